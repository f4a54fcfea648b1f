"""A flat drawing of the network in which the nearest line is also the nearest on the ground."""

import numpy as np
import pyproj

from pstw_etl.model.types import Floats


class Plane:
    """Projected coordinates are flat already, and distances are in their own unit."""

    def flat(self, xy: Floats) -> Floats:
        return xy

    def unflat(self, xy: Floats) -> Floats:
        return xy

    def apart(self, one: Floats, other: Floats) -> Floats:
        return np.hypot(*(one - other).T)


class Globe(Plane):
    """For degrees. Mercator's projection stretches all directions alike at any latitude. Distances are in metres."""

    def __init__(self, xy: Floats) -> None:
        middle = np.angle(np.exp(1j * np.radians(xy[:: len(xy) // 1000 + 1, 0])).sum(), deg=True)  # also around 180
        self._projection = pyproj.Proj(proj="merc", ellps="WGS84", lon_0=round(float(middle)))
        self._ellipsoid = pyproj.Geod(ellps="WGS84")

    def flat(self, xy: Floats) -> Floats:
        return np.column_stack(self._projection(xy[:, 0], xy[:, 1].clip(-89.9999, 89.9999)))

    def unflat(self, xy: Floats) -> Floats:
        return np.column_stack(self._projection(xy[:, 0], xy[:, 1], inverse=True))

    def apart(self, one: Floats, other: Floats) -> Floats:
        return np.asarray(self._ellipsoid.inv(*one.T, *other.T)[2])
