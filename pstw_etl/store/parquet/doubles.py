"""A column of doubles: by dictionary where a row group has few distinct values, else as they are.

Either way every bit comes back. A sample decides, so that values which would not gain cost next to nothing.

Decimals   Integers over a known divisor, in a narrow range. The dictionary lists the whole range, so that a code is a
           subtraction, and one compressed dictionary serves many row groups.
Hashed     Any other few values, told apart by their bits.
Plain      Not even compressed, which would cost more than computing them.
"""

from __future__ import annotations

import math
import struct
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.intrinsics import put_integers
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import EVERY_LANE, LANES
from pstw_etl.model.arrow import to_arrow, to_numpy
from pstw_etl.model.types import Floats, Indices, Integers
from pstw_etl.store.parquet import hybrid
from pstw_etl.store.parquet.file import Chunk
from pstw_etl.store.parquet.format import Codec, Type
from pstw_etl.store.parquet.pages import Page, coded_page, dictionary_page, uncompressed_page

_SAMPLE, _SLOT_BITS = 2048, 12
_SCATTER = 2_654_435_761  # a prime, whose multiples keep a sample out of step with the sources
_MIX = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, for Fibonacci hashing
_WIDEST_RANGE = 3 / 4  # per row
_RANGE_PER_VALUE = 16  # a wider range is mostly unused, and hashing gives shorter codes
_MOST_HASHED = 1 / 16  # distinct values per row: more would outgrow the cache, and take longer than they save

SLOTS = 1 << _SLOT_BITS

# The bounds and the distinct values. Then the range's start and length and the page's size, or else zeros.
Decimals: TypeAlias = tuple[float, float, float, int, int, int]


def double_chunk(name: str, values: Floats, divisor: float, page: np.ndarray, decimals: Decimals) -> Chunk:
    """From what `encode_decimals` returned, and left in the page."""
    rows, (least, greatest, distinct, low, entries, size) = len(values), decimals
    # These let a search for long distances skip row groups. The format wants bounds of zero to cover both signs.
    bounds = struct.pack("<d", least or -0.0), struct.pack("<d", greatest or 0.0)
    dictionary = _range_of_decimals(low, entries, divisor) if size else None
    if not dictionary and distinct <= _MOST_HASHED * rows:
        coded = to_arrow(values.view(np.uint64)).dictionary_encode()
        if 2 * (entries := len(coded.dictionary)) <= rows:  # or else the sample misled
            dictionary = dictionary_page(entries, to_numpy(coded.dictionary))
            size = _encode_codes(np.array(to_numpy(coded.indices)), entries, page)
    if dictionary:
        return Chunk((name,), Type.DOUBLE, rows, coded_page(rows, page[:size], entries), dictionary, bounds=bounds)
    return Chunk((name,), Type.DOUBLE, rows, uncompressed_page(values), bounds=bounds, codec=Codec.UNCOMPRESSED)


@lru_cache(maxsize=32)
def _range_of_decimals(low: int, entries: int, divisor: float) -> Page:
    return dictionary_page(entries, np.arange(low, low + entries) / divisor)


@kernel
def _encode_codes(codes: Indices, entries: int, page: np.ndarray) -> int:
    return hybrid.all_codes(codes, entries, page, 0)


@kernel
def encode_decimals(values: Floats, divisor: float, spare: Indices, page: np.ndarray) -> Decimals:
    """The values are likely to be integers over the divisor, unless that is 0. It needs SLOTS spare integers."""
    scratch = spare[:SLOTS]
    least, greatest = _bounds(values)
    distinct = _estimate_distinct(values.view(np.int64), scratch)
    widest, span = min(_WIDEST_RANGE * len(values), max(_RANGE_PER_VALUE * distinct, 256)), (greatest - least) * divisor
    if not (divisor and span < widest and abs(least * divisor) < 2**30):
        return least, greatest, distinct, 0, 0, 0
    # Its ends are so round that other row groups are likely to have the same.
    unit = 1 << max(math.frexp(np.rint(span))[1] - 4, 0)
    low = int(np.rint(least * divisor)) // unit * unit
    entries = (int(np.rint(greatest * divisor)) // unit + 1) * unit - low
    width = hybrid.code_bytes(entries)
    at = hybrid.open_codes(len(values), width, page, 0)
    for first in range(0, len(values), len(scratch)):
        some, differences = values[first : first + len(scratch)], np.int64(0)
        for row in range(len(some)):
            integer = np.int32(np.rint(some[row] * divisor))
            differences |= np.float64(integer / divisor).view(np.int64) ^ np.float64(some[row]).view(np.int64)
            scratch[row] = integer - low
        if differences:  # as for -0.0
            return least, greatest, distinct, 0, 0, 0
        at = put_integers(scratch[: len(some)], width, page, at)
    return least, greatest, distinct, low, entries, hybrid.close_codes(len(values), width, at)


@helper
def _bounds(values: Floats) -> tuple[float, float]:
    least = greatest = values[0]
    for first in range(0, len(values), LANES):
        if first + LANES <= len(values):
            some = lanes.load_from(values, first)
            if lanes.at_most(some, greatest) & ~lanes.less(some, least) == EVERY_LANE:
                continue
        for value in values[first : first + LANES]:
            least, greatest = min(least, value), max(greatest, value)
    return least, greatest


@helper
def _estimate_distinct(bits: Integers, slots: Indices) -> float:
    """Chao's estimator: the more of a sample were seen once, beside those seen twice, the more were not seen."""
    for slot in range(len(slots)):
        slots[slot] = 0  # a row that has the slot's value, times 4, plus the times that it was seen, up to 3
    stretch, seen, once, twice = len(bits) // _SAMPLE + 1, 0, 0, 0
    for pick in range(len(bits) // stretch):
        row = pick * stretch + pick * _SCATTER % stretch
        slot = int(np.int64(np.uint64(bits[row]) * _MIX >> np.uint64(64 - _SLOT_BITS)))
        while slots[slot] and bits[slots[slot] >> 2] != bits[row]:
            slot = (slot + 1) % len(slots)
        before = slots[slot] & 3
        slots[slot] = row << 2 | min(before + 1, 3)
        seen, once, twice = seen + (before == 0), once + (before == 0) - (before == 1), twice + (before == 1)
        twice -= before == 2
    return seen + (once * (once - 1) / (2 * twice + 2) if stretch > 1 else 0.0)
