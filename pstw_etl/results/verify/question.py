"""Which rows each source must have, and no others: the targets or the listed pairs, the cutoff, and the nearest."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pstw_etl.model.decimals import as_integers
from pstw_etl.model.types import Flags, Floats, Integers
from pstw_etl.results.opening import Results, failure
from pstw_etl.results.stored_graph import Graph, floats, indices
from pstw_etl.results.verify.flaws import FlawError, refuse

_WIDER = 1 + 1e-8  # than any tolerance


@dataclass(frozen=True)
class Listed:
    """Ordered by source and then target."""

    source: Integers
    target: Integers
    demand: Floats

    def places_of(self, source: int) -> slice:
        return slice(*np.searchsorted(self.source, [source, source + 1]))


@dataclass(frozen=True)
class Question:
    graph: Graph
    max_distance: float
    nearest: int | None
    listed: Listed | None

    def demand(self, source: int, targets: Integers) -> Floats:
        """Of pairs that were asked for."""
        if not self.listed:
            return np.ones(len(targets))
        places = self.listed.places_of(source)
        return self.listed.demand[places][np.searchsorted(self.listed.target[places], targets)]

    def refuse_strays(self, source: int, targets: Integers, distances: Floats) -> None:
        graph, what = self.graph, "listed with it in --pairs" if self.listed else "a target"
        refuse(graph, ~self._wanted(source)[targets], targets, lambda _: f"has a row though it is not {what}")
        beyond = distances > self.max_distance + 1e-9 * abs(self.max_distance)
        refuse(graph, beyond, targets, lambda _: "has a row though it lies beyond --max-distance")
        if self.nearest is not None and (others := np.count_nonzero(targets != source)) > self.nearest:
            raise FlawError(f"it has rows for {others:,} other targets, and --nearest is {self.nearest:,}")

    def horizon(self, source: int, targets: Integers, distances: Floats) -> float:
        """How far to search. With no negative weight, nothing beyond a distance can lead back within it."""
        if self._has_negatives:
            return np.inf
        is_full = self._is_full(source, targets) or len(targets) == np.count_nonzero(self._wanted(source))
        return _WIDER * (float(distances.max(initial=0)) if is_full else self.max_distance)

    def refuse_missing(self, source: int, targets: Integers, distances: Floats, best: Floats, at_most: Floats) -> None:
        """`best` has every vertex's true distance, give or take rounding, and `at_most` a bound on it."""
        graph, vertices = self.graph, np.arange(len(best))
        missing = self._wanted(source) & np.isfinite(best) & (at_most <= self.max_distance)
        missing[targets] = False
        instead = ""
        if self._is_full(source, targets):
            farthest = distances[targets != source].max()
            last = targets[(targets != source) & (distances == farthest)].max()
            tied = (np.abs(best - farthest) < self._half_step) & (vertices < last)
            missing &= (at_most < min(farthest, best[last])) | tied | (vertices == source)
            instead = f", while {graph.name(last)} is kept at {farthest}"
        refuse(
            graph, missing, vertices, lambda v: f"is missing, though it can be reached at distance {best[v]}{instead}"
        )

    def _wanted(self, source: int) -> Flags:
        if not self.listed:
            return self.graph.is_target
        wanted = np.zeros(len(self.graph.ids), np.bool_)
        wanted[self.listed.target[self.listed.places_of(source)]] = True
        return wanted

    def _is_full(self, source: int, targets: Integers) -> bool:
        return bool(np.count_nonzero(targets != source) == self.nearest)

    @cached_property
    def _has_negatives(self) -> bool:
        return bool((self.graph.costs[0] < 0).any())

    @cached_property
    def _half_step(self) -> float:
        """Distances that differ by less are equal. It is 0 where sums may be rounded, so that no tie is certain."""
        integers, divisor = as_integers(self.graph.costs[0]) or (np.array([np.inf]), 1.0)
        total = float(np.abs(integers).sum())
        return 0.5 / divisor if total < min(2**44, 2**57 / len(self.graph.ids)) else 0.0


def read_question(opened: Results, graph: Graph) -> Question:
    manifest, listed = opened.manifest, None
    if manifest.listed:
        rows = opened.table("FROM _listed ORDER BY source, target")
        source, target = (indices(rows[end], graph.ids) for end in ("source", "target"))
        listed = Listed(source, target, floats(rows, ["demand"])[0])
        is_sound = (source >= 0) & (target >= 0) & graph.is_source[source] & graph.is_target[target]
        if not (is_sound & (listed.demand >= 0) & (np.diff(source * len(graph.ids) + target, prepend=-1) > 0)).all():
            raise failure(opened.path, ["a listed pair is there twice, lacks its demand, or has no source or target"])
    return Question(
        graph, math.inf if manifest.max_distance is None else manifest.max_distance, manifest.nearest, listed
    )
