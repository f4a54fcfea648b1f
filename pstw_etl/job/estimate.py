"""What a run will take, before it starts."""

import logging
import os
import shutil
from pathlib import Path

from pstw_etl.engine.fewest_pairs import fewest_pairs
from pstw_etl.engine.plan import Plan
from pstw_etl.errors import PstwError
from pstw_etl.job.planning import plan_for
from pstw_etl.job.progress import Progress
from pstw_etl.job.request import Request
from pstw_etl.job.summary import Summary
from pstw_etl.job.work import bytes_per_row, sample
from pstw_etl.store.publishing.output import working_folder
from pstw_etl.store.size import most_bytes_per_row, small_tables_bytes
from pstw_etl.system.text import size_text

log = logging.getLogger(__name__)

_SAMPLE_BLOCKS, _SAMPLE_PARTS = 8, 4
_MUCH, _FEW_BYTES = 10**10, 5  # bytes of results, and of a pair
_DOUBT = 2  # how many times too large a size found from a sample might be


def estimate(request: Request, progress: Progress) -> Summary:
    """A dry run: contract the graph, solve a sample of the sources, and scale up."""
    place = _nearest_existing(working_folder(request.job.running.output.resolve()))
    if not (place.is_dir() and os.access(place, os.W_OK)):
        raise PstwError(f"A run could not write its results under {place}. Choose another --output.")
    if request.job.pairs.compact:
        from pstw_etl.job.compact import estimate_compact  # ordinary runs import this module for `check_disk`

        summary = estimate_compact(request, progress)
    else:
        summary = _estimate_pairs(request)
    if summary.bytes > (free := _free_bytes(request.job.running.output)):
        log.warning("The results would take about %s, and only %s is free.", size_text(summary.bytes), size_text(free))
    if summary.bytes > min(free, _MUCH) and (advice := _compact_instead(request)):
        log.warning("%s", advice)
    return summary


def _estimate_pairs(request: Request) -> Summary:
    planned = plan_for(request, sketch=True)
    per_source, sources = sample(planned.plan, _SAMPLE_BLOCKS), len(request.selection.sources)
    size = _bytes_for(request, planned.plan, per_source.rows * sources)
    size += small_tables_bytes(request.edges, request.selection)
    return request.summary("dry-run", round(per_source.pairs * sources), size, **planned.details)


def check_disk(request: Request, reusable_bytes: int) -> None:
    """Refuse a run only if it surely cannot fit. `reusable_bytes` are in drafts that it will resume or remove."""
    selection, output = request.selection, request.job.running.output
    free = _free_bytes(output) + reusable_bytes
    most = most_bytes_per_row(request.edges.vertices, len(request.edges.sums))
    advice = _compact_instead(request)
    # Tens of gigabytes are worth a word even where they fit. Fewer pairs than this would hardly take so much.
    bound = min(free, most * _MUCH / _FEW_BYTES) if advice else free
    if most * selection.most_pairs <= bound:
        return
    is_sure = selection.listed is None and selection.nearest is None
    pairs = fewest_pairs(request.edges, selection) if is_sure else selection.most_pairs
    if most * pairs <= bound:
        return
    likely = _bytes_for(request, plan_for(request, sketch=True).plan, pairs)
    if is_sure and (least := likely // _DOUBT) > free:
        raise PstwError(
            f"At least {pairs:,} pairs would take over {size_text(least)}, and {output} has {size_text(free)} free. "
            "Make room, choose another --output, or ask for less with --sources, --targets or --max-distance. "
            f"{advice}".strip()
        )
    if likely > free:
        log.warning("The results may take %s, and only %s is free.", size_text(likely), size_text(free))
    if likely > min(free, _MUCH) and advice:
        log.warning("The pairs will take about %s. %s", size_text(likely), advice)


def _compact_instead(request: Request) -> str:
    """Empty unless labels could answer what is asked."""
    selection, pairs = request.selection, request.job.pairs
    if pairs.compact or selection.listed or selection.nearest or selection.loads or pairs.max_distance is not None:
        return ""
    return "For roads and networks like them, --compact answers the same queries from a small share of that."


def _bytes_for(request: Request, plan: Plan, rows: float) -> int:
    return round(rows * bytes_per_row(plan, request.edges, _SAMPLE_PARTS))


def _free_bytes(output: Path) -> int:
    return shutil.disk_usage(_nearest_existing(output.resolve())).free


def _nearest_existing(path: Path) -> Path:
    return next(place for place in (path, *path.parents) if place.exists())
