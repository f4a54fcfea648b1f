"""Bringing places into the network's coordinate system, and noticing when they are in another."""

import numpy as np

from pstw_etl.errors import InputError
from pstw_etl.extract.points.places import Places
from pstw_etl.model.coordinates import WGS_84, bounds, could_be_degrees, extent, look_like_degrees
from pstw_etl.model.crs import credible, is_degrees, transformed
from pstw_etl.model.types import Floats


def shared_crs(stated: str | None, network: Floats, lists: list[Places]) -> str | None:
    """The network's own. Without one it is in degrees if it looks so, and else in that of the places."""
    if crs := credible(stated, network):
        return crs
    theirs = [places.crs for places in lists if places.crs]
    if look_like_degrees(network) or (could_be_degrees(network) and any(map(is_degrees, theirs))):
        return WGS_84
    return next((crs for crs in theirs if not is_degrees(crs)), None)


def matched(places: Places, crs: str | None, network: Floats) -> Floats:
    """The places' coordinates in the network's system."""
    xy, swapped = (transformed(each, places.crs, crs) for each in (places.xy, places.xy[:, ::-1]))
    if _share_inside(xy, network) < 0.5 and _share_inside(swapped, network) > 0.9:
        raise InputError(
            f"The coordinates are swapped: {whereabouts(places, network)}. "
            "East or longitude must be x and come first, in both."
        )
    if (crs is None and is_degrees(places.crs)) or not (
        np.isfinite(xy).all() and (could_be_degrees(xy) or not is_degrees(crs))
    ):
        raise mismatch(places, network)
    return xy


def whereabouts(places: Places, network: Floats) -> str:
    return f"the places lie {extent(places.xy)}, and the network {extent(network)}"


def mismatch(places: Places, network: Floats) -> InputError:
    return InputError(
        f"The coordinate systems do not match: {whereabouts(places, network)}. "
        "Save both in one system, or in files that state theirs, such as GeoPackage."
    )


def is_far_off(xy: Floats, network: Floats) -> bool:
    return not _share_inside(xy, network, margin=1)


def _share_inside(xy: Floats, network: Floats, margin: float = 0.1) -> float:
    low, high = bounds(network)
    slack = margin * (high - low).max()
    return float(((xy >= low - slack) & (xy <= high + slack)).all(axis=1).mean())
