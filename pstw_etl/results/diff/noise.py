"""Tells a change from rounding noise."""

from __future__ import annotations

import numpy as np

from pstw_etl.model.types import Flags, Floats
from pstw_etl.results.verify.tolerance import Tolerance


class Noise:
    """For totals of the given costs. They differ if `verify` would not accept the one in place of the other."""

    def __init__(self, *costs: Floats) -> None:
        every = np.concatenate(costs)
        self._tolerance = Tolerance.of(every)
        self._cancelled = -2 * float(every.min(initial=0))  # a total near 0 may have this much noise behind it

    def differ(self, old: Floats, new: Floats) -> Flags:
        return np.abs(new - old) > self._allowance(np.abs(old))

    def silence(self, shift: Floats, old: Floats) -> tuple[int, int]:
        """Zero the shifts from `old` that are noise, and count the others: those up, and those down."""
        largest = np.fmax(np.fmax.reduce(old, initial=0), -np.fmin.reduce(old, initial=0))
        loudest = float(self._allowance(largest))  # which settles nearly all, without an allowance for each
        up, down = shift > loudest, shift < -loudest
        if len(doubtful := np.flatnonzero((shift != 0) ^ (up | down))):
            shift[doubtful[np.abs(shift[doubtful]) <= self._allowance(np.abs(old[doubtful]))]] = 0
            up, down = shift > 0, shift < 0
        return int(np.count_nonzero(up)), int(np.count_nonzero(down))

    def _allowance(self, size: Floats) -> Floats:
        return self._tolerance.allowance(size, size + self._cancelled)
