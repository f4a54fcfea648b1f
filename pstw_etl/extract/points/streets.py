"""Which edges make one street, which street is nearest to a place, and where along it."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import shapely

from pstw_etl.extract.points.plane import Plane
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.lines import Geometries, Lines, spread
from pstw_etl.model.types import Flags, Floats, Integers

NOWHERE = -1
PARTS = 10**12  # fractions are whole numbers of these, so that three tenths of 7 is 2.1 to the last digit
_AT_AN_END = 1e-7  # a place this near to a street's end is on it, and only converting its coordinates moved it
# The two rows of a street may have been rounded differently. The two halves of a divided road lie further apart.
_SAME_SHARE, _SAME_DISTANCE = 0.01, 0.5
_NODE_CAPACITY = 4  # a search measures every line of a leaf, so small ones take half the time of Shapely's 10


class Stops(NamedTuple):
    """Where places meet their streets."""

    street: Integers
    xy: Floats
    parts: Integers  # of the street's length, from its start
    corner: Integers  # the first of `Streets.lines.xy` that lies beyond


class Streets:
    """Each runs as its first edge does. An edge without a line, or without length, is on none."""

    def __init__(self, edges: EdgeTable, lines: Lines, plane: Plane, threads: int) -> None:
        self._plane, self._threads = plane, threads
        leader = _leaders(edges, lines, plane)
        is_first = leader == np.arange(len(leader))
        self.first_edge = np.flatnonzero(is_first)
        self.of_edge = np.where(leader == NOWHERE, NOWHERE, np.cumsum(is_first)[leader] - 1)
        self.against = edges.tail != edges.tail[leader]  # the edges that run from their street's end to its start
        loops = np.flatnonzero((edges.tail == edges.head) & (leader != NOWHERE))
        loops = loops[np.argsort(leader[loops], kind="stable")]
        self.against[loops] = spread(np.unique(leader[loops], return_counts=True)[1])[1] % 2  # one for each way round
        self.lines = lines.take(self.first_edge)
        self._flat = Lines(plane.flat(self.lines.xy), self.lines.first)
        self._geometries = self._flat.geometries()
        self._whole = shapely.STRtree(self._geometries, _NODE_CAPACITY)

    def nearest(self, xy: Floats, reach: float, among: Flags | None = None) -> tuple[Integers, Floats]:
        """Each place's street, or NOWHERE if that is out of reach, and the distance to it: infinite from NaN."""
        known = np.arange(len(self._geometries)) if among is None else np.flatnonzero(among)
        tree = self._whole if among is None else shapely.STRtree(self._geometries[known], _NODE_CAPACITY)
        placed = np.flatnonzero(~np.isnan(xy).any(axis=1))
        placed = placed[_in_strips(xy[placed])]

        def search(points: Geometries) -> tuple[Integers, Floats]:
            found = known[tree.query_nearest(points, all_matches=False)[1]]
            return found, shapely.get_coordinates(shapely.shortest_line(self._geometries[found], points))[::2]

        with ThreadPoolExecutor(self._threads) as pool:
            shares = np.array_split(shapely.points(self._plane.flat(xy[placed])), self._threads)
            found, feet = map(np.concatenate, zip(*pool.map(search, shares), strict=True))
        street, distance = np.full(len(xy), NOWHERE), np.full(len(xy), np.inf)
        street[placed], distance[placed] = found, self._plane.apart(xy[placed], self._plane.unflat(feet))
        return np.where(distance <= reach, street, NOWHERE), distance

    def stops(self, xy: Floats, street: Integers) -> Stops:
        geometries, flat, lines = self._geometries[street], self._flat.take(street), self.lines.take(street)
        along = shapely.line_locate_point(geometries, shapely.points(self._plane.flat(xy)))
        foot = self._plane.unflat(shapely.get_coordinates(shapely.line_interpolate_point(geometries, along)))
        line, place = spread(lines.sizes)
        is_passed = flat.reaches(Plane().apart(flat.xy[:-1], flat.xy[1:])) < along[line]
        passed = np.bincount(line, is_passed).astype(np.int64).clip(1, lines.sizes - 1)
        # Lengths are taken on the ground, since the flat drawing's scale changes along a street.
        steps = np.append(0, self._plane.apart(lines.xy[:-1], lines.xy[1:])) * (place > 0)
        last_step = self._plane.apart(lines.xy[lines.first[:-1] + passed - 1], foot)
        fraction = (np.bincount(line, steps * (place < passed[line])) + last_step) / np.bincount(line, steps)
        at_end = np.minimum(fraction, 1 - fraction) < _AT_AN_END
        fraction[at_end] = np.rint(fraction[at_end])
        foot[at_end] = lines.xy[np.where(fraction > 0, lines.first[1:] - 1, lines.first[:-1])[at_end]]
        return Stops(street, foot, np.rint(fraction * PARTS).astype(np.int64), self.lines.first[street] + passed)


def _in_strips(xy: Floats) -> Integers:
    """An order in which each place is near the last, so that its search finds the same lines in the cache."""
    strip = np.argsort(np.argsort(xy[:, 0])) // (math.isqrt(len(xy)) + 1)
    return np.lexsort((xy[:, 1], strip))


def _leaders(edges: EdgeTable, lines: Lines, plane: Plane) -> Integers:
    """For each edge, the first that has the same ends and the same line."""
    left = np.flatnonzero(lines.have_length())
    ends = np.minimum(edges.tail, edges.head).astype(np.int64) << 32 | np.maximum(edges.tail, edges.head)
    left = left[np.argsort(ends[left], kind="stable")]
    leader = np.full(len(ends), NOWHERE)
    while len(left):
        opens = np.diff(ends[left], prepend=-1) != 0
        first = left[opens][np.cumsum(opens) - 1]
        same = opens.copy()
        same[~opens] = _are_alike(lines, left[~opens], first[~opens], plane)
        leader[left[same]] = first[same]
        left = left[~same]
    return leader


def _are_alike(lines: Lines, rows: Integers, others: Integers, plane: Plane) -> Flags:
    """Two single segments between the same vertices always are."""
    alike = np.maximum(lines.sizes[rows], lines.sizes[others]) == 2
    picked = (lines.take(each[~alike]) for each in (rows, others))
    one, other = (Lines(plane.flat(each.xy), each.first).geometries() for each in picked)
    tolerance = np.minimum(_SAME_SHARE * shapely.length(one), _SAME_DISTANCE)
    alike[~alike] = shapely.hausdorff_distance(one, other) <= tolerance
    return alike
