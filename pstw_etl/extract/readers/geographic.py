"""The formats of maps. Each becomes a table whose geometry is a column that `extract.geometry` finds."""

import json
import sqlite3
import warnings
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_size
from pstw_etl.extract.nested import columns_of
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.model.coordinates import WGS_84
from pstw_etl.system.extras import require

_ENVELOPE_BYTES = {0: 0, 1: 32, 2: 48, 3: 48, 4: 64}  # by the code in a GeoPackage geometry's flags


def is_geojson(values: list[Any]) -> bool:
    return isinstance(values[0], dict) and values[0].get("type") in ("FeatureCollection", "Feature")


def read_geojson(values: list[Any]) -> RawTable:
    """A collection, or a feature on each line. GDAL would take ids for dates, and fetch a linked coordinate system."""
    try:
        features = [feature for value in values for feature in value.get("features", [value])]
        records = [
            ({"id": feature["id"]} if "id" in feature else {})
            | (feature.get("properties") or {})
            | {"geometry": feature.get("geometry") and json.dumps(feature["geometry"])}
            for feature in features
        ]
        crs = values[0]["crs"]["properties"].get("name") if values[0].get("crs") else WGS_84
    except (AttributeError, KeyError, TypeError):
        raise InputError("This GeoJSON is damaged: it must hold features with properties. Write it again.") from None
    return RawTable(pa.table(columns_of(records)), crs=crs and str(crs))


def read_shapefile(path: Path, wanted: Wanted) -> RawTable:
    pyogrio = require("pyogrio", "geo", "Reading a shapefile")
    try:
        with warnings.catch_warnings(action="ignore"):
            about, table = pyogrio.read_arrow(path.absolute(), encoding=wanted.reading.encoding)
        table.validate(full=True)
    except (RuntimeError, OSError, ValueError) as error:
        raise InputError(
            f"This shapefile cannot be read ({error}). Keep its .shp, .shx, .dbf and .prj together, or pass --encoding."
        ) from None
    check_size(rows=len(table))
    return RawTable(table, crs=about["crs"])


def with_plain_geometry(raw: RawTable, path: Path) -> RawTable:
    """For rows of a GeoPackage or SpatiaLite file, which wrap WKB. They come through SQLite, so that --query works."""
    for place, column in enumerate(raw.columns):
        blobs = column.values.drop_null() if column.values.type == pa.binary() else []
        if len(blobs) and (first := _unwrapped(blobs[0].as_py())):
            shapes = [found[0] if (found := blob and _unwrapped(blob)) else blob for blob in column.values.to_pylist()]
            table = raw.table.set_column(place, column.name, pa.array(shapes, pa.large_binary()))
            return replace(raw, table=table, crs=_defined_crs(path, first[1]))
    return raw


def _unwrapped(blob: bytes) -> tuple[bytes, int] | None:
    """The WKB, and the file's number for its coordinate system."""
    if blob[:2] == b"GP" and len(blob) > 8:
        number = int.from_bytes(blob[4:8], "little" if blob[3] & 1 else "big", signed=True)
        return blob[8 + _ENVELOPE_BYTES.get(blob[3] >> 1 & 7, 0) :], number
    if (blob[:1], blob[38:39], blob[-1:]) == (b"\0", b"\x7c", b"\xfe"):
        return blob[1:2] + blob[39:-1], int.from_bytes(blob[2:6], "little" if blob[1] else "big", signed=True)
    return None


def _defined_crs(path: Path, number: int) -> str | None:
    """SpatiaLite goes by EPSG's numbers. A GeoPackage may have its own, and GDAL gives 99999 to no system at all."""
    if number <= 0 or number == 99999:
        return None
    query = (
        "SELECT upper(organization), organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
    )
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as file:
        for organization, code, definition in file.execute(query, [number]).fetchall():
            return f"EPSG:{code}" if organization == "EPSG" else str(definition)
    return f"EPSG:{number}"
