"""Small networks and lists of places, in the files that map tools write."""

import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import shapely


def streets(*rows):
    """Each is a source, a target, a weight and the corners of a line."""
    source, target, weight, corners = zip(*rows, strict=True)
    wkt = [each and shapely.LineString(each).wkt for each in corners]
    return pa.table({"source": source, "target": target, "weight": weight, "geometry": wkt})


def both_ways(*rows):
    return [row for a, b, weight, corners in rows for row in [(a, b, weight, corners), (b, a, weight, corners[::-1])]]


def places(names="xy", **positions):
    return pa.table({"id": list(positions), **dict(zip(names, zip(*positions.values(), strict=True), strict=True))})


def save(name, table, crs):
    """By the name's ending. The table's geometry is WKT."""
    shapes = shapely.from_wkt(table["geometry"].to_pylist())
    table = table.drop_columns("geometry").append_column("geometry", pa.array(shapely.to_wkb(shapes)))
    if name.endswith(".parquet"):
        column = {"encoding": "WKB", "geometry_types": [], "crs": pyproj.CRS(crs).to_json_dict()}
        about = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": column}}
        pq.write_table(table.replace_schema_metadata({"geo": json.dumps(about)}), name)
    else:
        pyogrio.write_arrow(table, name, geometry_name="geometry", geometry_type=shapes[0].geom_type, crs=crs)
    return Path(name)


def features(name):
    """As GDAL reads them: each one's fields with its corners as `line`, and the coordinate system."""
    about, table = pyogrio.read_arrow(name)
    rows = table.to_pylist()
    for row in rows:
        line = shapely.from_wkb(row.pop(about["geometry_name"] or "wkb_geometry"))
        row["line"] = line and list(line.coords)
    return rows, about["crs"]
