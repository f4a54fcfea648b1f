"""Which two columns of a list hold the origins and the destinations, and whether its first row names them."""

import logging
import re
from dataclasses import replace

import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract import names
from pstw_etl.extract.lists.id_column import fits, names_vertices
from pstw_etl.extract.lists.loading import ListTable
from pstw_etl.extract.lists.rows import are_vertices
from pstw_etl.extract.meaning.lookup import inventory, named, with_key
from pstw_etl.extract.names import key
from pstw_etl.extract.numbers import is_number
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.model.arrow import from_text

log = logging.getLogger(__name__)

_ZONE = "(zone|taz|node|station|stop)?_?(id|no)?"


def with_header(raw: RawTable, known: pa.Array) -> RawTable:
    """The first row is a header if it names no vertex, or if it is the numbers that pandas gives to columns."""
    if not raw.numbered or not raw.untyped or len(raw.table) < 2:
        return raw
    top = [column.values[0].as_py() for column in raw.columns]
    are_known = are_vertices(from_text(top[:2]), known)
    if top[not top[0] :] in (["0", "1"], ["0", "1", "2"]) and not are_known.all():
        if top[0]:
            log.warning("The first row of --pairs, %s, is taken for the header that pandas writes.", ",".join(top))
        top = [name and f"column{place}" for place, name in enumerate(top, 1)]
    elif are_known.any() or any(map(is_number, top[:2])):
        return raw
    return replace(raw, table=raw.table[1:].rename_columns(top), numbered=False)


def pair_columns(table: ListTable, known: pa.Array) -> list[Column]:
    raw = table.raw
    if ends := table.pointed(2) or [named(raw, name, "--pairs") for name in raw.ends]:
        return ends
    columns = [column for column in raw.columns if key(column.name) not in names.ROW_LABELS]
    if ends := _by_names(raw, columns):
        rivals = [each for each in columns if each not in ends and names_vertices(each) and fits(each, known)]
        if len(rivals) == 2 and not all(re.search("node|vertex", key(end.name)) for end in ends):
            rivals = _by_names(raw, rivals) or rivals
            if [each.values for each in rivals] != [each.values for each in ends]:
                raise InputError(
                    f"The vertices could be in {rivals[0]} and {rivals[1]}, or in {ends[0]} and {ends[1]}. "
                    f"To say which, pass {table.advice(*rivals)} or {table.advice(*ends)}."
                )
        return ends
    is_unnamed = raw.numbered or re.fullmatch(r"012|((column|V)\d+)+", "".join(column.name for column in columns))
    if len(columns) == 2 and [names.side_of(column.name) for column in columns] == [1, 0]:
        return columns[::-1]
    if len(columns) == 2 or (is_unnamed and len(columns) == 3):
        return columns[:2]
    likely = sorted(columns, key=lambda each: (not fits(each, known), key(each.name) == "id", not names_vertices(each)))
    if len(likely) < 2:
        raise InputError(f"A pair needs two columns, an origin and a destination. {inventory(raw)}")
    remedy = f"the origin and then the destination: pass {table.advice(*likely[:2])} or the like."
    if is_unnamed and len(raw.table) - len(columns) in (0, 1):
        raise InputError(
            "This looks like a matrix that does not say which vertices its rows and columns are. "
            f"Put their ids in its first row and column. If its rows are pairs after all, name {remedy}"
        )
    raise InputError(f"{inventory(raw)} Name {remedy}")


def _by_names(raw: RawTable, columns: list[Column]) -> list[Column]:
    usual = names.whole_ends(raw.table.column_names)
    by_name = [with_key(columns, {pair[side] for pair in usual}) for side in (0, 1)]
    by_pattern = [
        [each for each in columns if re.fullmatch(f"({side}){_ZONE}", key(each.name))] for side in names.SIDES
    ]
    return next((ends[0] + ends[1] for ends in (by_name, by_pattern) if len(ends[0]) == len(ends[1]) == 1), [])
