"""Coordinate systems. Each goes by any text that PROJ knows, and has east before north whatever that says."""

import logging

import numpy as np
import pyarrow as pa
import pyproj

from pstw_etl.errors import InputError
from pstw_etl.model.coordinates import could_be_degrees, extent, look_like_degrees, positions_in
from pstw_etl.model.types import Floats

log = logging.getLogger(__name__)


def parsed(crs: str) -> pyproj.CRS:
    try:
        return pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"The coordinate system {crs[:80]!r} is unknown. Save the file in one of EPSG's.") from None


def is_degrees(crs: str | None) -> bool:
    return crs is not None and parsed(crs).is_geographic


def credible(crs: str | None, xy: Floats) -> str | None:
    """None for degrees that the numbers cannot be: many a GeoJSON file, or column called lon, holds metres."""
    if could_be_degrees(xy) or not is_degrees(crs):
        return crs
    if look_like_degrees(xy[:, ::-1]):
        raise InputError(f"Longitude and latitude are swapped: the coordinates lie {extent(xy)}. Swap them back.")
    log.warning("Coordinates that lie %s are no longitudes and latitudes, so they are taken as they are.", extent(xy))
    return None


def transformed(xy: Floats, old: str | None, new: str | None) -> Floats:
    """As they are unless both systems are known. NaN where the new one does not reach."""
    if old is None or new is None or old == new:
        return xy
    try:
        transformer = pyproj.Transformer.from_crs(parsed(old), parsed(new), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"The coordinate systems {parsed(old).name!r} and {parsed(new).name!r} do not convert. Save both in one."
        ) from None
    converted = np.column_stack(transformer.transform(*xy.T))
    return np.where(np.isfinite(converted).all(axis=1, keepdims=True), converted, np.nan)


def vertex_positions(attributes: pa.Table | None, vertices: int, crs: str | None) -> tuple[Floats, str | None]:
    """In the edges' system `crs`, and that system. If the edges state none, columns called lon and lat do."""
    xy, named = positions_in(attributes, vertices)
    if named and crs and not is_degrees(crs) and could_be_degrees(xy):
        xy = transformed(xy, named, crs)
    return xy, crs or named
