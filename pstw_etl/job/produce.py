"""Making new results: plan, write the parts that are missing, and publish."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from pstw_etl.engine.components import strong_components
from pstw_etl.job.estimate import check_disk
from pstw_etl.job.planning import plan_for
from pstw_etl.job.progress import Progress
from pstw_etl.job.record import record_of
from pstw_etl.job.request import Request
from pstw_etl.job.summary import Summary
from pstw_etl.job.totals import grand_total, warn_of_unreached, with_subtotals
from pstw_etl.job.work import Work, network_for, sources_per_part, write_locally
from pstw_etl.store.parts import Part
from pstw_etl.store.publishing.steps import Output
from pstw_etl.store.small_tables import Derived
from pstw_etl.store.subtotals import remove_subtotals

log = logging.getLogger(__name__)

WriteParts = Callable[[Work, list[int], Callable[[Part], None]], None]


def produce(request: Request, output: Output, progress: Progress) -> Summary:
    edges, running = request.edges, request.job.running
    check_disk(request, output.draft_bytes())
    with ExitStack() as stack:
        write: WriteParts | None = None
        if running.scheduler:  # before planning, which can be long
            from pstw_etl.job import cluster

            write = partial(cluster.write_on_cluster, stack.enter_context(cluster.connect(running.scheduler)))

        began = time.perf_counter()
        planned = plan_for(request)
        part_sources = sources_per_part(planned.plan)
        draft = output.begin(request.fingerprint, f"{planned.layout} {part_sources}", fresh=running.force)
        network = network_for(edges, planned.plan)
        numbered = output.numbers_pairs(edges)
        work = Work(planned.plan, network, edges.vertices, tuple(edges.sums), draft.folder, part_sources, numbered)
        seconds = {"plan": time.perf_counter() - began}

        began = time.perf_counter()
        resumed = with_subtotals(work, draft.finished)
        parts = _write_missing(work, resumed, write or partial(write_locally, planned.threads), progress)
        seconds["write"] = time.perf_counter() - began

    began = time.perf_counter()
    pairs = sum(part.pairs for part in parts)
    total = grand_total(work) if work.has_subtotals else None
    components = strong_components(edges)
    derived = Derived(network, total, components, numbered)
    record = record_of(request, planned.plan.stats, planned.threads, pairs, seconds)
    output.publish(draft, edges, request.selection, parts, record, derived)
    remove_subtotals(draft.folder)
    if total:
        warn_of_unreached(request, total.unreached)
    seconds["publish"] = time.perf_counter() - began
    counts = {"parts": len(parts), "resumed_parts": len(resumed)}
    return request.summary("published", *output.published_size(), seconds=seconds, **counts, **planned.details)


def _write_missing(work: Work, earlier: dict[int, Part], write: WriteParts, progress: Progress) -> list[Part]:
    parts, lock = list(earlier.values()), threading.Lock()
    done, total = sum(len(part.sources) for part in parts), len(work.plan.selection.sources)
    if parts:
        log.info("Resuming: %d of %d parts are already finished.", len(parts), work.parts)
    with progress("Solved", "sources") as report:
        report(done, total)

        def finished(part: Part) -> None:
            nonlocal done
            with lock:
                parts.append(part)
                done += len(part.sources)
                report(done, total)

        write(work, [number for number in range(work.parts) if number not in earlier], finished)
    return parts
