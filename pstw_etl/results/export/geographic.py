"""GeoJSON and GeoPackage, which GDAL writes as the features come."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

import pyarrow as pa

from pstw_etl.errors import InputError, PstwError
from pstw_etl.model.coordinates import WGS_84
from pstw_etl.model.crs import parsed
from pstw_etl.model.shapes import encode
from pstw_etl.results.export.features import Features, Network
from pstw_etl.results.opening import Results
from pstw_etl.results.placing import placing
from pstw_etl.store.catalog.absent import why_absent
from pstw_etl.system.extras import require
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

_GEOMETRY = "geom"


def export_lines(
    opened: Results, file: str, names: list[str], source: str | None, loads: bool, progress: Callable[[int, int], None]
) -> tuple[int, list[str]]:
    """Returns the number of lines, and their fields."""
    if loads and source is not None:
        raise InputError("--loads writes the loaded edges, and --source the routes from one place. Pass one of them.")
    if reason := why_absent("edge_loads" if loads else "path_steps_for", opened.manifest):
        raise InputError(reason)
    network = Network(opened)
    features = network.loads() if loads else network.routes(names, source, progress)
    first = next(features)
    options = {"driver": "GPKG", "GEOMETRY_NAME": _GEOMETRY}
    if file.lower().endswith(".geojson"):
        # The standard allows only longitude and latitude, and with RFC7946 GDAL converts to them.
        options = {"driver": "GeoJSON", "RFC7946": "YES" if network.crs else "NO", "COORDINATE_PRECISION": "10"}
        options["AUTODETECT_JSON_STRINGS"] = "NO"
    if network.crs:  # more programs know EPSG's code than ours for the same degrees
        options["crs"] = "EPSG:4326" if network.crs == WGS_84 else parsed(network.crs).to_wkt()
    else:
        log.warning("The input stated no coordinate system, so the lines have its numbers. Set the system in your GIS.")
    options["layer"] = "loads" if loads else "routes"
    with placing(file, opened) as path:
        return _write(path, chain([first], features), options), first[0].column_names


def _write(path: Path, features: Features, options: dict[str, str]) -> int:
    pyogrio = require("pyogrio", "geo", "Writing GeoJSON or GeoPackage")
    rows = unplaced = 0
    failures: list[BaseException] = []

    def batches() -> Iterator[pa.RecordBatch]:
        nonlocal rows, unplaced
        try:
            for fields, lines in features:
                rows, unplaced = rows + len(fields), unplaced + int((lines.sizes == 0).sum())
                # GDAL would round the largest integers.
                columns = [each.cast(pa.string()) if each.type == pa.uint64() else each for each in fields.columns]
                table = pa.Table.from_arrays([*columns, encode(lines.geometries())], [*fields.column_names, _GEOMETRY])
                yield from table.to_batches() or [pa.RecordBatch.from_pylist([], table.schema)]
        except BaseException as error:  # it would not come back through GDAL as what it is
            failures.append(error)

    coming = batches()
    try:
        first = next(coming)
        with warnings.catch_warnings(action="ignore"):  # of the temporary file's ending
            stream = pa.RecordBatchReader.from_batches(first.schema, chain([first], coming))
            pyogrio.write_arrow(stream, path.absolute(), geometry_name=_GEOMETRY, geometry_type="LineString", **options)
    except (RuntimeError, ValueError, StopIteration) as error:
        failures.append(PstwError(f"GDAL cannot write the lines ({error}). Check the disk, and the names of the sums."))
    if failures:
        raise failures[0]
    if unplaced:
        log.warning("Wrote %s without a line, for want of some vertices' coordinates.", count(unplaced, "feature"))
    return rows
