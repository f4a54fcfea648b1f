"""Which columns hold coordinates, and whether those are degrees where nothing says so."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pstw_etl.model.arrow import keep, matches, to_numpy
from pstw_etl.model.types import Flags, Floats

WGS_84 = "OGC:CRS84"  # longitude and latitude, in that order

_AXES = (
    (True, "lon|lng|long|longitude", "lat|latitude"),
    (False, "x|xcoord|xkoord|easting", "y|ycoord|ykoord|northing"),
)


class Axes(NamedTuple):
    """Two columns, by their places in a table."""

    east: int
    north: int
    degrees: bool  # by their names
    rest: str  # what the two names share, such as "home" for home_lon and home_lat

    @property
    def is_plain(self) -> bool:
        return self.rest in ("", "coord")


def find_axes(names: Sequence[str]) -> list[Axes]:
    """Every pair of names that differ only in a word for the axis. The plainest come first, and of those x and y."""
    found = []
    for degrees, *patterns in _AXES:
        easts, norths = (_by_rest(names, pattern) for pattern in patterns)
        found += [Axes(place, norths[rest], degrees, rest) for rest, place in easts.items() if rest in norths]
    return sorted(found, key=lambda axes: (not axes.is_plain, axes.degrees, axes.east))


def _by_rest(names: Sequence[str], pattern: str) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, name in enumerate(names):
        words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+", name)).lower()
        # The axis is a word of its own, or ends the name, as in ox and startlat.
        if axis := re.search(rf"\b(?:{pattern})\b", words) or re.search(rf"(?:{pattern})$", words):
            places.setdefault((words[: axis.start()] + words[axis.end() :]).replace(" ", ""), place)
    return places


def positions_in(attributes: pa.Table | None, vertices: int) -> tuple[Floats, str | None]:
    """[vertex, east or north], NaN where unknown; and WGS_84 if the columns' names say that they are degrees."""
    if attributes is None or not (found := find_axes(attributes.column_names)):
        return np.full((vertices, 2), np.nan), None
    xy = np.column_stack([_numbers(attributes.column(place)) for place in (found[0].east, found[0].north)])
    xy[~np.isfinite(xy).all(axis=1)] = np.nan
    return xy, WGS_84 if found[0].degrees else None


def _numbers(values: pa.ChunkedArray) -> Floats:
    """Coordinates are often kept as text, and then a blank or a word stands for none."""
    if pa.types.is_floating(values.type):
        return to_numpy(values.cast(pa.float64()))
    numbers = np.full(len(values), np.nan)
    with suppress(pa.ArrowException):
        known = matches(text := values.cast(pa.string()), r"-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
        numbers[known] = to_numpy(keep(text, known).cast(pa.float64()))
    return numbers


def bounds(xy: Floats) -> tuple[Floats, Floats]:
    """The lower and the upper corner around [point, axis], NaN aside."""
    return np.array([np.nanmin(axis) for axis in xy.T]), np.array([np.nanmax(axis) for axis in xy.T])


def extent(xy: Floats) -> str:
    """For a message."""
    return "from ({:.7g}, {:.7g}) to ({:.7g}, {:.7g})".format(*np.concatenate(bounds(xy)))


def off_the_globe(xy: Floats) -> Flags:
    return np.asarray((np.abs(xy) > (180, 90)).any(axis=1))


def could_be_degrees(xy: Floats) -> bool:
    return not off_the_globe(xy).any()


def look_like_degrees(xy: Floats) -> bool:
    """A drawing in small numbers is in whole ones or lies near (0, 0). On Earth that is the open sea."""
    low, high = bounds(xy)
    return could_be_degrees(xy) and bool((xy % 1 > 0).any() and ((low > 5) | (high < -5)).any())
