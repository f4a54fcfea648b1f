"""`plot`: reads what the picture needs, and has it drawn."""

from __future__ import annotations

import logging
from pathlib import Path, PurePath

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError, NotStoredError
from pstw_etl.model.arrow import from_texts, to_numpy
from pstw_etl.model.types import Floats, Integers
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
from pstw_etl.results.plot.geometry import name_column, read_positions
from pstw_etl.results.plot.network import Map, draw_map
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

_FOR_A_MAP = "For a map, run the job with --vertices and a table that has x and y, or longitude and latitude."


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
        positions = read_positions(opened)
        if loads and positions is None:
            raise InputError(f"Loads are drawn on a map, and these results have no coordinates. {_FOR_A_MAP}")
        with placing(file, opened) as path:
            picture = _Picture(opened, path, format, start, end)
            if positions is None:
                picture.draw_distribution()
                return f"Drew the distribution of distances to {file}, since there are no coordinates. {_FOR_A_MAP}"
            picture.draw_map(positions, loads=loads)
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

    def draw_map(self, positions: Floats, *, loads: bool) -> None:
        start, end, numbering = self._start, self._end, Numbering(read_ids(self._opened))
        links = np.unique(_link_keys(numbering, self._opened.table("SELECT source, target FROM _edges")))
        network = Map(positions, np.column_stack(numbering.ends(links)))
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
            title = f"Shortest path from {self._name(start)} to {self._name(end)}"
            sums = "".join(f", {plain(name)} {rounded(total)}" for name, total in route.sums.items())
            subtitle = f"Distance {rounded(route.distance)}{self._unit}, {count(len(route.steps) - 1, 'hop')}{sums}"
        if loads:
            carried = self._opened.table("SELECT source, target, load FROM _loads")
            places = np.searchsorted(links, _link_keys(numbering, carried))
            network.loads = np.bincount(places, to_numpy(carried["load"]), len(links)).astype(np.float64)
            widths = "A link's width is its load, in both directions together"
            subtitle = f"{subtitle}. {widths}" if start else widths
        if unplaced := int(np.isnan(positions[:, 0]).sum()):
            log.warning("The map leaves out %s without coordinates.", count(unplaced, "vertex", "vertices"))
            subtitle += f". Not drawn: {count(unplaced, 'vertex', 'vertices')} without coordinates"
        with canvas(*self._file, network.inches, title, subtitle) as axes:
            draw_map(axes, network)

    def _name(self, vertex: Vertex) -> str:
        column = name_column(self._opened)
        found = (
            self._opened.rows(f"SELECT {column}::VARCHAR FROM _attributes WHERE id = {vertex.sql}") if column else []
        )
        if found and found[0][0]:
            return plain(found[0][0])
        return f"vertex {vertex.id}" if isinstance(vertex.id, int) else plain(vertex.id)


def _link_keys(numbering: Numbering, edges: pa.Table) -> Integers:
    """The same for both directions."""
    ends = [numbering.indices(edges[end]) for end in ("source", "target")]
    return numbering.key(np.minimum(*ends), np.maximum(*ends))
