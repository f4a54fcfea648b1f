"""`--compact`: build the hub labels, write them, and publish. A run that is cut short starts again."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pstw_etl.engine.choice import Method
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.components import strong_components
from pstw_etl.engine.hubs.build import build, label_bytes
from pstw_etl.engine.hubs.labels import UnsuitedError
from pstw_etl.engine.hubs.plan import HubPlan, plan_hubs
from pstw_etl.engine.hubs.rows import RowMaker
from pstw_etl.errors import InputError
from pstw_etl.job.budget import Budget
from pstw_etl.job.progress import Progress
from pstw_etl.job.record import record_of
from pstw_etl.job.request import Request
from pstw_etl.job.summary import Summary
from pstw_etl.model.arcs import Arcs, arcs_taken
from pstw_etl.model.arrow import to_arrow
from pstw_etl.model.label_format import LabelShape
from pstw_etl.model.types import Indices
from pstw_etl.store import labels
from pstw_etl.store.files import StoredFile
from pstw_etl.store.publishing.steps import Output
from pstw_etl.store.size import small_tables_bytes
from pstw_etl.store.small_tables import Derived
from pstw_etl.system.text import size_text

_MOST_HUBS = 500  # in a label, on average. The time to build one, and to answer a pair, grows with the square
_SAMPLE_GROUPS = 8
_INSTEAD = "Leave out --compact, and ask for less with --sources, --targets, --pairs or --max-distance."


class _Labelled(NamedTuple):
    request: Request
    plan: HubPlan
    arcs: Arcs
    maker: RowMaker
    threads: int
    memory_bytes: int

    @property
    def ends(self) -> tuple[Indices, Indices]:
        """By way, the vertices whose labels are stored."""
        return self.request.selection.sources, self.request.selection.targets

    @property
    def details(self) -> dict[str, Any]:
        stats = self.plan.stats
        core = {"core_solver": stats.core_solver, "core_vertices": stats.core_vertices, "alpha": stats.alpha}
        return {**core, "memory_bytes": self.memory_bytes}

    def group(self, vertices: Indices, way: int) -> tuple[pa.Table, int, int]:
        """A row group, its entries and its depth."""
        rows, ids = self.maker.rows(vertices, way), self.request.edges.vertices.take(to_arrow(vertices))
        return labels.label_table(ids, way, rows, self.request.selection.paths), len(rows.hubs), rows.depth


def produce_compact(request: Request, output: Output, progress: Progress) -> Summary:
    with _advising():
        began = time.perf_counter()
        labelled = _label(request, progress)
        draft = output.begin(request.fingerprint, "labels", fresh=True)
        labels.clear_for_labels(draft.folder)
        seconds = {"plan": time.perf_counter() - began}

        began = time.perf_counter()
        written = _write(labelled, draft.folder, progress)
        seconds["write"] = time.perf_counter() - began

    began = time.perf_counter()
    record = record_of(request, labelled.plan.stats, labelled.threads, labelled.plan.pairs, seconds)
    derived, details = Derived(components=strong_components(request.edges), labels=written), labelled.details
    del labelled  # native tables need the memory
    output.publish(draft, request.edges, request.selection, [], record, derived)
    seconds["publish"] = time.perf_counter() - began
    return request.summary("published", *output.published_size(), seconds=seconds, parts=len(written.files), **details)


def estimate_compact(request: Request, progress: Progress) -> Summary:
    """A label takes from two to a dozen bytes for each hub, so they are built, and a few are written to nowhere."""
    with _advising():
        labelled, size = _label(request, progress), small_tables_bytes(request.edges, request.selection)
        for way, vertices in enumerate(labelled.ends):
            groups = _pieces(vertices, labels.GROUP_ROWS)
            sample = groups[:: -(-len(groups) // _SAMPLE_GROUPS)]
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                sampled = labels.write_groups(nowhere, (labelled.group(some, way)[0] for some in sample))
            size += sampled * len(vertices) // sum(map(len, sample))
    return request.summary("dry-run", labelled.plan.pairs, size, **labelled.details)


@contextmanager
def _advising() -> Iterator[None]:
    try:
        yield
    except UnsuitedError as error:
        raise InputError(
            f"--compact does not suit this graph: {error}. It is for networks whose paths gather on a few main "
            f"routes, such as roads. {_INSTEAD}"
        ) from None


def _label(request: Request, progress: Progress) -> _Labelled:
    edges, solving = request.edges, request.job.solving
    budget = Budget.for_labels(edges, request.selection, solving)
    with Threads(budget.threads) as pool:
        plan = plan_hubs(
            edges, request.selection, Method(solving.algorithm, solving.contract, budget.table_bytes), pool
        )
    if plan.hubs > _MOST_HUBS:
        raise UnsuitedError(f"each vertex would need about {round(plan.hubs, -1):,.0f} hubs")
    expected = label_bytes(plan)
    threads = budget.threads_beside(expected)
    besides = budget.fixed + threads * budget.per_thread

    def afford(size: int) -> None:
        if besides + size > budget.limit:
            raise InputError(
                f"Labels of about {plan.hubs:,.0f} hubs need {size_text(besides + max(size, expected))} of memory or "
                f"more, and the limit is {size_text(budget.limit)}. Raise --memory-limit. Or l{_INSTEAD[1:]}"
            )

    afford(expected)
    with Threads(threads) as pool, progress("Labelled", "hubs") as report:
        built = build(plan, pool, afford, report)
    arcs, memory = arcs_taken(edges), besides + max(expected, plan.stats.core_bytes)
    return _Labelled(request, plan, arcs, RowMaker(edges, arcs, plan, built), threads, memory)


def _write(labelled: _Labelled, folder: Path, progress: Progress) -> labels.Written:
    edges, selection, maker = labelled.request.edges, labelled.request.selection, labelled.maker
    parts = [
        (way, number, part)
        for way, vertices in enumerate(labelled.ends)
        for number, part in enumerate(_pieces(vertices, labels.PART_ROWS))
    ]
    lock, total = threading.Lock(), sum(map(len, labelled.ends))
    done = entries = depth = 0

    def groups(part: Indices, way: int) -> Iterator[pa.Table]:
        nonlocal done, entries, depth
        for vertices in _pieces(part, labels.GROUP_ROWS):
            table, more, deepest = labelled.group(vertices, way)
            yield table
            with lock:
                done, entries, depth = done + len(vertices), entries + more, max(depth, deepest)
                report(done, total)

    def write(task: int, _: int) -> StoredFile:
        if task == len(parts):
            return labels.write_hops(folder, edges, labelled.arcs, maker.hops)
        way, number, part = parts[task]
        return labels.write_part(folder, way, number, len(part), groups(part, way))

    with Threads(labelled.threads) as pool, progress("Wrote", "labels") as report:
        files = pool.slices(write, len(parts) + selection.paths, cost=None)
    divisor, via = labelled.plan.scale.divisor, len(selection.targets) < len(edges.vertices)
    return labels.Written(files, LabelShape(maker.shift, divisor, maker.sum_divisors, depth, entries / total, via))


def _pieces(vertices: Indices, size: int) -> list[Indices]:
    return np.split(vertices, range(size, len(vertices), size))
