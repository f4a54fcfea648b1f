"""Which columns a run could need, before their values are known, and those packed inside another."""

import logging
import re
from dataclasses import replace
from typing import Any

import pyarrow as pa

from pstw_etl.extract import names
from pstw_etl.extract.meaning import conventions
from pstw_etl.extract.meaning.lookup import WAYS, with_key
from pstw_etl.extract.meaning.unused import may_limit
from pstw_etl.extract.names import key
from pstw_etl.extract.nested import columns_of, parse_dictionary
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.model.arrow import matches, plain
from pstw_etl.options.reading import Reading

log = logging.getLogger(__name__)

_TAGS = {"tags", "othertags", "alltags", "attributes", "properties"}
_USUAL = names.SOURCES | names.TARGETS | names.WEIGHTS | names.EDGE_IDS | conventions.NAMES | _TAGS | {"id", "gid"}
# PostgreSQL's hstore, which ogr2ogr writes too.
_HSTORE = r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"'


def needed_columns(reading: Reading, columns: list[str]) -> tuple[list[bool], bool]:
    """Those that a flag or a usual name points to, with their ways back; and whether the weight may be another."""
    flags = reading.source_col, reading.target_col, reading.weight_col, reading.edge_id_col, reading.direction_col
    asked = [str(name) for name in (*flags, *reading.sum) if name is not None]
    asked += [columns[int(name) - 1] for name in asked if name.isdecimal() and 1 <= int(name) <= len(columns)]
    wanted = {_plain(name) for name in asked} | {_plain(name) for name in _USUAL}
    needed = [_plain(name) in wanted or key(name) in names.GEOMETRIES or may_limit(name) for name in columns]
    return needed, not _has_weight(reading, columns)


def unpack_attributes(raw: RawTable, reading: Reading) -> RawTable:
    """The keys of dictionaries, JSON or structs become columns: all if no column is the weight, else OSM's `oneway`."""
    table, has_weight = raw.table, raw.weight is not None or _has_weight(reading, raw.table.column_names)
    if has_weight and with_key(raw.columns, {"oneway"}):
        return raw
    for column in filter(_may_hold_oneway, with_key(raw.columns, _TAGS)) if has_weight else raw.columns:
        records = _records(column) or []
        if has_weight:
            records = [{name: each[name] for name in ("oneway", "junction") if name in each} for each in records]
        if any(records):
            log.info("The attributes inside %s count as columns.", column)
            for name, values in columns_of(records).items():
                if key(name) not in {*map(key, table.column_names), *names.SOURCES, *names.TARGETS}:
                    table = table.append_column(name, values)
    if table is raw.table:
        return raw
    return replace(raw, table=table, numbered=False, ends=("1", "2") if raw.numbered else raw.ends)


def _has_weight(reading: Reading, columns: list[str]) -> bool:
    if reading.weight_col is not None:
        return str(reading.weight_col).isdecimal() or _plain(str(reading.weight_col)) in map(_plain, columns)
    return reading.unweighted or not names.WEIGHTS.isdisjoint(map(key, columns))


def _plain(name: str) -> str:
    """The same for a column and for its way back. That it joins a few others only fetches more."""
    return re.sub("|".join(way for pair in WAYS for way in pair), "", key(name))


def _may_hold_oneway(column: Column) -> bool:
    """Searching text is far quicker than parsing it."""
    values = plain(column.values)
    return values.type != pa.string() or bool(matches(values, "(?s).*oneway.*").any())


def _records(column: Column) -> list[dict[Any, Any]] | None:
    values = plain(column.values)
    if pa.types.is_struct(values.type) or pa.types.is_map(values.type):
        return [dict(cell or {}) for cell in values.to_pylist()]
    if values.type != pa.string():
        return None
    if key(column.name) in _TAGS and matches(values[:1000], _HSTORE + ".*").any():
        return [dict(re.findall(_HSTORE, cell or "")) for cell in values.to_pylist()]
    if not matches(values[:1000], r"\s*\{.*\}\s*").any():
        return None
    return [parse_dictionary(cell or "") or {} for cell in values.to_pylist()]
