"""A wide table of demand, with its ids in the first row and column, as a row for each pair."""

import logging
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.ids import to_ids
from pstw_etl.extract.lists.loading import ListTable
from pstw_etl.extract.lists.rows import are_totals, are_vertices
from pstw_etl.extract.names import name_both_ends, side_of
from pstw_etl.extract.numbers import is_number
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.readers.omx import MATRIX_ENDS, trip_table
from pstw_etl.extract.wording import show
from pstw_etl.model.arrow import Values, blank_to_null, from_text, keep, matches, plain, to_flags

log = logging.getLogger(__name__)

_NO_TRIPS = r"|-|na|nan|0+([.,]0*)?"


def unpivoted(table: ListTable, known: pa.Array) -> RawTable | None:
    """None if the table is no matrix. `known` holds the ids of the vertices and of any zones."""
    raw, is_asked = table.raw, table.pointer.rest in (",".join(MATRIX_ENDS), ",".join(MATRIX_ENDS[::-1]))
    if raw.ends or len(raw.columns) < 3 or not len(raw.table) or name_both_ends(raw.table.column_names):
        return None
    if (table.pointer.rest is not None and not is_asked) or (raw.numbered and not raw.untyped):
        return None
    top = [column.values[0].as_py() or "" for column in raw.columns] if raw.numbered else raw.table.column_names
    cells = [column.values[int(raw.numbered) :] for column in raw.columns]
    if not raw.untyped and are_vertices(from_text(top), known)[0]:  # a frame's index comes last
        top, cells = [top[-1], *top[:-1]], [cells[-1], *cells[:-1]]
    if top[1:] == ["X1", "X2"] and all(are_vertices(each, known).all() for each in cells[1:]):
        return None  # R's names for a list's two columns
    corner, names = top[0], from_text(_without_prefix(top[1:], known))
    is_blank = [
        not name and matches(plain(each).cast(pa.string()), "").all() for name, each in zip(top, cells, strict=True)
    ]
    wanted = ~are_totals(names, known) & ~np.array(is_blank[1:])
    if are_vertices(from_text([corner]), known)[0] or 2 * are_vertices(names, known).sum() <= max(wanted.sum(), 2):
        return None
    origins, destinations = to_ids(Column(corner, cells[0])).cast(pa.string()), blank_to_null(keep(names, wanted))
    rows = ~are_totals(origins, known)
    origins, cells = (
        keep(origins, rows),
        [keep(each, rows) for each, used in zip(cells[1:], wanted, strict=True) if used],
    )
    if not is_asked and _is_list(table, corner, origins, destinations, cells, known):
        return None
    if not is_asked and side_of(corner) == 1 and table.pointer.taken:
        log.warning(
            "The rows of --pairs are read as origins, though its corner says %s. If they are destinations, pass %s.",
            show(corner),
            table.pointer.advice(*MATRIX_ENDS[::-1]),
        )
    if not rows.all() or are_totals(names, known).any():
        log.warning("Skipped the totals of the matrix in --pairs.")
    kinds = {each.type for each in cells}
    kind = kinds.pop() if len(kinds) == 1 else pa.string()
    demand = plain(pa.chunked_array([chunk for each in cells for chunk in each.cast(kind).chunks], kind))
    filled = to_flags(demand.is_valid()) & ~matches(demand.cast(pa.string()), _NO_TRIPS)
    column, row = np.divmod(np.flatnonzero(filled), max(len(origins), 1))
    pairs = trip_table(origins, destinations, row, column, keep(demand, filled), "demand")
    return replace(pairs, untyped=raw.untyped, semicolons=raw.semicolons)


def with_index(frame: Any) -> Any:
    """pandas's index is left out unless it has a name. In a square frame it holds the origins."""
    index: Any = getattr(frame, "index", None)
    is_square = getattr(index, "names", None) == [None] and index.equals(frame.columns)
    return frame.rename_axis("zone") if is_square and list(frame.columns) not in ([0, 1], [0, 1, 2]) else frame


def _without_prefix(names: list[str], known: pa.Array) -> list[str]:
    """R puts an X before a name that is a number."""
    if all(re.fullmatch(r"X\d+", name) for name in names) and not are_vertices(from_text(names), known).any():
        return [name[1:] for name in names]
    return names


def _is_list(
    table: ListTable, corner: str, origins: Values, destinations: pa.Array, cells: list[Values], known: pa.Array
) -> bool:
    """Whether it is a list after all: one whose first origin is wrong, or what pandas makes of unnamed columns."""
    names = destinations.to_pylist()
    is_square = sorted(map(str, origins.to_pylist())) == sorted(map(str, names))
    if corner or names not in (["0", "1"], ["0", "1", "2"]):
        return not is_square and (is_number(corner) or (not corner and len(names) == 2))
    if not is_square:
        return True
    has_trips_within = any(each[place].as_py() not in (0, "0", "0.0", "", None) for place, each in enumerate(cells))
    if has_trips_within and all(are_vertices(each, known).all() for each in cells[:2]):
        raise InputError(
            "It could be a list of pairs with an index, or a matrix. "
            f"To say which, pass {table.pointer.advice('2', '3')} or {table.pointer.advice(*MATRIX_ENDS)}."
        )
    return False
