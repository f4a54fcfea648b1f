"""Counts the pairs that have a path, without listing them: 64 sources at a time flow down the strong components."""

import numpy as np

from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.components import components_of
from pstw_etl.engine.graph import Graph, group_by_tail, tails_of
from pstw_etl.model.selection import Selection
from pstw_etl.model.types import Indices, Integers

_WORD = 64


def count_pairs(graph: Graph, start: np.ndarray, selection: Selection, threads: Threads) -> int:
    split = selection.no_through  # each reaches itself, though its paths start elsewhere
    tail, head = np.append(tails_of(graph), start[split]), np.append(graph.head, split)
    component = components_of(graph.vertices, tail, head)
    count, between = int(component.max()) + 1, component[tail] != component[head]
    first_out, order = group_by_tail(count, component[tail[between]])
    below = component[head[between]][order]
    sources = np.sort(component[start[selection.sources]])
    targets = np.bincount(component[selection.targets], minlength=count)

    def pairs(first: int, last: int) -> int:
        return _flow(first_out, below, targets, sources[first * _WORD : last * _WORD], np.zeros(count, np.int64))

    return sum(threads.slices(pairs, -(-len(sources) // _WORD), cost=count // 4))


@kernel
def _flow(first_out: np.ndarray, below: Indices, targets: Integers, sources: Indices, reached_by: Integers) -> int:
    pairs = 0
    for first in range(0, len(sources), _WORD):
        word = sources[first : first + _WORD]
        for bit in range(len(word)):
            reached_by[word[bit]] |= 1 << bit
        lowest = np.int64(word[0])
        for component in range(word[-1], -1, -1):
            if component < lowest:
                break
            bits = reached_by[component]
            if bits:
                for arc in range(first_out[component], first_out[component + 1]):
                    reached_by[below[arc]] |= bits
                    lowest = min(lowest, below[arc])
                pairs += _count_ones(bits) * targets[component]
                reached_by[component] = 0
    return pairs


@helper
def _count_ones(bits: int) -> int:
    ones = 0
    while bits:
        bits &= bits - 1
        ones += 1
    return ones
