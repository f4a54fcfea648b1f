"""Bringing places into the network's coordinate system, and noticing when they are in another."""

import logging

import numpy as np

from pstw_etl.errors import InputError
from pstw_etl.extract.points.places import Places
from pstw_etl.model.coordinates import WGS_84, bounds, could_be_degrees, extent, look_like_degrees, off_the_globe
from pstw_etl.model.crs import credible, is_degrees, transformed
from pstw_etl.model.types import Flags, Floats

log = logging.getLogger(__name__)


def shared_crs(stated: str | None, network: Floats, lists: list[Places]) -> str | None:
    """The network's own. Without one it is in degrees if it looks so, and else in that of the places."""
    if crs := credible(stated, network):
        return crs
    theirs = [places.crs for places in lists if places.crs]
    if look_like_degrees(network) or (could_be_degrees(network) and any(map(is_degrees, theirs))):
        log.info("The network states no coordinate system, and is taken to be in longitude and latitude.")
        return WGS_84
    return next((crs for crs in theirs if not is_degrees(crs)), None)


def matched(places: Places, crs: str | None, network: Floats) -> Floats:
    """The places' coordinates in the network's system, and NaN where that has no such spot."""
    if crs is None and is_degrees(places.crs):
        raise _mismatch(places, network)
    xy = transformed(places.xy, places.crs, crs)
    return np.where(off_the_globe(xy)[:, None], np.nan, xy) if is_degrees(crs) else xy


def check_match(places: Places, xy: Floats, far: Flags, crs: str | None, network: Floats) -> None:
    """`far` are the places with no edge in reach. A list may well cover more ground than the network does."""
    is_far_off = not _share_inside(xy, network, margin=1)
    if not is_far_off and far.mean() <= 0.5:
        return
    swapped = _share_inside(transformed(places.xy[:, ::-1], places.crs, crs), network)
    if swapped > (0 if is_far_off else 0.9) and _share_inside(xy, network) < 0.5:
        raise InputError(
            f"The coordinates are swapped: {whereabouts(places, network)}. "
            "East or longitude must be x and come first, in both."
        )
    if is_far_off and far.all():
        raise _mismatch(places, network)


def whereabouts(places: Places, network: Floats) -> str:
    return f"the places lie {extent(places.xy)}, and the network {extent(network)}"


def _mismatch(places: Places, network: Floats) -> InputError:
    return InputError(
        f"The coordinate systems do not match, or the places are in another region: {whereabouts(places, network)}. "
        "Save both in one system, or in files that state theirs, such as GeoPackage."
    )


def _share_inside(xy: Floats, network: Floats, margin: float = 0.1) -> float:
    low, high = bounds(network)
    slack = margin * (high - low).max()
    return float(((xy >= low - slack) & (xy <= high + slack)).all(axis=1).mean())
