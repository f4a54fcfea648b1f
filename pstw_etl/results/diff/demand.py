"""What the changes mean for the demand of two runs that listed their pairs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pstw_etl.model.types import Floats, Integers
from pstw_etl.results.diff.pairs import Step
from pstw_etl.results.pairs.asked import Asked


@dataclass
class Demand:
    """The new run's: all of it, and that between pairs that changed."""

    total: float
    affected: float = 0.0
    longer: float = 0.0
    shorter: float = 0.0
    gained: float = 0.0
    lost: float = 0.0


@dataclass
class Cost:
    """Demand times distance, over each run's own pairs that have a path."""

    old: float = 0.0
    new: float = 0.0
    change: float = 0.0
    from_distances: float = 0.0  # the part of the change that is due to pairs that are longer or shorter


class Weighing:
    def __init__(self, old: Asked, new: Asked) -> None:
        self._old, self._new = old, new
        self.demand, self.cost = Demand(float(np.sum(new.demand))), Cost()  # type: ignore[arg-type]

    def add(self, step: Step) -> None:
        pairs = step.at(np.arange(len(step.shift)))
        was, now = _demand_of(self._old, pairs.keys), _demand_of(self._new, pairs.keys)
        longer, shorter = np.flatnonzero(step.shift > 0), np.flatnonzero(step.shift < 0)
        for kind, slots in {"longer": longer, "shorter": shorter, "gained": step.gained, "lost": step.lost}.items():
            vars(self.demand)[kind] += (affected := float(now[slots].sum()))
            self.demand.affected += affected
        old, new = was * np.nan_to_num(pairs.old), now * np.nan_to_num(pairs.new)
        # The change is added up pair by pair, since the difference of the totals would hold their rounding noise.
        in_both = ~np.isnan(pairs.new - pairs.old)
        from_distances = float((now * step.shift).sum())
        self.cost.old += float(old.sum())
        self.cost.new += float(new.sum())
        self.cost.from_distances += from_distances
        self.cost.change += from_distances + float(np.where(in_both, (now - was) * pairs.old, new - old).sum())


def _demand_of(asked: Asked, keys: Integers) -> Floats:
    assert asked.listed is not None and asked.demand is not None
    places = np.searchsorted(asked.listed, keys)
    return np.where(asked.listed.take(places, mode="clip") == keys, asked.demand.take(places, mode="clip"), 0)
