"""What a run's parts add up to: the loads, and the listed pairs that have no path."""

import logging
import math

import numpy as np

from pstw_etl.errors import PstwError
from pstw_etl.job.request import Request
from pstw_etl.job.work import Work
from pstw_etl.model.blocks import Subtotal
from pstw_etl.model.types import Integers
from pstw_etl.store.parts import Part
from pstw_etl.store.subtotals import saved_subtotal
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


def with_subtotals(work: Work, finished: dict[int, Part]) -> dict[int, Part]:
    """Those of an earlier run's parts whose subtotals are whole too."""
    lost = {number for number in finished if work.has_subtotals and not saved_subtotal(work.folder, number)}
    if lost:
        log.warning("The totals of %s are missing or damaged, and will be made again.", count(len(lost), "part"))
    return {number: part for number, part in finished.items() if number not in lost}


def grand_total(work: Work) -> Subtotal:
    """Added in the parts' order, whichever was finished first."""
    loading = work.plan.loading
    unreached, loads = [], np.zeros(len(loading.tail) if loading else 0)
    for number in range(work.parts):
        if not (subtotal := saved_subtotal(work.folder, number)):
            raise PstwError(
                f"Cannot publish, since the totals of part {number} in {work.folder} are missing or damaged. "
                "Run the same command again to make that part anew."
            )
        unreached.append(subtotal.unreached)
        loads[subtotal.arc] += subtotal.load
    arcs = np.flatnonzero(loads).astype(np.int32)
    return Subtotal(np.concatenate(unreached), arcs, loads[arcs] / (loading.divisor if loading else 1))


def warn_of_unreached(request: Request, unreached: Integers) -> None:
    listed, ids, limit = request.selection.listed, request.edges.vertices, request.selection.max_distance
    if listed is None or not len(unreached):
        return
    source, target = (ids[int(ends[unreached[0]])].as_py() for ends in (listed.source, listed.target))
    log.warning(
        "There is no path%s for %s of the %s, with a demand of %s out of %s, such as from %r to %r. "
        "To see them: SELECT * FROM listed_pairs ANTI JOIN distances USING (source, target)",
        f" within --max-distance {limit:.15g}" if math.isfinite(limit) else "",
        f"{len(unreached):,}",
        count(len(listed.source), "listed pair"),
        f"{listed.demand[unreached].sum():,.12g}",
        f"{listed.demand.sum():,.12g}",
        source,
        target,
    )
