"""Where the rows of a list lie, by its geometry or its columns of coordinates."""

import logging
from dataclasses import replace

import numpy as np

from pstw_etl.errors import InputError
from pstw_etl.extract.geometry import Geometry, find_geometry
from pstw_etl.extract.raw import RawTable
from pstw_etl.model.arrow import to_arrow
from pstw_etl.model.coordinates import find_axes
from pstw_etl.model.types import Floats
from pstw_etl.system.extras import require_geo

log = logging.getLogger(__name__)


def centres(geometry: Geometry) -> Floats:
    """NaN where a row has no geometry."""
    import shapely

    from pstw_etl.model.shapes import decode

    return np.asarray(shapely.bounds(shapely.centroid(decode(geometry.shapes)))[:, :2])


def with_coordinates(raw: RawTable, edges_crs: str | None) -> RawTable:
    """Vertices that have only a geometry also get an x and a y, in the edges' coordinate system if they state one."""
    if find_axes(raw.table.column_names) or not (geometry := find_geometry(raw)):
        return raw
    try:
        require_geo("Taking coordinates from a geometry")
    except InputError as error:  # an attribute must never stop a run
        log.warning("%s", error)
        return raw
    from pstw_etl.model.crs import credible, transformed

    xy = centres(geometry)
    crs = credible(geometry.crs, xy)
    x, y = map(to_arrow, transformed(xy, crs, edges_crs).T)
    return replace(raw, table=raw.table.append_column("x", x).append_column("y", y), crs=crs)
