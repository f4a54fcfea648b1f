"""`plot`: reads what the picture needs, and has it drawn."""

from __future__ import annotations

import logging
from pathlib import Path, PurePath

import numpy as np

from pstw_etl.errors import InputError, NotStoredError
from pstw_etl.model.arrow import from_texts, to_numpy
from pstw_etl.results.info import diameter_and_mean
from pstw_etl.results.location import Location
from pstw_etl.results.opening import Results, reading
from pstw_etl.results.pairs.asked import read_asked, read_ids
from pstw_etl.results.pairs.numbering import Numbering
from pstw_etl.results.path.command import stored_path, stored_totals
from pstw_etl.results.path.vertex import Vertex, find_vertex
from pstw_etl.results.placing import placing
from pstw_etl.results.plot import colouring, distribution
from pstw_etl.results.plot.canvas import canvas, library, plain, rounded
from pstw_etl.results.plot.geometry import Drawing, name_column, read_drawing
from pstw_etl.results.plot.network import Map, draw_map
from pstw_etl.results.stored_graph import load_graph
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

_FOR_A_MAP = "For a map, run the job with edges that have a geometry, or --vertices with x and y, or lon and lat."


def plot(
    location: Location, file: str, source: str | None = None, target: str | None = None, *, loads: bool = False
) -> str:
    """The ids are as typed on a command line. Returns a sentence that says what was drawn."""
    format = PurePath(file).suffix.lower()[1:]
    if format not in ("png", "svg"):
        raise InputError(f"The ending of {file} names no format of a picture. Use .png or .svg.")
    if target is not None and source is None:
        raise InputError("--target is where a path ends, so it needs a --source.")
    library()
    with reading(location) as opened:
        start = None if source is None else find_vertex(opened, source, "from")
        end = None if target is None else find_vertex(opened, target, "to")
        if start and not start.is_source:
            flag = "--pairs" if opened.manifest.listed else "--sources"
            raise NotStoredError(f"No distances from {start.id!r} were asked for. Run again with it among the {flag}.")
        if loads and not opened.manifest.loads:
            raise InputError("These results have no loads to draw. Run the job again with --loads.")
        if opened.manifest.labels and not start:
            raise InputError("Results of --compact hold no statistics of all pairs to draw. Give --source.")
        numbering = Numbering(read_ids(opened))
        drawing = read_drawing(opened, numbering)
        if loads and drawing is None:
            raise InputError(f"Loads are drawn on a map, and these results have no coordinates. {_FOR_A_MAP}")
        with placing(file, opened) as path:
            picture = _Picture(opened, path, format, start, end)
            if drawing is None:
                picture.draw_distribution()
                return f"Drew the distribution of distances to {file}, since there are no coordinates. {_FOR_A_MAP}"
            picture.draw_map(drawing, numbering, loads=loads)
            return f"Drew the map to {file}."


class _Picture:
    def __init__(self, opened: Results, path: Path, format: str, start: Vertex | None, end: Vertex | None) -> None:
        self._opened, self._file, self._start, self._end = opened, (path, format), start, end
        unit = "hops" if opened.options.get("unweighted") else opened.options.get("weight_col")
        self._unit = f" ({plain(unit)})" if unit and not str(unit).isdecimal() else ""
        limit, nearest = opened.manifest.max_distance, opened.manifest.nearest
        self._limits = "" if limit is None else f", distances up to {rounded(limit)}"
        if nearest:
            self._limits += f", {count(nearest, 'nearest target')} of each source"

    def draw_distribution(self) -> None:
        opened, start, end = self._opened, self._start, self._end
        if start:
            row = opened.table(f"SELECT distance FROM distances WHERE source = {start.sql} AND target <> source")
            distances = to_numpy(row["distance"])
            histogram, mean = distribution.histogram_of(distances), distances.sum() / max(1, len(distances))
            title, counted = f"Distances from {self._name(start)}", "target"
        else:
            histogram, mean = opened.manifest.histogram, diameter_and_mean(opened)[1] or 0
            title, counted = "Distribution of distances", "pair"
        marks = {"Mean": mean}
        if start and end:
            marks[f"To {self._name(end)}"] = stored_totals(opened, start, end)[0]
        subtitle = f"{count(sum(histogram.counts.values()), counted)} with a path{self._limits}"
        ((whole,),) = opened.rows("SELECT bool_and(weight = round(weight)) FROM _edges")
        with canvas(*self._file, distribution.INCHES, title, subtitle) as axes:
            labels = f"Distance{self._unit}", f"{counted.capitalize()}s"
            distribution.draw_distribution(axes, histogram, labels, marks, whole=bool(whole))

    def draw_map(self, drawing: Drawing, numbering: Numbering, *, loads: bool) -> None:
        start, end, network, positions, links = self._start, self._end, Map(drawing), drawing.positions, drawing.links
        asked = read_asked(self._opened, numbering)
        title = "Loads on the network"
        subtitle = f"{count(len(positions), 'vertex', 'vertices')} and {count(len(links), 'link')}{self._limits}"
        if start:
            title = f"Distance from {self._name(start)}"
            network.colouring = colouring.from_one_source(self._opened, asked, start, self._unit)
            network.labels = {vertex.index_in(self._opened): self._name(vertex) for vertex in (start, end) if vertex}
        elif not loads:
            title, network.colouring = colouring.of_every_source(self._opened, asked, self._unit)
        if start and end:
            route = stored_path(self._opened, start, end)
            network.path = numbering.indices(from_texts([str(step.node) for step in route.steps]))
            graph, stops = load_graph(self._opened), network.path.astype(np.int64)
            network.path_links = drawing.of_edge[graph.position[graph.arcs_between(stops[:-1], stops[1:])]]
            title = f"Shortest path from {self._name(start)} to {self._name(end)}"
            sums = "".join(f", {plain(name)} {rounded(total)}" for name, total in route.sums.items())
            subtitle = f"Distance {rounded(route.distance)}{self._unit}, {count(len(route.steps) - 1, 'hop')}{sums}"
        if loads:
            carried = self._opened.table("SELECT position, load FROM _loads")
            places = drawing.of_edge[to_numpy(carried["position"])]
            network.loads = np.bincount(places, to_numpy(carried["load"]), len(links)).astype(np.float64)
            widths = "A link's width is its load, in both directions together"
            subtitle = f"{subtitle}. {widths}" if start else widths
        if unplaced := int(np.isnan(positions[:, 0]).sum()):
            missing = f"{count(unplaced, 'vertex', 'vertices')} without coordinates"
            missing += " near the network" if self._opened.has_places else ""
            log.warning("The map leaves out %s.", missing)
            subtitle += f". Not drawn: {missing}"
        with canvas(*self._file, network.inches, title, subtitle) as axes:
            draw_map(axes, network)

    def _name(self, vertex: Vertex) -> str:
        if self._opened.has_places and (own := self._opened.rows(f"SELECT key FROM _points WHERE id = {vertex.sql}")):
            return f"place {own[0][0]}" if str(own[0][0]).isdecimal() else plain(own[0][0])
        column = name_column(self._opened)
        found = (
            self._opened.rows(f"SELECT {column}::VARCHAR FROM _attributes WHERE id = {vertex.sql}") if column else []
        )
        if found and found[0][0]:
            return plain(found[0][0])
        return f"vertex {vertex.id}" if isinstance(vertex.id, int) else plain(vertex.id)
