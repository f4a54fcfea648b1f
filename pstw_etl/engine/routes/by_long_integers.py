"""The slow route that is exact for any weights: Dijkstra from each source in integers of as many words as it takes.

A weight means the shortest decimal that reads back as the same float, so 0.1 + 0.7 - 0.8 is zero. Only the finished
distance is rounded.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.graph import Graph, arcs_of, tails_of
from pstw_etl.engine.potentials import potentials
from pstw_etl.engine.routes.protocol import Search, cells_of
from pstw_etl.engine.trees import Trees
from pstw_etl.model.types import NO_PARENT, Floats, Indices, Integers

_BITS = 60  # per word, least significant first, leaving room to add three and carry
_MASK = 2**_BITS - 1


class _Numbers(NamedTuple):
    weight: Integers  # [arc, word], shifted by the potentials to be non-negative
    lift: Integers  # [vertex, word]: minus the potential
    mantissa: float  # of the divisor that turns an integer back into a distance, which a float may not hold
    exponent: int


class _Labels(NamedTuple):
    length: Integers  # [vertex, word]
    parent: Indices
    queue: Indices  # a binary heap of vertices by `length`
    position: Indices  # where each queued vertex is in it


@dataclass(frozen=True)
class LongIntegerRoute:
    graph: Graph
    numbers: _Numbers

    @classmethod
    def of(cls, graph: Graph) -> "LongIntegerRoute":
        ratios = [_as_written(weight).as_integer_ratio() for weight in graph.weight.tolist()]
        divisor = math.lcm(*{denominator for _, denominator in ratios})
        weight = np.array([numerator * (divisor // denominator) for numerator, denominator in ratios], object)
        potential = potentials(graph._replace(weight=weight))
        words = (2 * np.abs(weight).sum()).bit_length() // _BITS + 1

        def split(integers: np.ndarray) -> Integers:
            return np.column_stack([(integers >> (_BITS * word) & _MASK).astype(np.int64) for word in range(words)])

        weight += potential[tails_of(graph)] - potential[graph.head]
        exponent = divisor.bit_length()
        return cls(graph, _Numbers(split(weight), split(-potential), divisor / 2**exponent, exponent))

    def new_search(self, vertices: int, targets: Indices, parents: bool = True) -> Search:
        count, words = self.numbers.lift.shape
        labels = _Labels(np.empty((count, words), np.int64), *np.empty((3, count), np.int32))
        total, cells = np.empty(words, np.int64), cells_of(targets, vertices, LANES)

        def search(starts: np.ndarray, trees: Trees, listed: Indices | None = None) -> Indices:
            for lane, start in enumerate(starts.tolist()):
                _search(self.graph, self.numbers, start, labels, total)
                _write(self.numbers, start, labels, total, trees.distance[lane], trees.parent[lane])
            return cells[: len(starts) * len(targets)]

        return search


def _as_written(weight: float) -> Decimal:
    """A 64-bit integer was written with all its digits, even if fewer would read back the same."""
    return Decimal(weight if weight.is_integer() and abs(weight) < 2**63 else repr(weight))


@kernel
def _search(graph: Graph, numbers: _Numbers, start: int, labels: _Labels, total: Integers) -> None:
    length, parent, queue, position = labels
    words = range(len(total))
    for vertex in range(len(parent)):
        parent[vertex] = NO_PARENT
    for word in words:
        length[start, word] = 0
    queue[0], size = start, 1
    while size:
        vertex, size = queue[0], size - 1
        _sink(labels, queue[size], size)
        for arc in arcs_of(graph, vertex):
            head = graph.head[arc]
            for word in words:
                total[word] = length[vertex, word] + numbers.weight[arc, word]
            _carry(total)
            if head != start and parent[head] == NO_PARENT:
                position[head], size = size, size + 1
            elif not _less(total, length[head]):
                continue
            for word in words:
                length[head, word] = total[word]
            parent[head] = graph.parent[arc]
            _rise(labels, head)


@kernel
def _write(numbers: _Numbers, start: int, labels: _Labels, total: Integers, distance: Floats, parent: Indices) -> None:
    words = range(len(total))
    for vertex in range(len(distance)):
        parent[vertex] = labels.parent[vertex]
        distance[vertex] = 0 if vertex == start else np.inf
        if parent[vertex] == NO_PARENT:
            continue
        for word in words:
            total[word] = labels.length[vertex, word] + numbers.lift[start, word] - numbers.lift[vertex, word]
        _carry(total)
        sign = -1 if total[-1] < 0 else 1
        for word in words:
            total[word] *= sign
        _carry(total)
        top = len(total) - 1
        while top and not total[top]:
            top -= 1
        leading = total[top] + (total[top - 1] / 2**_BITS if top else 0.0)
        distance[vertex] = sign * math.ldexp(leading / numbers.mantissa, _BITS * top - numbers.exponent)


@helper
def _rise(labels: _Labels, vertex: int) -> None:
    length, _, queue, position = labels
    hole = np.int64(position[vertex])
    while hole and _less(length[vertex], length[queue[(hole - 1) // 2]]):
        queue[hole] = queue[(hole - 1) // 2]
        position[queue[hole]] = hole
        hole = (hole - 1) // 2
    queue[hole], position[vertex] = vertex, hole


@helper
def _sink(labels: _Labels, vertex: int, size: int) -> None:
    """Put a vertex in place of the first."""
    length, _, queue, position = labels
    hole, below = 0, 1
    while below < size:
        below += below + 1 < size and _less(length[queue[below + 1]], length[queue[below]])
        if not _less(length[queue[below]], length[vertex]):
            break
        queue[hole], position[queue[below]] = queue[below], hole
        hole, below = below, 2 * below + 1
    queue[hole], position[vertex] = vertex, hole


@helper
def _carry(number: Integers) -> None:
    """Bring every word but the last, which holds the sign, into range."""
    for word in range(len(number) - 1):
        number[word + 1] += number[word] >> _BITS
        number[word] &= _MASK


@helper
def _less(left: Integers, right: Integers) -> bool:
    word = len(left) - 1
    while word and left[word] == right[word]:
        word -= 1
    return left[word] < right[word]
