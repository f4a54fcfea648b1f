"""Routes and loads as lines, read back with GDAL; and the user's own ids in every export."""

from pathlib import Path

import numpy as np
import openmatrix
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest

import pstw_etl
from pstw_etl.results.export import features as making
from pstw_etl.results.export.command import export
from pstw_etl.results.location import Location
from tests.commands import cli, sql
from tests.maps import features, places, save, streets

pytestmark = pytest.mark.usefixtures("here")

# The second is drawn from its end, and the last is a dearer way between the same two vertices.
BENDS = streets(
    (1, 2, 10, [(0, 0), (0, 30), (70, 30)]),
    (2, 3, 20, [(100, 100), (100, 30), (70, 30)]),
    (2, 3, 25, [(70, 30), (70, 100), (100, 100)]),
).append_column("km", [[1, 2, 3]])


def test_routes_follow_the_shapes_of_the_edges_that_they_take(output, monkeypatch):
    pstw_etl.run(input=BENDS, undirected=True, sum=["km"], output=output)
    monkeypatch.setattr(making, "_BATCH_ROWS", 4)
    export(Location(output), "all.gpkg")
    routes, crs = features("all.gpkg")
    there = [(0, 0), (0, 30), (70, 30), (100, 30), (100, 100)]
    assert (len(routes), crs) == (6, None)
    assert routes[1] == {"source": 1, "target": 3, "distance": 30, "km": 3, "line": there}
    assert routes[4] == {"source": 3, "target": 1, "distance": 30, "km": 3, "line": there[::-1]}
    cli("export", "one.geojson", "--source", 3, "--results", output)
    assert features("one.geojson")[0] == routes[4:]


def test_routes_and_loads_between_places():
    homes, clinics = places(a=(-1, 10), b=(101, 80)), places(p=(90, 29), q=(0, 10))
    pstw_etl.run(input=BENDS, undirected=True, sources=homes, targets=clinics, snap=5, loads=True, sum=["km"])
    cli("export", "routes.gpkg")
    assert {(row["source"], row["target"]): row["line"] for row in features("routes.gpkg")[0]} == {
        ("a", "p"): [(0, 10), (0, 30), (70, 30), (90, 30)],
        ("a", "q"): [(0, 10), (0, 10)],
        ("b", "p"): [(100, 80), (100, 30), (90, 30)],
        ("b", "q"): [(100, 80), (100, 30), (90, 30), (70, 30), (0, 30), (0, 10)],
    }
    cli("export", "b.gpkg", "--source", "b")
    assert [row["source"] for row in features("b.gpkg")[0]] == ["b", "b"]
    cli("export", "loads.gpkg", "--loads")
    line = [(100, 80), (100, 30), (90, 30)]
    busiest = {"edge": 2, "source": "from:b", "target": "to:p", "load": 2, "weight": 12, "km": 1.2, "line": line}
    assert busiest in features("loads.gpkg")[0]
    assert all(len(set(row["line"])) > 1 for row in features("loads.gpkg")[0])


def test_compact_results_have_the_same_routes_between_places():
    homes, clinics = places(a=(-1, 10), b=(70, 30)), places(p=(90, 29), q=(0, 20))
    for name, compact in ("stored", False), ("labels", True):
        pstw_etl.run(input=BENDS, undirected=True, sources=homes, targets=clinics, snap=5, output=name, compact=compact)
        for ending in "gpkg", "csv":
            export(Location(Path(name)), f"{name}.{ending}")
    assert features("labels.gpkg") == features("stored.gpkg")
    assert Path("labels.csv").read_text() == Path("stored.csv").read_text()
    assert sorted(sql("FROM point_distances", "labels")) == [
        ("a", "p", 13),
        ("a", "q", 1),
        ("b", "p", 4),
        ("b", "q", 8),
    ]
    cli("verify", "--results", "labels")


def test_geojson_is_in_degrees_and_a_geopackage_in_the_networks_system():
    corners = [(385000, 6672000), (385100, 6672300), (385500, 6672300)]
    edges = save("roads.gpkg", streets((1, 2, 1, corners), (1, 2, 0, corners[::2])), "EPSG:3067")
    pstw_etl.run(input=edges, query="SELECT * FROM roads WHERE weight > 0")
    for name in "routes.gpkg", "routes.geojson":
        cli("export", name)
    assert features("routes.gpkg") == ([{"source": 1, "target": 2, "distance": 1, "line": corners}], "EPSG:3067")
    [route], crs = features("routes.geojson")
    degrees = list(pyproj.Transformer.from_crs(3067, 4326, always_xy=True).itransform(corners))
    assert crs == "EPSG:4326" and np.allclose(route["line"], degrees, rtol=0, atol=1e-9)


def test_a_route_through_a_vertex_without_coordinates_has_no_line():
    vertices = pa.table({"id": [1, 2], "lon": [10, 11], "lat": [50, 51]})
    pstw_etl.run(input=BENDS.drop_columns("geometry"), vertices=vertices, sources=[1])
    cli("export", "routes.gpkg")
    assert features("routes.gpkg")[1] == "EPSG:4326"
    assert "1 feature without a line" in cli("export", "routes.geojson").stderr
    assert [row["line"] for row in features("routes.geojson")[0]] == [[(10, 50), (11, 51)], None]


def test_a_sum_called_load_stands_beside_the_load():
    pstw_etl.run(input=BENDS.append_column("load", BENDS["km"]), sum=["load"], loads=True)
    export(Location(Path("results")), "loads.gpkg", loads=True)
    assert [(row["load"], row["sum_load"]) for row in features("loads.gpkg")[0]] == [(2, 1), (2, 2)]


def test_no_routes_make_an_empty_layer():
    pstw_etl.run(input=BENDS, sources=[3])
    cli("export", "none.gpkg")
    assert features("none.gpkg")[0] == []


def test_what_cannot_be_drawn_is_refused(monkeypatch):
    def refusal(file="out.gpkg", **options):
        with pytest.raises(pstw_etl.InputError) as caught:
            export(Location(Path("results")), file, **options)
        assert not Path(file).exists()
        return str(caught.value)

    pstw_etl.run(input=BENDS, sources=[1, 2])
    monkeypatch.setattr(making, "MOST_ROUTES", 3)
    assert "Pass --source" in refusal()
    assert "not among the run's --sources" in refusal(source="3")
    assert "Run again with --loads" in refusal(loads=True)
    assert "Leave it out" in refusal("out.csv", source="1")
    pstw_etl.run(input=BENDS, paths=False)
    assert "--no-paths" in refusal()
    pstw_etl.run(input=BENDS.drop_columns("geometry"))
    assert "no coordinates" in refusal()


def test_matrices_and_rows_have_the_places_own_ids_in_their_order(output):
    spots = pa.table({"id": [10, 9, 100], "x": [0, 0, 50], "y": [10, 20, 60]})
    pstw_etl.run(input=BENDS, sources=spots, targets=spots, snap=5, output=output, sum=["km"])
    for name in "m.csv", "m.omx", "m.parquet":
        export(Location(output), name)
    assert Path("m.csv").read_text() == '"source",9,10,100\n9,0,inf,inf\n10,1,0,inf\n100,inf,inf,inf\n'
    with openmatrix.open_file("m.omx") as file:
        assert (file.list_mappings(), file.map_entries("zone"), file["km"][1, 0]) == (["zone"], [9, 10, 100], 0.1)
    assert {"source": 10, "target": 9, "distance": 1, "km": 0.1} in pq.read_table("m.parquet").to_pylist()
