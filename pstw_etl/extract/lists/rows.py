"""The rows of a list that cannot be used: an error, or with --skip-invalid a count."""

import logging

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract.ids import find_ids, to_ids
from pstw_etl.extract.lists.loading import ListTable
from pstw_etl.extract.names import TOTAL
from pstw_etl.extract.raw import Column
from pstw_etl.extract.wording import listing, show
from pstw_etl.model.arrow import Values, in_one_piece, keep, matches, plain, to_flags, to_numpy
from pstw_etl.model.types import Flags, Indices
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


def are_vertices(values: Values, vertices: pa.Array) -> Flags:
    try:
        return to_flags(find_ids(to_ids(Column("", values)), vertices).is_valid())
    except InputError:
        return np.zeros(len(values), np.bool_)


def are_totals(values: Values, vertices: pa.Array) -> Flags:
    if (text := plain(values)).type != pa.string():
        return np.zeros(len(values), np.bool_)
    if (totals := matches(text, TOTAL)).any():
        totals[totals] = ~are_vertices(keep(text, totals), vertices)
    return totals


class ListRows:
    """Gathers in `valid` the rows that pass every check."""

    def __init__(self, table: ListTable, skip_invalid: bool) -> None:
        self._flag, self._skip_invalid = table.pointer.flag, skip_invalid
        self._is_typed_list = not table.raw.untyped and len(table.raw.columns) == 1
        self.valid: Flags = np.ones(len(table.raw.table), np.bool_)
        self.skipped = 0

    def ids(self, columns: list[Column], vertices: pa.Array) -> list[Values]:
        """The columns as ids. Rows of totals and those that lack an id are not valid."""
        totals = np.any([are_totals(column.values, vertices) for column in columns], axis=0)
        if totals.any() and not totals.all() and not self._is_typed_list:
            example = show(columns[0].values[int(totals.argmax())].as_py())
            log.warning("Skipped %s of totals in %s, such as %s.", count(int(totals.sum()), "row"), self._flag, example)
            self.valid &= ~totals
        ids = [to_ids(column) for column in columns]
        if (missing := np.any([to_flags(each.is_null()) for each in ids], axis=0) & self.valid).any():
            self.reject(missing, f"with no id, such as row {int(missing.argmax()) + 1:,}")
        return ids

    def distinct(self, ids: list[Values]) -> tuple[pa.Array, list[Indices]]:
        """The distinct ids of valid rows as text, and for each column each row's place among them."""
        own = [pc.unique(keep(each, self.valid)) for each in ids]
        every = pc.unique(pa.chunked_array([each.cast(pa.string()) for each in own]))
        places = [
            pc.index_in(some.cast(pa.string()), value_set=every).take(pc.index_in(each, value_set=some))
            for each, some in zip(ids, own, strict=True)
        ]
        return every, [or_zero(each) for each in places]

    def vertices(self, ids: pa.Array, found: Values, places: list[Indices], lack: str) -> list[Indices]:
        """Each row's vertices, given what was `found` for the distinct ids. `lack` starts the error for the others."""
        unknown = to_flags(found.is_null())
        if (bad := np.any([unknown[each] for each in places], axis=0) & self.valid).any():
            names = listing(keep(ids, unknown).to_pylist(), most=5)
            if not self._skip_invalid:
                raise InputError(
                    f"{lack} {names}. Correct the list, add ids that no edge touches with --vertices, "
                    "or pass --skip-invalid to drop such rows."
                )
            self.reject(bad, f"with an unknown id, such as {names}")
        return [or_zero(found)[each] for each in places]

    def reject(self, bad: Flags, fault: str) -> None:
        rows = count(number := int(bad.sum()), "row")
        if not self._skip_invalid:
            raise InputError(f"Found {rows} {fault}. Correct the list, or pass --skip-invalid to drop such rows.")
        self.valid &= ~bad
        if not self.valid.any():
            raise InputError(f"Nothing is left after dropping {rows} {fault}. Correct the list.")
        self.skipped += number
        log.warning("Dropped %s of %s %s.", rows, self._flag, fault)


def or_zero(indices: Values) -> Indices:
    known, filled = to_flags(indices.is_valid()), np.zeros(len(indices), np.int32)
    filled[known] = to_numpy(in_one_piece(indices).drop_null())
    return filled
