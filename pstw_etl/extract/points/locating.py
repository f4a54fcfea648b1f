"""The street of each place in a list, and what to tell the user about those that have none."""

import logging
from typing import NamedTuple

import numpy as np

from pstw_etl.errors import InputError
from pstw_etl.extract.points.matching import check_match, matched, whereabouts
from pstw_etl.extract.points.places import Places
from pstw_etl.extract.points.streets import NOWHERE, Streets
from pstw_etl.extract.wording import about, show
from pstw_etl.model.crs import is_degrees, parsed
from pstw_etl.model.types import Flags, Floats, Integers
from pstw_etl.system.text import count, number_text

log = logging.getLogger(__name__)


class Located(NamedTuple):
    xy: Floats  # in the network's system, or NaN
    street: Integers  # or NOWHERE
    distance: Floats


def locate(places: Places, streets: Streets, mainland: Flags, crs: str | None, reach: float) -> Located:
    network, within = streets.lines.xy, f"within {number_text(reach)} {_unit(crs)}"
    with about(places.subject):
        xy = matched(places, crs, network)
        street, distance = streets.nearest(xy, reach)
        far = street == NOWHERE
        check_match(places, xy, far, crs, network)
        if far.all():
            raise InputError(
                f"No place is {within} of an edge: {whereabouts(places, network)}. "
                f"The nearest is {distance.min():.4g} away. Raise --snap, or check that the coordinates match."
            )
    stranded = np.flatnonzero(~far & ~mainland[street])
    if len(stranded) and mainland.any():
        other, further = streets.nearest(xy[stranded], reach, among=mainland)
        moved = other != NOWHERE
        street[stranded[moved]], distance[stranded[moved]] = other[moved], further[moved]
        if moved.any():
            log.info("Passed over tiny islands of the network for %s.", count(int(moved.sum()), "place"))
        if not moved.all():
            left = count(int((~moved).sum()), "place")
            log.warning("%s: only a tiny island of the network is %s of %s.", places.subject, within, left)
    log.info("Snapped %s %s, the furthest by %.4g.", count(int((~far).sum()), "place"), within, distance[~far].max())
    if far.any():
        log.warning(
            "%s: no edge is %s of %s of the %s, such as %s, so these are too far away to have paths. "
            "To see them: SELECT * FROM points WHERE edge IS NULL",
            places.subject,
            within,
            f"{far.sum():,}",
            count(len(far), "place"),
            show(places.keys[int(far.argmax())].as_py()),
        )
    return Located(xy, street, distance)


def _unit(crs: str | None) -> str:
    if crs is None:
        return "(in the coordinates' unit)"
    unit = "metre" if is_degrees(crs) else parsed(crs).axis_info[0].unit_name
    return "m" if unit == "metre" else f"(by the {unit})"
