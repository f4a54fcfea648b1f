"""Distances and sums as the small integers that they stand for, which lets the store code them without hashing."""

import numpy as np

from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.plan import Plan
from pstw_etl.model.blocks import Rows, Rungs
from pstw_etl.model.types import Floats, Indices

_PIECE = 2048  # values, of which the first rule most columns out
_MOST_RUNGS = 1 << 19  # no row group has rows enough for a longer dictionary


def rungs_of(plan: Plan, pairs: Rows) -> list[Rungs | None]:
    """For the distances, and then for each sum."""
    divisors = plan.addends.divisor.tolist() if plan.addends else []
    distances = find_rungs(pairs.distance, plan.grain.divisor) if plan.grain.exact else None
    return [distances, *map(find_rungs, pairs.sums, divisors)]


def find_rungs(values: Floats, divisor: float) -> Rungs | None:
    """None unless they lie close together, and give back the very same bits, which -0.0 does not."""
    rungs = np.empty(len(values), np.int32)
    return Rungs(rungs, divisor) if _fill(values, divisor, rungs) else None


@kernel
def _fill(values: Floats, divisor: float, rungs: Indices) -> bool:
    differences, least, greatest = np.int64(0), np.int32(2**31 - 1), np.int32(-(2**31))
    for first in range(0, len(values), _PIECE):
        for row in range(np.uint64(first), np.uint64(min(first + _PIECE, len(values)))):
            scaled = values[row] * divisor
            rung = np.int32(np.rint(scaled if abs(scaled) < 2**30 else 0.0))
            differences |= np.float64(rung / divisor).view(np.int64) ^ np.float64(values[row]).view(np.int64)
            rungs[row], least, greatest = rung, min(least, rung), max(greatest, rung)
        if differences or int(greatest) - int(least) >= _MOST_RUNGS:
            return False
    return True
