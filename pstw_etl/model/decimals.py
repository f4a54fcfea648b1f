"""Recognising floats that stand for short decimals, which can be added exactly and stored in few bytes."""

import numpy as np

from pstw_etl.model.types import EXACT_INTEGERS, Floats


def as_integers(values: Floats) -> tuple[Floats, float] | None:
    """The values as integers over a power of ten, if that is what they are."""
    largest = float(np.abs(values).max(initial=0))
    for digits in range(23):  # 1e22 is the last power of ten that a float holds exactly
        divisor = 10.0**digits
        if largest * divisor >= EXACT_INTEGERS:
            break
        for part in values[:100], values:  # a few values rule most powers out
            integers = np.rint(part * divisor)
            if not np.array_equal(integers / divisor, part):
                break
        else:
            return integers, divisor
    return None
