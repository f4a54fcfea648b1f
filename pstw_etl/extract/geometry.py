"""Finding a table's geometry, and the coordinate system that it states. That takes no library."""

import json
import re
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.extract.names import GEOMETRIES, key
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.model.arrow import Values, blank_to_null, in_one_piece, plain
from pstw_etl.model.coordinates import WGS_84

_KIND = rb"(?:multi)?(?:point|linestring|polygon)"
_TEXT = re.compile(rb'(?i)\s*(?:SRID=(\d+);)?%b[\szm]*(?:\(|empty)|\{.*"type": ?"%b"' % (_KIND, _KIND))
_SAMPLE = 1000  # rows
_HAS_SRID = 0x20000000  # in the type of PostGIS's extended WKB


class Geometry(NamedTuple):
    column: Column
    shapes: pa.Array  # as `model.shapes` decodes them
    crs: str | None


def find_geometry(raw: RawTable) -> Geometry | None:
    """The column whose first value is a point, a line or a polygon. One with a usual name goes first."""
    for column in sorted(raw.columns, key=lambda column: key(column.name) not in GEOMETRIES):
        sample = _as_bytes(column.values if key(column.name) in GEOMETRIES else column.values[:_SAMPLE]).drop_null()
        if len(sample) and (srid := _srid(sample[0].as_py())) is not None:
            shapes = _as_bytes(column.values)
            if srid:
                shapes = pc.replace_substring_regex(shapes, r"(?i)^\s*SRID=\d+;", "")
            return Geometry(column, in_one_piece(shapes), raw.crs or (f"EPSG:{srid}" if srid else None))
    return None


def _as_bytes(values: Values) -> Values:
    """Empty for a column of any other type than text or bytes."""
    values = plain(values.cast(values.type.storage_type) if hasattr(values.type, "storage_type") else values)
    if values.type not in (pa.string(), pa.binary(), pa.large_binary(), pa.binary_view()):
        return pa.nulls(0, pa.large_binary())
    return blank_to_null(values.cast(pa.large_binary()))


def _srid(cell: bytes) -> int | None:
    """The number of its coordinate system, or 0 if it has none. None if it is no geometry."""
    if text := _TEXT.match(cell):
        return int(text[1] or 0)
    if re.fullmatch(rb"(?i)0[01]([\da-f]{2}){20,}", cell):
        cell = bytes.fromhex(cell.decode())
    order: Literal["little", "big"] = "little" if cell[0] else "big"
    kind = int.from_bytes(cell[1:5], order)
    if len(cell) < 9 or cell[0] > 1 or not 1 <= (kind & 0xFFFF) % 1000 <= 6:
        return None
    return int.from_bytes(cell[5:9], order) if kind & _HAS_SRID else 0


def stated_crs(schema: pa.Schema, source: object) -> str | None:
    """By a GeoPandas frame, or the metadata of GeoParquet or GeoArrow."""
    with suppress(AttributeError):
        return str(source.crs.to_wkt())  # type: ignore[attr-defined]
    with suppress(KeyError, TypeError, ValueError, AttributeError):
        about = json.loads(schema.metadata[b"geo"])
        return _as_text(about["columns"][about["primary_column"]].get("crs", WGS_84))
    for field in schema:
        with suppress(KeyError, TypeError, ValueError):
            return _as_text(json.loads(field.metadata[b"ARROW:extension:metadata"])["crs"])
    return None


def _as_text(crs: Any) -> str | None:
    return json.dumps(crs) if isinstance(crs, dict) else crs and str(crs)
