"""From the user's weights to keys: positive integers whose sums are exact. docs/algorithm.md has the error bounds.

Exact keys     Integers and short decimals are scaled to integers. A zero becomes 1 in some extra low bits that are
               dropped at the end, and negative weights are shifted by potentials.
Rounded keys   Other weights are rounded to 62 bits of the longest possible path. That can only matter between
               vertices within `near` of each other, and a search in floats redoes those pairs.
No keys        Negative weights that fit neither cancel to any depth, so a route adds them in long integers.
"""

import math
from typing import NamedTuple

import numpy as np

from pstw_etl.engine.graph import Graph, tails_of
from pstw_etl.engine.potentials import potentials
from pstw_etl.errors import InputError
from pstw_etl.model.decimals import as_integers
from pstw_etl.model.types import EXACT_INTEGERS, Floats, Integers

KEY_BITS = 61  # keys of the longest path stay under 2**61, and rounding them up under UNREACHED
_TOLERANCE = 1e-10  # relative; a distance errs by at most twice this, and a chosen path by four times


class Scale(NamedTuple):
    """A sum from s to t stands for the distance ((sum >> shift) + potential[t] - potential[s]) / divisor."""

    shift: int
    divisor: float
    potential: Floats


class Weights(NamedTuple):
    keys: Integers
    key_scale: Scale
    floats: Floats  # non-negative, for searches without keys
    float_scale: Scale
    near: float | None  # the radius, in `floats`, within which keys cannot be trusted

    def near_radius(self, wanted: Floats) -> Floats:
        """How far to redo when only pairs within `wanted` matter: a little further, where a key may be too short."""
        assert self.near is not None
        return np.minimum(wanted + 2 * _TOLERANCE * self.near, self.near)


def encode(graph: Graph) -> Weights | None:
    """Encode a graph's float weights. None if they need long integers."""
    if not math.isfinite(4 * _longest_path(graph.weight, graph.vertices) * graph.vertices**2):
        raise InputError("The weights are so large that their sums could overflow. Divide them by a constant.")
    decimals = as_integers(graph.weight)
    if decimals and (exact := _exact(graph._replace(weight=decimals[0]), decimals[1])):
        return exact
    return None if graph.weight.min(initial=0) < 0 else _rounded(graph)


def inclusive(limit: float, graph: Graph, weights: Weights | None) -> float:
    """A limit that keeps the pairs that lie exactly on it, even if their distances come out a little long."""
    exact = (weights and weights.near is None) or are_integers(graph.weight)
    return limit if exact else limit * (1 + 2 * _TOLERANCE)


def are_integers(values: Floats) -> bool:
    return np.array_equal(np.rint(values), values)


def _longest_path(weight: Floats, vertices: int) -> float:
    """No path without repeats, and no single arc, weighs more than this."""
    size = np.abs(weight) if weight.min(initial=0) < 0 else weight
    with np.errstate(over="ignore"):
        return float(min(size.sum(), size.max(initial=0) * vertices))


def _exact(graph: Graph, divisor: float) -> Weights | None:
    longest = _longest_path(graph.weight, graph.vertices)
    integers = graph.weight.astype(np.int64)
    potential = np.zeros(graph.vertices, np.int64)
    if integers.min(initial=0) < 0:
        longest *= 2
        if longest >= EXACT_INTEGERS or np.abs(graph.weight).max() * (graph.vertices + 1) >= 2**KEY_BITS:
            return None
        potential = potentials(graph._replace(weight=integers))
        integers += potential[tails_of(graph)] - potential[graph.head]
    zeros = integers == 0
    shift = min(int(np.count_nonzero(zeros)), graph.vertices).bit_length()
    if longest >= min(EXACT_INTEGERS, 2 ** (KEY_BITS - shift)):
        return None
    scale = Scale(shift, divisor, potential.astype(np.float64))
    keys = (integers << shift) + zeros if shift else integers
    floats = integers.astype(np.float64) if potential.any() else graph.weight
    return Weights(keys, scale, floats, scale._replace(shift=0), None)


def _rounded(graph: Graph) -> Weights:
    weight = graph.weight
    exponent = min(KEY_BITS - math.frexp(_longest_path(weight, graph.vertices))[1], 1000)
    scaled = np.ldexp(weight, exponent)
    keys = np.maximum(np.rint(scaled), 1)
    error = np.abs(keys - scaled)
    # Most keys are within the tolerance of their weight. Each of the others puts a path out by at most one unit.
    # One to spare means that all rounded weights take the same code, whether or not they happen to need it.
    coarse = min(int(np.count_nonzero(error > _TOLERANCE * scaled)) + 1, graph.vertices)
    near = math.ldexp(coarse / _TOLERANCE, -exponent)
    if error.any() and are_integers(weight):
        near = max(near, float(EXACT_INTEGERS))  # sums of integers are promised exact up to here
    flat = np.zeros(graph.vertices)
    return Weights(keys.astype(np.int64), Scale(0, 2.0**exponent, flat), weight, Scale(0, 1.0, flat), near)
