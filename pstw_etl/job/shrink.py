"""Notices an input that has lost many of its edges, as one does when the job that makes it fails halfway."""

import logging

from pstw_etl.errors import InputError
from pstw_etl.job.request import Request
from pstw_etl.store.manifest import Manifest
from pstw_etl.system.text import count, number_text

log = logging.getLogger(__name__)

_SUSPECT_SHARE = 0.5


def check_shrink(request: Request, published: Manifest | None) -> None:
    running, now = request.job.running, len(request.edges.tail)
    before = published.relations()["edges"][0].rows if published else 0
    if now >= before:
        return
    lost = (before - now) / before
    fall = f"The input has {count(now, 'edge')}, {lost:.1%} fewer than the {before:,} of the last run"
    if running.max_shrink is not None and lost > running.max_shrink:
        outcome = "A run would be refused." if running.dry_run else "The last results are unchanged."
        raise InputError(
            f"{fall}, and --max-shrink is {number_text(running.max_shrink)}. {outcome} "
            "Check the input, and if it is right, run once with --max-shrink 1."
        )
    if lost > _SUSPECT_SHARE:
        hint = " With --max-shrink, such a run is refused." if running.max_shrink is None else ""
        log.warning("%s. Check that it is complete.%s", fall, hint)
