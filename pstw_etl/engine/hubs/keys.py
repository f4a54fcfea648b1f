"""Keys for labels. Labels cannot redo the near pairs in floats, so rounded keys must hold for every pair."""

import math

import numpy as np

from pstw_etl.engine.compiled.heap import Heap, new_heap
from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.components import components_of
from pstw_etl.engine.core.dijkstra import settle
from pstw_etl.engine.graph import UNREACHED, Graph, only_arcs, reverse, tails_of
from pstw_etl.engine.weights import KEY_BITS, Scale, are_integers, encode
from pstw_etl.errors import InputError
from pstw_etl.model.types import Floats, Indices, Integers

_TOLERANCE = 4e-10  # relative; a distance errs by at most this, and a chosen path by twice as much
_REMEDY = "Round them to fewer digits, or leave out --compact."


def keys_for(graph: Graph) -> tuple[Integers, Scale]:
    weights = encode(graph)
    if weights is None:
        raise InputError(f"--compact cannot add negative weights with this many digits within 1e-9. {_REMEDY}")
    if weights.near is None:
        return weights.keys, weights.key_scale

    exponent = min(KEY_BITS - math.frexp(_longest_distance(graph))[1], 1000)
    with np.errstate(over="ignore"):  # an arc that is longer than any distance only has to stay so
        scaled = np.minimum(np.ldexp(graph.weight, exponent), 1.5 * 2**KEY_BITS)
    keys, zeros = np.rint(scaled), graph.weight == 0
    # A zero has the key 1. A path of nothing but zeros then stays within the bits that are dropped, and any other
    # has at most two runs of them for each arc that weighs something.
    shift = _longest_run(only_arcs(graph, zeros)).bit_length()
    error = np.abs(keys - scaled) + 3 * (2**shift - 1)
    coarse = ~zeros & ((error > (0 if are_integers(graph.weight) else _TOLERANCE) * scaled) | (keys == 0))
    if coarse.any():
        raise InputError(
            f"--compact cannot keep distances exact, or within 1e-9, when weights of {graph.weight[coarse].min():.3g} "
            f"stand beside distances of up to {math.ldexp(1, KEY_BITS - exponent):.3g}. {_REMEDY}"
        )
    assert keys.max() < UNREACHED
    return keys.astype(np.int64) + zeros, Scale(shift, 2.0 ** (exponent - shift), np.zeros(graph.vertices))


def _longest_run(graph: Graph) -> int:
    """No path has more arcs than this."""
    tail = tails_of(graph)
    pieces = components_of(graph.vertices, np.append(tail, graph.head), np.append(graph.head, tail))
    return int(np.bincount(pieces).max()) - 1


def _longest_distance(graph: Graph) -> float:
    """A path enters a strong component once at most, and its way in there is no longer than through any one vertex."""
    tail = tails_of(graph)
    component = components_of(graph.vertices, tail, graph.head)
    inside = component[tail] == component[graph.head]
    within, centres = only_arcs(graph, inside), np.unique(component, return_index=True)[1]
    longest = np.zeros((3, len(centres)))
    np.maximum.at(longest[0], component[tail[~inside]], graph.weight[~inside])
    for row, way in zip(longest[1:], (within, reverse(within)), strict=True):
        distance, scratch = np.full(graph.vertices, np.inf), np.empty(graph.vertices, np.int32)
        _search_each(way, centres, distance, scratch, scratch.astype(np.uint32), new_heap(way.arcs + 1, np.float64))
        np.maximum.at(row, component, distance)
    return float(longest.sum()) * (1 + 1e-6)


@kernel
def _search_each(
    graph: Graph, centres: Integers, distance: Floats, entered_by: Indices, settled: np.ndarray, heap: Heap
) -> None:
    for centre in centres:
        distance[centre] = 0
        settle(graph, centre, np.inf, distance, entered_by, settled, heap)
