"""How compact results are stored: as hub labels, from which SQL can answer any pair.

The vertices are ranked. A source has an *out label* and a target an *in label*. A label lists its vertex's *hubs*: the
vertices that rank highest on all shortest paths from it, or into it. The highest vertex on the shortest paths of a pair
is thus in both labels, and the pair's distance is the least total of units over the hubs that they share.

Each hub also has a *link* to the hub before it on the way from the label's vertex. The arcs between those two are a
*stretch*, and every stretch is a slice of one list of arcs, the *hops*. A path is the stretches up to the shared hub
and then down from it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pstw_etl.model.types import Floats, Indices, Integers

OUT, IN = 0, 1  # the two ways of a label
WAYS = ("out", "in")  # as the stored columns begin
ENDS = ("source", "target")

# From its lowest bit up, a link has how many places further on the hub before stands, the length of the stretch, and
# the number of hops before the stretch. As one number they compress to three quarters. A label's own vertex has 0.
BACK_BITS, LENGTH_BITS, START_BITS = 12, 21, 30


class LabelRows(NamedTuple):
    """Some labels of one way. Label i owns `first[i]:first[i + 1]` of each list, highest hub first and itself last."""

    first: Indices
    base: Integers  # to be added to all of a label's units. Without it, neighbours' lists are much alike
    hubs: Indices  # their ranks, from 0 for the highest
    units: np.ndarray  # int32 if any two can be added in it, else int64
    links: Integers
    sums: Floats  # [column, entry]; decimals are scaled to integers, so that their totals are exact
    depth: int  # the most stretches between a vertex and a hub


@dataclass(frozen=True)
class LabelShape:
    """What a reader must know about a run's labels. A total of units is the distance (total >> shift) / divisor."""

    shift: int
    divisor: float
    sum_divisors: list[float]
    depth: int
    hubs: float  # in a label, on average
    via: bool  # whether paths may cross vertices that are no targets
