"""How far a stored total may be from one that we add up again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pstw_etl.model.types import EXACT_INTEGERS, Floats

_RELATIVE = 1e-9
_ROUNDING = 2.0**-44  # some hundreds of units in the last place, for sums that are added in another order


@dataclass(frozen=True)
class Tolerance:
    """For one column of costs. A path's `magnitude` is the total of its costs without their signs."""

    integers: bool

    @classmethod
    def of(cls, costs: Floats) -> Tolerance:
        return cls(bool((costs == np.rint(costs)).all()))

    def noise(self, magnitude: Floats) -> Floats:
        """What rounding alone may add. Where signs cancel it is all that is left: 0.1 + 0.7 - 0.8 is not 0."""
        return self._unless_exact(_ROUNDING * magnitude, magnitude)

    def allowance(self, total: Floats, magnitude: Floats) -> Floats:
        return self._unless_exact(_RELATIVE * np.abs(total) + _ROUNDING * magnitude, magnitude)

    def _unless_exact(self, error: Floats, magnitude: Floats) -> Floats:
        return np.where(magnitude < EXACT_INTEGERS, 0, error) if self.integers else error
