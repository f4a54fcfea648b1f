"""Where two runs asked the same question, and what to say where they did not."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pstw_etl.model.types import Flags, Floats, Integers
from pstw_etl.results.diff.noise import Noise
from pstw_etl.results.pairs.asked import Asked
from pstw_etl.system.text import number_text


class Absence:
    """Judges the pairs that one run lacks and the other has: would this run have stored them, were they unchanged?"""

    def __init__(self, lacking: Asked, having: Asked, noise: Noise) -> None:
        shared = lacking.is_vertex & having.is_vertex

        def with_missing_vertices(own: Flags, other: Flags) -> Flags:
            """A vertex that a run lacks has no paths there. That counts, unless the run asked for less anyway."""
            return own | ~lacking.is_vertex if (own >= other)[shared].all() else own

        self._asked = replace(
            lacking,
            is_source=with_missing_vertices(lacking.is_source, having.is_source),
            is_target=with_missing_vertices(lacking.is_target, having.is_target),
        )
        self._noise = noise
        self._same_nearest = _same_nearest(lacking, having)

    def is_change(self, keys: Integers, distances: Floats) -> Flags:
        asked = self._asked
        change = asked.covers(keys)
        if asked.max_distance < np.inf:
            limit = np.full(len(keys), asked.max_distance)
            change &= (distances <= limit) | ~self._noise.differ(distances, limit)
        if asked.nearest and not self._same_nearest:
            horizon = asked.horizon[asked.numbering.ends(keys)[0]]
            ended = np.flatnonzero(horizon < np.inf)
            nearer = distances[ended] < horizon[ended]
            change[ended] &= nearer & self._noise.differ(distances[ended], horizon[ended])
        return change


def notes_on(old: Asked, new: Asked) -> Iterator[str]:
    """What a reader must know to take the counts for what they are."""
    shared = old.is_vertex & new.is_vertex
    listed = old.listed is not None or new.listed is not None
    differing = {
        "--pairs": listed and not np.array_equal(old.listed, new.listed),  # type: ignore[arg-type]
        "--sources": not listed and (old.is_source != new.is_source)[shared].any(),
        "--targets": not listed and (old.is_target != new.is_target)[shared].any(),
        "--max-distance": old.max_distance != new.max_distance,
        "--nearest": old.nearest != new.nearest,
    }
    if flags := [flag for flag, differs in differing.items() if differs]:
        yield f"The runs asked for different pairs ({', '.join(flags)}), so they are compared only where they overlap."
    if (limit := min(old.max_distance, new.max_distance)) < np.inf:
        yield f"A pair that is gained or lost may only have crossed --max-distance {number_text(limit)}."
    if old.nearest or new.nearest:
        yield "A pair that is gained or lost may only have joined or left its source's --nearest targets."
    if (old.no_through != new.no_through)[shared].any():
        yield "The runs differ in --no-through, so a pair may have changed although its edges did not."


def _same_nearest(old: Asked, new: Asked) -> bool:
    """If so, a target that gave way to a nearer one is a change, although its own distance is unknown."""
    shared = old.is_vertex & new.is_vertex
    same_list = np.array_equal(old.listed, new.listed)  # type: ignore[arg-type]
    return old.nearest == new.nearest and same_list and bool((old.is_target == new.is_target)[shared].all())
