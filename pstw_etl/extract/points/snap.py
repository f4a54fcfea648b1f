"""From a graph and lists of places to the graph that has them as vertices, and the pairs between them."""

import logging
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract.ids import comparable
from pstw_etl.extract.lists.pairs import read_pair_list
from pstw_etl.extract.points.islands import Components, mainland
from pstw_etl.extract.points.locating import Located, locate
from pstw_etl.extract.points.matching import shared_crs
from pstw_etl.extract.points.places import Places, read_places, read_trips, vertex_ids
from pstw_etl.extract.points.plane import Globe, Plane
from pstw_etl.extract.points.splitting import split
from pstw_etl.extract.points.streets import NOWHERE, PARTS, Stops, Streets
from pstw_etl.extract.raw import Column
from pstw_etl.extract.wording import show
from pstw_etl.model.arrow import from_texts, keep, only, to_arrow, to_flags, to_numpy
from pstw_etl.model.coordinates import find_axes
from pstw_etl.model.crs import is_degrees, vertex_positions
from pstw_etl.model.edges import EdgeTable, Points
from pstw_etl.model.selection import Selection
from pstw_etl.model.shapes import lay_out
from pstw_etl.model.types import Floats, Indices, Integers
from pstw_etl.options.job import Job
from pstw_etl.system import machine
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


def snap(edges: EdgeTable, whole: Selection, job: Job, components: Components) -> tuple[EdgeTable, Selection]:
    """`whole` is what the job asks for without its lists of places. A side that has no list keeps its vertices."""
    asked, reading, trips = job.pairs, job.reading, None
    assert asked.snap is not None
    sides = ("--sources", "from", asked.sources), ("--targets", "to", asked.targets)
    lists = [read_places(source, flag, side, reading) for flag, side, source in sides if source is not None]
    if asked.pairs is not None:
        lists, trips = read_trips(asked.pairs, asked.demand_col, reading)

    streets, positions, crs = _streets(edges, lists, job.solving.threads or machine.cores())
    joined = [mainland(edges, streets, one.side, components) for one in lists]
    if np.array_equal(lists[0].xy, lists[-1].xy):  # on one spot for both sides, a place is at 0 from itself
        joined = [joined[0] & joined[-1]] * len(lists)
    each = [locate(one, streets, own, crs, asked.snap) for one, own in zip(lists, joined, strict=True)]
    located = Located(*map(np.concatenate, zip(*each, strict=True)))
    near = located.street != NOWHERE
    stops = streets.stops(located.xy[near], located.street[near])

    vertices, order, (moved, *added) = _with_places(edges.vertices, lists)
    feet = located.xy.copy()
    feet[near] = stops.xy
    grown = replace(edges, vertices=vertices, tail=moved[edges.tail], head=moved[edges.head], zones=None, crs=crs)
    grown, barred = split(grown, streets, stops, np.concatenate(added)[near], moved[whole.no_through])

    ends = {"from": (moved[whole.sources], edges.vertices.take(to_arrow(whole.sources)))}
    ends["to"] = moved[whole.targets], edges.vertices.take(to_arrow(whole.targets))
    ends |= {places.side: (indices, places.keys) for places, indices in zip(lists, added, strict=True)}
    keys = [
        pa.table({"id": vertices.take(to_arrow(indices)), "key": own}).sort_by("id") for indices, own in ends.values()
    ]
    grown = replace(
        grown,
        attributes=_attributes(edges, vertices, order, np.concatenate([positions, feet]), crs),
        points=Points(_points(edges, lists, streets, located, stops), *keys),
    )
    sources, targets = (np.sort(indices) for indices, _ in ends.values())
    listed, _, skipped = (None, None, 0) if trips is None else read_pair_list(trips, grown, reading, asked.demand_col)
    return grown, replace(
        whole,
        sources=sources,
        targets=targets,
        no_through=np.union1d(moved[whole.no_through], barred).astype(np.int32),
        listed=listed,
        skipped_rows=whole.skipped_rows + skipped + sum(places.skipped_rows for places in lists),
    )


def _streets(edges: EdgeTable, lists: list[Places], threads: int) -> tuple[Streets, Floats, str | None]:
    """Also the vertices' positions, and the coordinate system."""
    given, stated = vertex_positions(edges.attributes, len(edges.vertices), edges.crs)
    lines, positions = lay_out(edges.shapes, edges.tail, edges.head, given)
    crs = shared_crs(stated, lines.xy, lists) if len(lines.xy) else None
    streets = Streets(edges, lines, Globe(lines.xy) if is_degrees(crs) else Plane(), threads)
    if not len(streets.first_edge):
        raise InputError(
            "--snap needs to know where the edges lie. Give them a geometry column of WKT or WKB, "
            "or pass --vertices with a table of their ends that has x and y, lon and lat, or points."
        )
    if unplaced := int(np.count_nonzero(lines.sizes == 0)):
        log.warning("No place can snap to %s with no geometry and no coordinates for an end.", count(unplaced, "edge"))
    return streets, positions, crs


def _with_places(vertices: pa.Array, lists: list[Places]) -> tuple[pa.Array, Integers, list[Indices]]:
    """All ids as ascending text, where each came from, and the indices of the old vertices and of each list."""
    groups = [vertices.cast(pa.string()), *(vertex_ids(places.side, places.keys) for places in lists)]
    ids = pa.concat_arrays(groups)
    order = to_numpy(pc.sort_indices(ids)).astype(np.int64)
    ids, index = ids.take(to_arrow(order)), np.empty(len(order), np.int32)
    if (twice := to_flags(pc.equal(ids[1:], ids[:-1]))).any():
        taken = show(keep(ids[1:], twice)[0].as_py())
        raise InputError(f"The graph has a vertex {taken}, which is also what a place is called. Rename one of them.")
    index[order] = np.arange(len(order))
    return ids, order, np.split(index, np.cumsum([len(group) for group in groups[:-1]]))


def _attributes(edges: EdgeTable, vertices: pa.Array, order: Integers, positions: Floats, crs: str | None) -> pa.Table:
    """The old ones, and a position for every vertex that has one. A place's is on its edge, if it has one."""
    old = pa.table({"id": edges.vertices}) if edges.attributes is None else edges.attributes
    rows = old.take(only(to_arrow(order), order < len(old)))
    columns = dict(zip(rows.column_names, rows.columns, strict=True)) | {"id": vertices}
    names = ["x", "y"]
    for axes in find_axes(old.column_names)[:1]:
        if not axes.degrees or crs is None or is_degrees(crs):
            names = [old.column_names[axes.east], old.column_names[axes.north]]
    for name, values in zip(names, positions[order].T, strict=True):
        columns[name] = only(to_arrow(values), ~np.isnan(values))
    return pa.table(columns)


def _points(edges: EdgeTable, lists: list[Places], streets: Streets, located: Located, stops: Stops) -> pa.Table:
    keys, near = [places.keys for places in lists], located.street != NOWHERE
    if keys[0].type != keys[-1].type:
        keys = comparable(*(Column("key", own) for own in keys))
    x, y = np.concatenate([places.xy for places in lists]).T
    fraction = np.zeros(len(near))
    fraction[near] = stops.parts / PARTS
    return pa.table(
        {
            "id": pa.concat_arrays([vertex_ids(places.side, places.keys) for places in lists]),
            "side": pa.concat_arrays([pa.repeat(from_texts([places.side])[0], len(places.keys)) for places in lists]),
            "key": pa.concat_arrays(keys),
            "x": to_arrow(x),
            "y": to_arrow(y),
            "edge": only(edges.edge.take(to_arrow(streets.first_edge[located.street])), near),
            "fraction": only(to_arrow(fraction), near),
            "snap_distance": only(to_arrow(located.distance), near),
        }
    )
