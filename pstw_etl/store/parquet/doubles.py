"""A column of doubles: by dictionary where a row group has few distinct values, else as they are.

Either way every bit comes back. A sample decides, so that values which would not gain cost next to nothing.

Ladder   Short decimals in a narrow range, which the engine hands over as `Rungs`. The dictionary lists the whole
         range, so that a code is a subtraction, and one compressed dictionary serves many row groups.
Hashed   Any other few values, told apart by their bits.
Plain    Not even compressed, which would cost more than computing them.
"""

from __future__ import annotations

import struct
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pstw_etl.model.arrow import to_arrow, to_numpy
from pstw_etl.model.blocks import Rungs
from pstw_etl.model.types import Floats
from pstw_etl.store.parquet.file import Chunk
from pstw_etl.store.parquet.format import Codec, Encoding, Repetition, SchemaElement, Statistics, Type
from pstw_etl.store.parquet.pages import QUICKEST, TIGHT, Page, code_bytes, coded_page, data_page, dictionary_page
from pstw_etl.store.parquet.thrift import Int64, Struct

_SAMPLE = 2048
_SCATTER = 2_654_435_761  # a prime, whose multiples keep a sample out of step with the sources
_MOST_RUNGS = 3 / 4  # per row
_RUNGS_PER_VALUE = 16  # a ladder with more is mostly unused, and hashing gives shorter codes
_MOST_HASHED = 1 / 16  # distinct values per row: more would outgrow the cache, and take longer than they save


class _Coded(NamedTuple):
    dictionary: Page
    entries: int
    codes: np.ndarray
    among: Floats  # some of the values, the least and the greatest included


class DoubleColumn:
    def __init__(self, name: str, most_rows: int) -> None:
        self.name = name
        self._values, self._rungs = np.empty(most_rows, "<f8"), np.empty(most_rows, "<i4")
        self._divisor: float | None = None  # if there is one, the rows so far are `_rungs` over it, and not `_values`

    def declaration(self) -> Struct:
        return SchemaElement(type=Type.DOUBLE, repetition_type=Repetition.REQUIRED, name=self.name.encode())

    def put(self, row: int, values: Floats, rungs: Rungs | None) -> None:
        """A row group begins anew at row 0."""
        if rungs and (not row or rungs.divisor == self._divisor):
            self._rungs[row : row + len(values)], self._divisor = rungs
        else:
            self._leave_ladder(row)
            self._values[row : row + len(values)] = values

    def encode(self, rows: int) -> Chunk:
        distinct = _estimate_distinct((self._rungs if self._divisor else self._values.view("<u8"))[:rows])
        coded = self._on_ladder(rows, min(_MOST_RUNGS * rows, max(_RUNGS_PER_VALUE * distinct, 256)))
        if not coded:
            self._leave_ladder(rows)
            coded = _hashed(self._values[:rows]) if distinct <= _MOST_HASHED * rows else None
        if coded:
            level = QUICKEST if code_bytes(coded.entries) == 3 else TIGHT
            page, statistics = coded_page(rows, [coded.codes], coded.entries, level), _statistics(coded.among)
            return Chunk([self.name], Type.DOUBLE, rows, page, coded.dictionary, statistics=statistics)
        values = self._values[:rows]
        page = data_page(rows, Encoding.PLAIN, values.data, codec=Codec.UNCOMPRESSED)
        return Chunk([self.name], Type.DOUBLE, rows, page, codec=Codec.UNCOMPRESSED, statistics=_statistics(values))

    def _on_ladder(self, rows: int, most_rungs: float) -> _Coded | None:
        if not self._divisor:
            return None
        rungs = self._rungs[:rows]
        least, greatest = int(rungs.min()), int(rungs.max())
        if greatest - least >= most_rungs:
            return None
        low, high = _round_outwards(least, greatest)
        ends = np.array([least, greatest]) / self._divisor
        return _Coded(_ladder(low, high, self._divisor), high - low, (rungs - low if low else rungs).view("<u4"), ends)

    def _leave_ladder(self, rows: int) -> None:
        if self._divisor:
            np.divide(self._rungs[:rows], self._divisor, out=self._values[:rows])
        self._divisor = None


def _statistics(values: Floats) -> Struct:
    """These let a search for long distances skip row groups. The format wants bounds of zero to cover both signs."""
    least, greatest = struct.pack("<d", values.min() or -0.0), struct.pack("<d", values.max() or 0.0)
    return Statistics(null_count=Int64(0), min_value=least, max_value=greatest)


def _estimate_distinct(values: np.ndarray) -> float:
    """Chao's estimator: the more of a sample were seen once, beside those seen twice, the more were not seen."""
    sample = values.take(_picks(len(values)))
    sample.sort()
    # Numbers of neighbours in the sample that are equal, at each distance, tell how many values come so often.
    pairs, triples, fours = (len(sample[gap:]) - np.count_nonzero(sample[gap:] != sample[:-gap]) for gap in (1, 2, 3))
    seen = len(sample) - pairs
    once, twice = seen - (pairs - triples), pairs - 2 * triples + fours
    return seen + (once * (once - 1) / (2 * twice + 2) if len(sample) < len(values) else 0.0)


@lru_cache(maxsize=4)
def _picks(rows: int) -> np.ndarray:
    stretch = rows // _SAMPLE + 1
    starts = np.arange(0, rows - stretch + 1, stretch)
    return starts + np.arange(len(starts)) * _SCATTER % stretch


def _round_outwards(least: int, greatest: int) -> tuple[int, int]:
    """A range that holds both, with ends so round that other row groups are likely to have the same."""
    unit = 1 << max((greatest - least).bit_length() - 4, 0)
    return least // unit * unit, (greatest // unit + 1) * unit


@lru_cache(maxsize=32)
def _ladder(low: int, high: int, divisor: float) -> Page:
    return dictionary_page(high - low, (np.arange(low, high) / divisor).data)


def _hashed(values: Floats) -> _Coded | None:
    coded = to_arrow(values.view("<u8")).dictionary_encode()
    entries = to_numpy(coded.dictionary)
    if 2 * len(entries) > len(values):  # the sample misled
        return None
    return _Coded(
        dictionary_page(len(entries), entries.data), len(entries), to_numpy(coded.indices), entries.view("<f8")
    )
