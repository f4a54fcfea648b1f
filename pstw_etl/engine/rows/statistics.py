"""What a block's pairs add up to: each source's reach, and a histogram of the distances."""

import math
from itertools import compress

import numpy as np

from pstw_etl.engine.compiled.bisection import count_below
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.model.blocks import REACH, Rows
from pstw_etl.model.histogram import HALF_BINS, Histogram, exponent_for
from pstw_etl.model.types import Floats, Indices, Integers

_ABREAST = 64  # running totals, which the compiler can advance together. Their number fixes the order of adding
_PIECE = 1024  # rows whose bins are found together, and then counted
_BINS = 2 * HALF_BINS

_exponent_for = helper(exponent_for)


class Summariser:
    """One thread's working memory."""

    def __init__(self) -> None:
        self._scratch = np.empty((4, _ABREAST)), np.empty(_PIECE, np.uint32), np.empty(_BINS, np.int64)

    def of(self, sources: Indices, pairs: Rows) -> tuple[np.ndarray, Histogram]:
        reach = np.empty(len(sources), REACH)
        exponent = _summarise(sources, *pairs[:3], reach, *self._scratch)
        counts = self._scratch[-1].tolist()
        return reach, Histogram(exponent, dict(compress(enumerate(counts, -HALF_BINS), counts)))


@kernel
def _summarise(
    sources: Indices,
    first: Integers,
    target: Indices,
    distance: Floats,
    reach: np.ndarray,
    work: Floats,
    bins: np.ndarray,
    counts: Integers,
) -> int:
    """Returns the histogram's exponent."""
    exponent = _exponent_for(_add_up(sources, first, target, distance, work, reach))
    _count(distance, reach, math.ldexp(1.0, -exponent), bins, counts)
    return exponent


@helper
def _add_up(
    sources: Indices, first: Integers, target: Indices, distance: Floats, work: Floats, reach: np.ndarray
) -> float:
    """Returns the largest magnitude of any distance."""
    totals, harmonics, leasts, greatests = work[0], work[1], work[2], work[3]
    largest = 0.0
    for lane in range(len(sources)):
        start, stop = first[lane], first[lane + 1]
        own = start + count_below(target[start:stop], sources[lane])  # the source's own row, which is left out
        beyond = own + (own < stop and target[own] == sources[lane])
        width = min(_ABREAST, stop - start)
        for at in range(width):
            totals[at], harmonics[at], leasts[at], greatests[at] = 0.0, 0.0, 0.0, -np.inf
        for others in distance[start:own], distance[beyond:stop]:
            for row in range(0, len(others), _ABREAST):
                values = others[row : row + _ABREAST]
                for at in range(len(values)):
                    value = values[at]
                    totals[at] += value
                    harmonics[at] += 1 / value if value > 0 else 0.0
                    leasts[at] = value if value < leasts[at] else leasts[at]
                    greatests[at] = value if value > greatests[at] else greatests[at]
        total, harmonic, farthest = 0.0, 0.0, -np.inf
        for at in range(width):
            total, harmonic = total + totals[at], harmonic + harmonics[at]
            farthest, largest = max(farthest, greatests[at]), max(largest, -leasts[at])
        record = reach[lane]
        record.source, record.reachable = sources[lane], stop - start - (beyond - own)
        record.total, record.farthest, record.harmonic = total, farthest, harmonic
        largest = max(largest, farthest)
    return largest


@helper
def _count(distance: Floats, reach: np.ndarray, per_bin: float, bins: np.ndarray, counts: Integers) -> None:
    for at in range(len(counts)):
        counts[at] = 0
    for row in range(0, len(distance), _PIECE):
        values = distance[row : row + _PIECE]
        for at in range(len(values)):
            bins[at] = np.int32(np.floor(values[at] * per_bin)) + HALF_BINS
        for at in range(len(values)):
            counts[bins[at]] += 1
    counts[HALF_BINS] -= len(distance)  # less the sources themselves, at 0
    for record in reach:
        counts[HALF_BINS] += record.reachable
