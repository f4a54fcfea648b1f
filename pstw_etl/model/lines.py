"""Many lines in two flat arrays, so that they can be picked, turned and cut without an object for each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pstw_etl.model.types import Flags, Floats, Integers

Geometries: TypeAlias = NDArray[np.object_]


def spread(sizes: Integers) -> tuple[Integers, Integers]:
    """For groups of these sizes laid end to end, each member's group and its place within that."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    return group, np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group]


@dataclass(frozen=True)
class Lines:
    xy: Floats  # [corner, axis]
    first: Integers  # line i runs through xy[first[i] : first[i + 1]], which is two corners or more, or none

    @classmethod
    def of(cls, xy: Floats, sizes: Integers) -> Lines:
        return cls(xy, np.append(0, np.cumsum(sizes)))

    @property
    def sizes(self) -> Integers:
        return np.diff(self.first)

    def have_length(self) -> Flags:
        line, place = spread(self.sizes)
        moves = (self.xy[1:] != self.xy[:-1]).any(axis=1) & (place[1:] > 0)
        return np.bincount(line[1:], moves, len(self.sizes)) > 0

    def take(self, lines: NDArray[Any], backwards: Flags | None = None) -> Lines:
        sizes = self.first[lines + 1] - self.first[lines]
        line, place = spread(sizes)
        if backwards is not None:
            place = np.where(backwards[line], sizes[line] - 1 - place, place)
        return Lines.of(self.xy.take(self.first[lines][line] + place, axis=0), sizes)

    def joined(self, group: Integers, groups: int) -> Lines:
        """The lines of each ascending group as one, without repeated corners. It has none if one of them has none."""
        of_corner = np.repeat(group, self.sizes)
        kept = np.diff(of_corner, prepend=-1) != 0
        kept[1:] |= (self.xy[1:] != self.xy[:-1]).any(axis=1)
        last = np.flatnonzero(np.diff(of_corner, append=groups))
        kept[last] |= np.bincount(of_corner, kept)[of_corner[last]] == 1  # a line needs two, even if they are equal
        kept &= ~np.isin(of_corner, group[self.sizes == 0])
        return Lines.of(self.xy[kept], np.bincount(of_corner[kept], minlength=groups))

    def geometries(self) -> Geometries:
        """None for a line without corners."""
        import shapely  # a map of straight edges does without it

        made = np.full(len(self.sizes), None)
        return shapely.linestrings(self.xy, indices=spread(self.sizes)[0], out=made) if len(self.xy) else made

    def reaches(self, steps: Floats) -> Floats:
        """How far along its line each corner is, given the steps between all neighbours in `xy`."""
        line, place = spread(self.sizes)
        total = np.cumsum(np.where(place > 0, np.append(0, steps), 0))
        return total - total[self.first[line]]

    def between(self, corners: tuple[Integers, Integers], start: Floats, end: Floats) -> Lines:
        """Lines from each start to each end, by way of a range of `xy`. Shapely's `substring` cuts one at a time."""
        sizes = np.maximum(corners[1] - corners[0], 0) + 2
        line, place = spread(sizes)
        cut = Lines.of(self.xy.take(corners[0][line] + place - 1, axis=0, mode="clip"), sizes)
        cut.xy[cut.first[:-1]], cut.xy[cut.first[1:] - 1] = start, end
        return cut
