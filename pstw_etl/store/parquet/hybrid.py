"""Parquet's RLE hybrid encoding, of dictionary codes and of levels. Each function writes at `at` and returns the end.

Codes take whole bytes, so they need no packing, and where rows repeat, so do their bytes.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from pstw_etl.engine.compiled.intrinsics import put_integers, store_bytes
from pstw_etl.engine.compiled.jit import helper
from pstw_etl.model.types import Indices

_OVERHEAD = 64  # bytes of headers and padding in a page, at most


def room(values: int) -> int:
    """The bytes of a page with a code and a level for each value, or with runs of that many."""
    return 4 * values + _OVERHEAD


@register_jitable(_nrt=False, forceinline=True)
def code_bytes(entries: int) -> int:
    """Three are enough, since no dictionary is much longer than a row group. Four would be misread by fastparquet."""
    return 1 if entries <= 1 << 8 else 2 if entries <= 1 << 16 else 3


@helper
def put_varint(number: Any, page: np.ndarray, at: int) -> int:
    while number > 0x7F:
        page[at], at, number = number & 0x7F | 0x80, at + 1, number >> 7
    page[at] = number
    return at + 1


@helper
def open_codes(count: int, width: int, page: np.ndarray, at: int) -> int:
    """A bit-packed run counts in groups of eight values, so the last group is filled with zeros."""
    page[at], groups = 8 * width, (count + 7) // 8
    at = put_varint(groups << 1 | 1, page, at + 1) if count else at + 1
    for index in range(at + count * width, at + 8 * groups * width):
        page[index] = 0
    return at


@helper
def close_codes(count: int, width: int, at: int) -> int:
    return at + -count % 8 * width


@helper
def all_codes(codes: Indices, entries: int, page: np.ndarray, at: int) -> int:
    """Codes into a dictionary of this many entries."""
    count, width = len(codes), code_bytes(entries)
    return close_codes(count, width, put_integers(codes, width, page, open_codes(count, width, page, at)))


@helper
def open_levels(count: int, page: np.ndarray, at: int) -> tuple[int, int]:
    """Levels of one bit, all of them 1 until `clear_level`. Returns where their bits start, and the end."""
    groups = (count + 7) // 8
    start = put_varint(groups << 1 | 1, page, at + 4)
    store_bytes(page, at, np.uint32(start + groups - at - 4))
    for index in range(np.uint64(start), np.uint64(start + groups)):
        page[index] = 0xFF
    return start, start + groups


@helper
def clear_level(page: np.ndarray, start: int, index: int) -> None:
    page[start + (index >> 3)] &= ~(1 << (index & 7))


@helper
def put_ones(count: int, page: np.ndarray, at: int) -> int:
    """Levels that all stay 1, as one run, which readers skip."""
    end = put_varint(count << 1, page, at + 4) + 1
    store_bytes(page, at, np.uint32(end - at - 4))
    page[end - 1] = 1
    return end
