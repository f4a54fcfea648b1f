"""The slow route that is exact for any weights: a search per source in integers of as many words as it takes.

A weight means the shortest decimal that reads back as the same float, so 0.1 + 0.7 - 0.8 is zero. The queue is
ordered by rounded sums, but labels are compared exactly and a vertex is queued again whenever its label falls, so
rounding can cost time and nothing else.
"""

import sys
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pstw_etl.engine.graph import Graph, arcs_of, degree_of, tails_of
from pstw_etl.engine.heap import Heap, new_heap, pop, push, refill
from pstw_etl.engine.jit import helper, kernel
from pstw_etl.engine.lanes import LANES
from pstw_etl.engine.potentials import potentials
from pstw_etl.engine.route import Search, Trees, cells_of
from pstw_etl.tables import NO_PARENT, Floats, Indices, Integers

_BITS = 60  # per word, least significant first, leaving room to add three and carry
_MASK = 2**_BITS - 1
_LARGEST = Fraction(sys.float_info.max)


class _Numbers(NamedTuple):
    weight: Integers  # [arc, word], shifted by the potentials to be non-negative
    lift: Integers  # [vertex, word]: minus the potential
    unit: Floats  # what a 1 in each word is worth


class _Scratch(NamedTuple):
    label: Integers  # [vertex, word]
    parent: Indices
    queued: Floats  # a queued vertex's key, else inf
    total: Integers  # [word]
    heap: Heap


@dataclass(frozen=True)
class WideRoute:
    graph: Graph
    numbers: _Numbers

    @classmethod
    def of(cls, graph: Graph) -> "WideRoute":
        ratios = [Decimal(repr(weight)).as_integer_ratio() for weight in graph.weight.tolist()]
        divisor = np.lcm.reduce(np.array(list({denominator for _, denominator in ratios}), object))
        weight = np.array([numerator * (divisor // denominator) for numerator, denominator in ratios], object)
        potential = potentials(graph._replace(weight=weight))
        words = (2 * np.abs(weight).sum()).bit_length() // _BITS + 1

        def split(integers: np.ndarray) -> Integers:
            return np.column_stack([(integers >> (_BITS * word) & _MASK).astype(np.int64) for word in range(words)])

        unit = [float(min(Fraction(2 ** (_BITS * word), divisor), _LARGEST)) for word in range(words)]
        weight += potential[tails_of(graph)] - potential[graph.head]
        return cls(graph, _Numbers(split(weight), split(-potential), np.array(unit)))

    def new_search(self, vertices: int, targets: Indices) -> Search:
        count, words = self.numbers.lift.shape
        scratch = _Scratch(
            np.empty((count, words), np.int64),
            np.empty(count, np.int32),
            np.full(count, np.inf),
            np.empty(words, np.int64),
            new_heap(count + self.graph.arcs, np.float64),
        )
        cells = cells_of(targets, vertices, LANES)

        def search(starts: np.ndarray, trees: Trees) -> Indices:
            for lane, start in enumerate(starts.tolist()):
                _search(self.graph, self.numbers, start, scratch, trees.distance[lane], trees.parent[lane])
            return cells[: len(starts) * len(targets)]

        return search


@kernel
def _search(graph: Graph, numbers: _Numbers, start: int, scratch: _Scratch, distance: Floats, parent: Indices) -> None:
    label, labelled_by, queued, total, heap = scratch
    words = range(len(total))
    for vertex in range(len(labelled_by)):
        labelled_by[vertex] = NO_PARENT
    for word in words:
        label[start, word] = 0
    queued[start] = 0
    size = push(heap, 0, 0.0, start)
    while size:
        key, vertex = heap.key[0], heap.vertex[0]
        size = pop(heap, size)
        if key != queued[vertex]:
            continue
        queued[vertex] = np.inf
        if size + degree_of(graph, vertex) > len(queued) + len(graph.head):
            size = refill(heap, queued, 0.0, np.inf)
        for arc in arcs_of(graph, vertex):
            head = graph.head[arc]
            for word in words:
                total[word] = label[vertex, word] + numbers.weight[arc, word]
            _carry(total)
            if head != start and (labelled_by[head] == NO_PARENT or _less(total, label[head])):
                for word in words:
                    label[head, word] = total[word]
                labelled_by[head], queued[head] = graph.parent[arc], _rounded(total, numbers.unit)
                size = push(heap, size, queued[head], head)

    for vertex in range(len(distance)):
        parent[vertex] = labelled_by[vertex]
        distance[vertex] = 0 if vertex == start else np.inf
        if labelled_by[vertex] != NO_PARENT:
            for word in words:
                total[word] = label[vertex, word] + numbers.lift[start, word] - numbers.lift[vertex, word]
            _carry(total)
            sign = -1 if total[-1] < 0 else 1
            for word in words:
                total[word] *= sign
            _carry(total)
            distance[vertex] = sign * _rounded(total, numbers.unit)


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


@helper
def _rounded(number: Integers, unit: Floats) -> float:
    value = 0.0
    for word in range(len(number)):
        value += number[word] * unit[word]
    return value
