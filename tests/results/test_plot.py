"""What the pictures show, read from the figure that was saved and from the SVG's text."""

import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pyarrow as pa
import pytest
from matplotlib.figure import Figure

import pstw_etl
from pstw_etl.errors import InputError, NotStoredError, UnreachableError
from pstw_etl.results.location import Location
from pstw_etl.results.plot.command import plot
from tests.maps import places, streets
from tests.results.networks import solved, table_of
from tests.stored import graph, listing, publish

ODD = r"$\frac{a$ <b>"
EDGES = [("a", "b", 1), ("b", "c", 2), ("c", "b", 2), ("a", "c", 9), ("c", ODD, 4), ("far", "a", 1)]
PLACES = {"a": (0, 0), "b": (10, 0), "c": (10, 10), ODD: (20, 10), "far": (0, 20)}


@pytest.fixture
def figures(here, monkeypatch):
    saved, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *args, **more: saved.append(self) or save(self, *args, **more))
    return saved


def mapped(output, places=PLACES, names=("id", "X", "Y"), **options):
    return solved(output, EDGES, vertices=table_of([(id_, *place) for id_, place in places.items()], names), **options)


def texts(file):
    return [element.text for element in ElementTree.parse(file).iter("{http://www.w3.org/2000/svg}text")]


def links(figure):
    """The line that each link is drawn with, by its ends' ids."""
    ids = {place: id_ for id_, place in PLACES.items()}
    lines = [line for line in figure.axes[0].lines if line.get_zorder() == 2]
    return {(ids[tuple(a)], ids[tuple(b)]): line for line in lines for a, b, _ in line.get_xydata().reshape(-1, 3, 2)}


def corners(line):
    return list(dict.fromkeys((x, y) for x, y in line.get_xydata().tolist() if not np.isnan(x)))


def marked(figure, label):
    ids = {place: id_ for id_, place in PLACES.items()}
    return {ids[tuple(at)] for line in figure.axes[0].lines if line.get_label() == label for at in line.get_xydata()}


def distances_shown(figure):
    """By id, as read off the scale."""
    low, high = figure.axes[1].get_ylim()
    scale = figure.axes[1].collections[-1].cmap.colors
    dots = [line for line in figure.axes[0].lines if line.get_marker() == "o" and np.shape(line.get_color()) == (4,)]
    shades = {tuple(at): (scale == dot.get_color()).all(axis=1).argmax() for dot in dots for at in dot.get_xydata()}
    step = (high - low) / len(scale)
    return {id_: pytest.approx(low + step * (shades[at] + 0.5), abs=step) for id_, at in PLACES.items() if at in shades}


def test_a_map_with_a_path(output, figures):
    with matplotlib.rc_context({"text.usetex": True}):
        plot(mapped(output), "map.svg", "a", ODD)
    assert {f"Shortest path from a to {ODD}", "Distance 7, 3 hops", ODD, "No path (1)"} <= set(texts("map.svg"))
    [figure] = figures
    [route] = [line for line in figure.axes[0].lines if line.get_label() == "Shortest path"]
    assert corners(route) == [PLACES[id_] for id_ in ("a", "b", "c", ODD)]
    assert figure.axes[1].get_ylim() == (0, 7)
    green = [links(figure)[link].get_color()[1] for link in (("a", "b"), ("b", "c"), (ODD, "c"))]
    assert green == sorted(set(green))  # it rises along the scale


def test_loads_are_widths(figures):
    trips = table_of([("a", "c", 30), ("c", "b", 10)], ("source", "target", "n"))
    plot(mapped("results", pairs=trips, demand_col="n", loads=True, paths=False), "loads.png", loads=True)
    width = {link: line.get_linewidth() for link, line in links(figures[0]).items()}
    assert width["a", "b"] / width["b", "c"] == pytest.approx(30 / 40)
    assert [text.get_text() for text in figures[0].legends[0].texts] == ["40", "20", "4", "No load"]
    assert Path("loads.png").read_bytes().startswith(b"\x89PNG")


BENT = streets(
    (1, 2, 10, [(0, 0), (50, 40), (100, 0)]),
    (2, 1, 10, [(0, 0), (50, 40), (100, 0)]),
    (1, 2, 12, [(0, 0), (50, -40), (100, 0)]),
)


def test_links_follow_their_shapes(figures, caplog, monkeypatch):
    pstw_etl.run(input=BENT, loads=True)
    plot(Location(Path("results")), "map.svg", "2", "1", loads=True)
    drawn = {line.get_linewidth(): corners(line) for line in figures[0].axes[0].lines if line.get_marker() == "None"}
    assert drawn[7] == drawn[3][::-1] == [(0, 0), (50, 40), (100, 0)]  # the load, and the path
    assert drawn[0.7] == [(0, 0), (50, -40), (100, 0)]
    assert figures[0].legends[0].texts[0].get_text() == "2"
    monkeypatch.setitem(sys.modules, "shapely", None)
    assert "distribution" in plot(Location(Path("results")), "map.svg")
    assert 'pip install ".[geo]"' in caplog.text


def test_places_go_by_their_own_ids_and_those_too_far_away_are_crosses(figures):
    homes = places(near=(1, 0), lost=(50, 0), abroad=(9000, 0))
    pstw_etl.run(input=BENT, sources=homes, targets=places(clinic=(100, 0)), snap=5, nearest=1)
    plot(Location(Path("results")), "map.svg")
    assert [corners(line) for line in figures[0].axes[0].lines if line.get_marker() == "x"] == [[(50, 0)]]
    assert "No target can be reached (1)" in texts("map.svg") and figures[0].axes[0].get_xlim()[1] < 110
    plot(Location(Path("results")), "map.svg", "near", "clinic")
    assert "Shortest path from near to clinic" in texts("map.svg")


def test_degrees_names_and_gaps(figures, caplog):
    places = {"a": (10, 59.5, "Alby"), "b": (12, 60.5, None), "c": (None, 60, "Cove")}
    plot(mapped("results", places, ("id", "longitude", "latitude", "name"), targets=["b"]), "map.svg", "a")
    assert {"Distance from Alby", "Not asked for"} <= set(texts("map.svg"))
    assert figures[0].axes[0].dataLim.size == pytest.approx([1, 1])  # at 60 degrees, two of longitude are as one
    assert "leaves out 3 vertices without coordinates" in caplog.text


@pytest.mark.parametrize(
    ("options", "distances", "why", "unreached"),
    [
        ({}, {"a": 11 / 3, "b": 4, "c": 3, "far": 3.75}, "Cut off from most targets", {ODD}),
        ({"targets": ["b", "c"]}, {"a": 2, "b": 1, "c": 1, "far": 3}, "Cut off from most targets", {ODD}),
        ({"targets": ["b", "c"], "nearest": 1}, {"a": 1, "b": 0, "c": 0, "far": 2}, "No target can be reached", {ODD}),
        ({"nearest": 2, "max_distance": 1}, {"a": 1, "far": 1}, "No target within 1", {"b", "c", ODD}),
    ],
)
def test_a_map_of_every_source(figures, options, distances, why, unreached):
    plot(mapped("results", **options), "map.svg")
    assert distances_shown(figures[0]) == distances
    assert (marked(figures[0], why), marked(figures[0], "Target")) == (unreached, set(options.get("targets", ())))


def test_an_island_does_not_look_central(figures):
    edges = [*((a, b, 5) for a in "abc" for b in "abc"), *((a, "d", 5) for a in "abc"), ("far", ODD, 1)]
    places = table_of([(id_, *place) for id_, place in PLACES.items()], ("id", "x", "y"))
    plot(solved("results", edges, vertices=places, undirected=True), "map.svg")
    assert marked(figures[0], "Cut off from most targets") == {"far", ODD}


@pytest.mark.parametrize(
    ("options", "unreached"),
    [({"targets": ["a", "c"]}, {"a"}), ({"pairs": [("b", "far"), ("c", "a")]}, {"far"}), ({"nearest": 1}, set())],
)
def test_only_what_was_sought_is_called_unreachable(figures, options, unreached):
    plot(mapped("results", **options), "map.svg", "b")
    assert marked(figures[0], "No path") == unreached


def test_without_coordinates_it_draws_the_distribution(published, figures):
    assert "no coordinates" in plot(Location(published), "all.svg")
    plot(Location(published), "one.svg", "Ashford", "Carrow")
    every, one = ({round(bar.get_center()[0], 6): bar.get_height() for bar in f.axes[0].patches} for f in figures)
    assert (sum(every.values()), one) == (16, {4: 1, 7: 1, 9: 1, 10: 1})
    assert {"Distances from Ashford", "Mean: 7.5", "To Carrow: 7"} <= set(texts("one.svg"))


def test_compact_results_are_drawn_from_one_source(figures):
    with pytest.raises(InputError, match="Give --source"):
        plot(location := mapped("results", compact=True), "map.svg")
    plot(location, "map.svg", "a", "c")
    assert distances_shown(figures[0]) == {"a": 0, "b": 1, "c": 3, ODD: 7}


def test_a_graph_without_paths_or_extent(figures):
    plot(Location(publish("loop", graph([(1, 1, 2.5)]))), "empty.svg")
    assert "No path to another vertex is stored." in texts("empty.svg")
    plot(solved("dot", [(1, 1, 2.5)], vertices=pa.table({"id": [1], "x": [3], "y": [3]})), "dot.svg", "1", "1")
    assert "Distance 0, 0 hops" in texts("dot.svg")


def test_what_cannot_be_drawn_is_explained(here, monkeypatch):
    location = mapped("results", sources=["a"], paths=False)
    for arguments, options, error, message in [
        (["map.jpg"], {}, InputError, "Use .png or .svg"),
        (["map.png"], {"target": "b"}, InputError, "needs a --source"),
        (["map.png"], {"loads": True}, InputError, "again with --loads"),
        (["map.png", "z"], {}, InputError, "no vertex 'z'"),
        (["map.png", "b"], {}, NotStoredError, "among the --sources"),
        (["map.png", "a", "b"], {}, NotStoredError, "--no-paths"),
        (["map.png", "a", "far"], {}, UnreachableError, "No edge leads to 'far'"),
    ]:
        with pytest.raises(error, match=message):
            plot(location, *arguments, **options)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(InputError, match=r'pip install ".\[plot\]"'):
        plot(location, "map.png")
    assert [name for name in listing(here) if not name.startswith("results")] == []
