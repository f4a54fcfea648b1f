"""Lists of places: columns of coordinates or a geometry, and the user's own id for each."""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract.geometry import find_geometry
from pstw_etl.extract.ids import from_labels, hash_ids, narrow, to_ids
from pstw_etl.extract.lists.loading import ListTable, is_location, load_list, subject
from pstw_etl.extract.lists.positions import centres
from pstw_etl.extract.lists.rows import ListRows
from pstw_etl.extract.meaning.lookup import inventory, named
from pstw_etl.extract.names import ROW_LABELS, SOURCES, TARGETS, key
from pstw_etl.extract.natural import natural
from pstw_etl.extract.numbers import to_floats
from pstw_etl.extract.pointer import Pointer
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.wording import about, show
from pstw_etl.model.arrow import Values, from_texts, keep, matches, only, to_arrow
from pstw_etl.model.coordinates import WGS_84, Axes, find_axes, off_the_globe
from pstw_etl.model.crs import credible
from pstw_etl.model.types import Flags, Floats
from pstw_etl.options.reading import Reading
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

_SIDES = {
    "from": "o|orig|origin|from|start|source|src|pickup|home|1",
    "to": "d|dest|destination|to|end|target|dst|dropoff|work|2",
}


@dataclass(frozen=True)
class Places:
    subject: str  # what messages call the list
    side: str  # "from" or "to"
    keys: pa.Array  # distinct
    xy: Floats
    crs: str | None
    skipped_rows: int = 0


def vertex_ids(side: str, keys: Values) -> Values:
    return pc.binary_replace_slice(keys.cast(pa.string()), 0, 0, f"{side}:")


class _End(NamedTuple):
    """Where the rows of a list hold a place."""

    side: str
    position: list[Column]
    ids: Column | None  # None counts the rows
    xy: Floats
    crs: str | None


def read_places(source: Any, flag: str, side: str, reading: Reading) -> Places:
    with about(name := subject(source, flag)):
        table = _load(source, flag, reading)
        raw, pointed = table.raw, table.pointed(1, 2, 3)  # the id, the coordinates, or both
        if len(pointed) < 2 and (geometry := find_geometry(raw)):
            position, xy, crs = [geometry.column], centres(geometry), geometry.crs
        else:
            position = pointed[-2:] if len(pointed) > 1 else _axes(table, 1)
            xy, crs = _coordinates(raw, position, reading.decimal)
        end = _End(side, position, pointed[0] if len(pointed) % 2 else _own_ids(raw, position), xy, crs)
        rows = ListRows(table, reading.skip_invalid)
        keys = _keys(raw, end, rows)
        return replace(_distinct(name, end, keys, rows.valid), skipped_rows=rows.skipped)


def read_trips(source: Any, demand_col: str | None, reading: Reading) -> tuple[list[Places], pa.Table]:
    """The origins and the destinations, and the list as one of pairs of their vertices."""
    with about(name := subject(source, "--pairs")):
        table = _load(source, "--pairs", reading)
        raw, axes, rows = table.raw, table.pointed(4) or _axes(table, 2), ListRows(table, reading.skip_invalid)
        ends, shared = [], _called(raw, axes, "(trip|pair|od)?id")
        for (side, words), position in zip(_SIDES.items(), (axes[:2], axes[2:]), strict=True):
            ids = _called(raw, axes, f"({words})(id)?") or shared
            ends.append(_End(side, position, ids, *_coordinates(raw, position, reading.decimal)))
        keys = [_keys(raw, end, rows) for end in ends]
        origins, destinations = (_distinct(name, end, own, rows.valid) for end, own in zip(ends, keys, strict=True))
        columns = {"origin": vertex_ids("from", keys[0]), "destination": vertex_ids("to", keys[1])}
        if demand_col is not None:
            columns[demand_col] = natural(raw, named(raw, demand_col, "--demand-col"), reading.decimal)
        for column in raw.columns if demand_col is None else ():  # for the warning that one could be the demand
            if column not in [*axes, shared, *(end.ids for end in ends)] and key(column.name) not in SOURCES | TARGETS:
                columns[column.name] = column.values
    return [replace(origins, skipped_rows=rows.skipped), destinations], keep(pa.table(columns), rows.valid)


def _load(source: Any, flag: str, reading: Reading) -> ListTable:
    if is_location(source) or hasattr(source, "columns"):
        table = load_list(source, flag, reading)
    else:
        rows = [tuple(row) if isinstance(row, Iterable) and not isinstance(row, str) else () for row in source]
        if len({len(row) for row in rows}) > 1 or () in rows:
            raise InputError("With --snap, pass a table, or a list of (x, y) or, for pairs, of (x, y, x, y).")
        columns = {str(place): from_labels(cells) for place, cells in enumerate(zip(*rows, strict=True), 1)}
        table = ListTable(RawTable(pa.table(columns), numbered=True), Pointer(flag))
    if not len(table.raw.table):
        raise InputError("It lists no places. Give it a row for each, or leave the option out.")
    return table


def _axes(table: ListTable, places: int) -> list[Column]:
    """The east and the north of each place that a row holds."""
    raw = table.raw
    found = find_axes(raw.table.column_names)
    if raw.numbered and len(raw.columns) - 2 * places in (0, places == 1):  # an id may come first
        return raw.columns[-2 * places :]

    def columns(chosen: Iterable[Axes]) -> list[Column]:
        return [raw.columns[place] for axes in chosen for place in (axes.east, axes.north)]

    if places == 1 and found and (len(found) == 1 or found[0].is_plain):
        return columns([next((axes for axes in found if axes.is_plain and axes.degrees), found[0])])
    if places == 2 and len(found) == 2:
        first, second = sorted(found)
        turned = re.fullmatch(_SIDES["to"], first.rest) or re.fullmatch(_SIDES["from"], second.rest)
        return columns([second, first] if turned else [first, second])
    if len(found) > places:
        raise InputError(f"Several columns hold coordinates. To choose, pass {table.advice(*columns(found[:places]))}.")
    usual = "x and y, or lon and lat" if places == 1 else "from_x, from_y, to_x and to_y, or the like with lon and lat"
    raise InputError(
        f"With --snap it must hold places, not the ids of vertices. {inventory(raw)} "
        f"Call its coordinates {usual}, or name them after the file: FILE#{','.join(['EAST,NORTH'] * places)}."
    )


def _coordinates(raw: RawTable, columns: list[Column], decimal: str | None) -> tuple[Floats, str | None]:
    """Where their names say which is which, the order that they were given in does not count."""
    axes = next(iter(find_axes([column.name for column in columns])), Axes(0, 1, False, ""))
    if raw.untyped and decimal is None:  # 24.941 could be thousands in another column, but not here
        decimal = "comma" if any(matches(column.values, "[^.]*,[^.]*").any() for column in columns) else "point"
    xy = np.column_stack([to_floats(columns[place], decimal, raw.semicolons) for place in (axes.east, axes.north)])
    return xy, WGS_84 if axes.degrees else raw.crs


def _called(raw: RawTable, used: list[Column], pattern: str) -> Column | None:
    return next((each for each in raw.columns if each not in used and re.fullmatch(pattern, key(each.name))), None)


def _own_ids(raw: RawTable, used: list[Column]) -> Column | None:
    """The column called id. Else the first that tells the rows apart, among those named like an id and the first."""
    if found := _called(raw, used, "id|key"):
        return found
    others = [column for column in raw.columns if column not in used and key(column.name) not in {*ROW_LABELS, "fid"}]
    likely = [each for word in ("id", "code", "name") for each in others if key(each.name).endswith(word)]
    for column in likely + [each for each in others[:1] if raw.columns.index(each) < raw.columns.index(used[0])]:
        if pa.types.is_integer(column.values.type) or column.values.type in (pa.string(), pa.large_string()):
            ids = to_ids(column)
            if len(ids.drop_null().unique()) == len(ids):
                return column
    return _called(raw, used, "fid")


def _keys(raw: RawTable, end: _End, rows: ListRows) -> Values:
    """Each row's. Those that lack it, or a position, are not valid from here on."""
    keys = rows.ids([end.ids], from_texts([]))[0] if end.ids else to_arrow(np.arange(1, len(raw.table) + 1))
    if (unknown := ~np.isfinite(end.xy).all(axis=1) & rows.valid).any():
        where = " and ".join(map(str, end.position))
        rows.reject(unknown, f"with no position in {where}, such as row {unknown.argmax() + 1:,}")
    keys = only(keys, rows.valid)
    return narrow(keys) if raw.untyped and keys.type == pa.string() else keys


def _distinct(name: str, end: _End, keys: Values, valid: Flags) -> Places:
    distinct, [codes] = hash_ids([keep(keys, valid)])
    xy = end.xy[valid][np.unique(codes, return_index=True)[1]]
    if (moved := codes[(xy[codes] != end.xy[valid]).any(axis=1)]).size:
        raise InputError(
            f"The id {show(distinct[int(moved[0])].as_py())} in {end.ids} stands for two places. Give each its own."
        )
    where = " and ".join(map(str, end.position))
    log.info("%s has %s in %s, which go by %s.", name, count(len(xy), "place"), where, end.ids or "row number")
    # A few impossible numbers, such as -999 for an unknown address, say nothing against the others.
    return Places(name, end.side, distinct, xy, credible(end.crs, xy) if off_the_globe(xy).mean() > 0.5 else end.crs)
