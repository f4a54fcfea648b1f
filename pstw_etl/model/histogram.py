"""A histogram of distances that parts can make on their own and that adds up exactly."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

_HALF_BITS = 6
HALF_BINS = 1 << _HALF_BITS


def exponent_for(largest: float) -> int:
    """The smallest exponent whose bins -HALF_BINS to HALF_BINS - 1 hold every value of magnitude up to `largest`."""
    return max(math.frexp(largest)[1] - _HALF_BITS, -1000) if largest else -1000


@dataclass(frozen=True)
class Histogram:
    """`counts[i]` distances lie in [i * width, (i + 1) * width). Widths are powers of two, so bins always nest."""

    exponent: int = exponent_for(0)
    counts: dict[int, int] = field(default_factory=dict)

    @property
    def width(self) -> float:
        return math.ldexp(1.0, self.exponent)

    def widened(self, exponent: int) -> Histogram:
        return Histogram(exponent) + self

    def in_at_most(self, bins: int) -> Histogram:
        """Counting the empty bins between the first and the last. It takes 2 to span zero."""
        histogram = self
        while max(histogram.counts, default=0) - min(histogram.counts, default=0) >= bins:
            histogram = histogram.widened(histogram.exponent + 1)
        return histogram

    def __add__(self, other: Histogram) -> Histogram:
        wide, narrow = (self, other) if self.exponent >= other.exponent else (other, self)
        counts, shift = dict(wide.counts), wide.exponent - narrow.exponent
        for index, count in narrow.counts.items():
            counts[index >> shift] = counts.get(index >> shift, 0) + count
        return Histogram(wide.exponent, counts)
