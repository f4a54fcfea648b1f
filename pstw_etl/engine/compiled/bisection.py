"""Searching an ascending array."""

from typing import Any

import numpy as np

from pstw_etl.engine.compiled.jit import helper


@helper
def count_below(values: np.ndarray, limit: Any) -> int:
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if values[middle] < limit else (low, middle)
    return low
