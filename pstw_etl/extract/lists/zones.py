"""A list may name zones rather than vertices, where a column of --vertices gives each zone its vertex."""

import logging
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.ids import find_ids, to_ids
from pstw_etl.extract.lists.loading import ListTable
from pstw_etl.extract.lists.rows import or_zero
from pstw_etl.extract.names import key
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.wording import show
from pstw_etl.model.arrow import Values, in_one_piece, keep, matches, to_arrow, to_flags
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.types import Indices

log = logging.getLogger(__name__)

_NO_VERTEX = "The graph has no vertex"
_ZONE_NAME = r"(.*?)(zone|taz)(id|no|nr|number|code|\d+)?"


class Zones(NamedTuple):
    column: Column  # of --vertices
    ids: pa.Array  # of the zones, once for each vertex that is in one
    vertices: Indices

    @classmethod
    def of(cls, edges: EdgeTable) -> "Zones | None":
        columns = RawTable(edges.attributes).columns[1:] if edges.attributes is not None else []
        named = [(each, found[1]) for each in columns if (found := re.fullmatch(_ZONE_NAME, key(each.name)))]
        for column, prefix in sorted(named, key=lambda each: bool(each[1])):
            with suppress(InputError):
                ids = in_one_piece(to_ids(column))
                none = matches(ids.cast(pa.string()), "0|-1")  # where it repeats, a mark for no zone
                filled = to_flags(ids.is_valid()) & ~(none & (none.sum() > 1))
                if not prefix or len(keep(ids, filled).unique()) == filled.sum():  # unlike a time_zone's
                    return cls(column, keep(ids, filled), np.flatnonzero(filled).astype(np.int32))
        return None


def centroids(edges: EdgeTable) -> Indices | None:
    """The zones' vertices, if each has exactly one."""
    zones = Zones.of(edges)
    return zones.vertices if zones and 0 < len(zones.ids) == len(zones.ids.unique()) else None


def find_vertices(
    ids: pa.Array, table: ListTable, columns: list[Column], edges: EdgeTable, by_zone: bool = False
) -> tuple[Values, str]:
    """The vertex of each distinct id or null, and the words for a null. `by_zone` is the user's word for it."""
    found, names = find_ids(ids, edges.vertices), " ".join(key(column.name) for column in columns)
    if re.search("node|vertex", names) or not (zones := Zones.of(edges)):
        return found, _NO_VERTEX
    place = find_ids(ids, zones.ids)
    is_zone, first = to_flags(place.is_valid()), or_zero(place)
    zone_of = np.full(len(edges.vertices), -1)
    zone_of[zones.vertices] = or_zero(find_ids(zones.ids, zones.ids))
    if (to_flags(found.is_valid()) & (zone_of[or_zero(found)] == first))[is_zone].all():
        return found, _NO_VERTEX  # each is the number of its own zone, if of any
    are_named = table.raw.nodes is not None or re.search("zone|taz", names) is not None
    are_meant = by_zone or (are_named and table.pointer.rest is None)
    shared = is_zone & (np.bincount(zone_of[zones.vertices])[first] > 1)
    where = f"{zones.column} of --vertices"
    if are_meant and not shared.any():
        log.info("The ids of %s are zones, and %s gives their vertices.", table.pointer.flag, where)
        return to_arrow(zones.vertices).take(place), f"The {where} has no zone"
    if are_meant:
        doubt = (
            f"Its ids could be the zones in {where}, where {show(ids[int(shared.argmax())].as_py())} has several "
            f"vertices. Give each zone to one vertex only or, if they are vertices, pass {table.advice(*columns)}."
        )
        if is_zone.all():
            raise InputError(doubt)
        log.warning("%s is read as vertices. %s", table.pointer.flag, doubt)
    elif len(columns) == 2 and is_zone.all() and centroids(edges) is not None:
        log.warning("The ids of --pairs are read as vertices. If they are the zones in %s, pass --zones.", where)
    elif len(columns) == 1 and is_zone.all() and edges.zones is not None and table.pointer.rest is None:
        log.warning(
            "The ids of %s are read as vertices. If they are the zones in %s, call their column zone_id.",
            table.pointer.flag,
            where,
        )
    return found, _NO_VERTEX
