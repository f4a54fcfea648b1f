"""Numbers for ids and for pairs of them.

An id's index is its place in an ascending list. A pair's key is its place among all pairs of that list.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.model.arrow import Values, in_one_piece, to_numpy
from pstw_etl.model.types import Integers


class Numbering:
    """Finds ids in an ascending list. Integers are found in a list of text by their spelling."""

    def __init__(self, ids: pa.Array) -> None:
        self.ids = ids
        self._table: Integers | None = None
        if pa.types.is_integer(ids.type):
            values = to_numpy(ids)
            if values[0] >= 0 and values[-1] < 4 * len(ids) + (1 << 20):  # a table is far faster than hashing
                self._table = np.full(int(values[-1]) + 2, -1)
                self._table[values] = np.arange(len(ids))

    def indices(self, column: Values) -> Integers:
        """Negative for an id that is not in the list."""
        column = in_one_piece(column)
        if self._table is not None and pa.types.is_integer(column.type):
            return self._table.take(to_numpy(column).astype(np.intp, copy=False), mode="clip")
        coded = column if pa.types.is_dictionary(column.type) else column.dictionary_encode()
        distinct = coded.dictionary.cast(self.ids.type)
        if pa.types.is_integer(distinct.type):
            ids, wanted = to_numpy(self.ids), to_numpy(distinct)
            found = np.searchsorted(ids, wanted)
            found[ids.take(found, mode="clip") != wanted] = -1
        else:
            places = pc.index_in(distinct, value_set=self.ids).cast(pa.float64())
            found = np.nan_to_num(to_numpy(places), nan=-1).astype(np.int64)
        return found.take(to_numpy(coded.indices))

    def keys(self, rows: pa.Table | pa.RecordBatch) -> Integers:
        keys = self.indices(rows["source"])
        keys *= len(self.ids)
        keys += self.indices(rows["target"])
        return keys

    def key(self, source: Integers, target: Integers | int) -> Integers:
        return source * len(self.ids) + target

    def ends(self, keys: Any) -> tuple[Integers, Integers]:
        source = keys // len(self.ids)
        return source, keys - source * len(self.ids)
