"""--snap, against distances that are worked out on the graph as it was."""

import itertools
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyproj
import pytest
import shapely
from scipy.sparse.csgraph import floyd_warshall

import pstw_etl
from pstw_etl.errors import InputError
from tests.commands import cli, sql
from tests.maps import both_ways, places, save, streets

pytestmark = pytest.mark.usefixtures("here")

ROAD = streets(*both_ways((1, 2, 10, [(0, 0), (100, 0)]), (2, 3, 20, [(100, 0), (100, 100)])))
GEOD = pyproj.Geod(ellps="WGS84")
TO_UTM = pyproj.Transformer.from_crs(4326, 32635, always_xy=True).transform


def snapped(edges, sources, targets, snap=10, **options):
    pstw_etl.run(input=edges, sources=sources, targets=targets, snap=snap, **options)
    return {(source, target): distance for source, target, distance, *_ in sql("FROM point_distances")}


def refusal(edges, sources, **options):
    with pytest.raises(InputError) as caught:
        snapped(edges, sources, None, **options)
    return str(caught.value)


@pytest.mark.parametrize("seed", range(4))
def test_random_towns(seed):
    """Bent streets, drawn from either end. They are one-way, or two rows with their own weights, or undirected."""
    random, directed = np.random.default_rng(seed), seed > 0
    corners, rows = random.uniform(0, 1000, (12, 2)), []
    for a, b in [(a, (a + 1) % 12) for a in range(12)] + random.integers(12, size=(8, 2)).tolist():
        line = shapely.LineString(
            [corners[a], *random.uniform(0, 1000, (random.integers(2 * (a == b), 3), 2)), corners[b]]
        )
        rows.append((a, b, random.uniform(1, 9), line))
        if a != b and random.random() < 0.5:
            rows.append((b, a, random.uniform(1, 9), line.reverse()))
    table = streets(*((a, b, w, line.coords[:: 1 if a == b else random.choice([1, -1])]) for a, b, w, line in rows))
    spots = np.concatenate([random.uniform(0, 1000, (30, 2)), corners[:3]]).tolist()
    found = snapped(table.append_column("km", table["weight"]), spots, spots, 2000, directed=directed, sum=["km"])

    rows += [] if directed else [(b, a, weight, line.reverse()) for a, b, weight, line in rows]
    between = np.full((12, 12), np.inf)
    for a, b, weight, _ in rows:
        between[a, b] = min(between[a, b], weight)
    between = floyd_warshall(between)
    stops = []
    for spot in shapely.points(spots):
        gaps = [row[3].distance(spot) for row in rows]
        stops.append(
            [
                (row, row[3].project(spot, normalized=True))
                for row, gap in zip(rows, gaps, strict=True)
                if gap < min(gaps) + 1e-9
            ]
        )
    for (i, starts), (j, ends) in itertools.product(enumerate(stops, 1), repeat=2):
        ways = []
        for (one, f), (other, g) in itertools.product(starts, ends):
            outs = [(one[1], one[2] * (1 - f))] + [(one[0], 0)] * (f == 0)
            ins = [(other[0], other[2] * g)] + [(other[1], 0)] * (g == 1)
            ways += [out + between[a, b] + into for a, out in outs for b, into in ins]
            ways += [one[2] * (g - f)] * (one is other and g >= f)
        assert found[i, j] == pytest.approx(min(ways), abs=1e-9), (i, j)
    assert sql("SELECT max(abs(km - distance)) < 1e-9 FROM point_distances") == [(True,)]
    cli("verify")


def test_points_pieces_and_loads(caplog):
    homes, clinics = places(a=(30, 4), b=(70, -2), lost=(30, 50)), pa.table({"clinic_id": [7], "x": [103], "y": [25]})
    assert snapped(ROAD, homes, clinics, loads=True) == {("a", 7): 12, ("b", 7): 8}
    assert sql("FROM points") == [
        ("from:a", "from", "a", 30, 4, 1, 0.3, 4),
        ("from:b", "from", "b", 70, -2, 1, 0.7, 2),
        ("from:lost", "from", "lost", 30, 50, None, None, None),
        ("to:7", "to", "7", 103, 25, 3, 0.25, 3),
    ]
    assert "of 1 of the 3 places, such as 'lost'" in caplog.text
    assert sql("SELECT source, target, weight FROM edges WHERE edge = 2") == [
        ("2", "from:b", 3),
        ("from:b", "from:a", 4),
        ("from:a", "1", 3),
    ]
    assert sorted(sql("FROM edge_loads")) == [(1, "from:a", "from:b", 1), (1, "from:b", "2", 2), (3, "2", "to:7", 2)]
    assert cli("path", "a", 7).stdout.startswith("from:a -> from:b -> 2 -> to:7\ndistance 12")


def test_a_side_without_a_list_keeps_its_vertices():
    assert snapped(ROAD, places(a=(30, 4)), None) == {("a", 1): 3, ("a", 2): 7, ("a", 3): 27}


def test_rows_without_a_position_can_be_skipped():
    Path("homes.csv").write_text("id;x;y\n1;30.000;4.000\n2;;\n")
    assert pstw_etl.run(input=ROAD, sources="homes.csv", snap=5, skip_invalid=True).skipped_rows == 1
    assert sql("SELECT key, fraction FROM points") == [(1, 0.3)]


def test_nearest_and_max_distance():
    homes, clinics = places(a=(10, 0), b=(20, 0), c=(100, 90)), places(p=(50, 0), q=(100, 50))
    assert snapped(ROAD, homes, clinics, nearest=1) == {("a", "p"): 4, ("b", "p"): 3, ("c", "q"): 8}
    assert snapped(ROAD, homes, clinics, max_distance=4) == {("a", "p"): 4, ("b", "p"): 3}


@pytest.mark.parametrize("directed", [True, False])
def test_a_place_on_a_no_through_vertex_is_an_end_but_no_way_through(directed):
    spots = places(west=(50, 0), zone=(100, 0), twin=(100, 0), north=(100, 50))
    found = snapped(ROAD, spots, spots, no_through=[2], directed=directed)
    assert (found["zone", "west"], found["twin", "north"], found["north", "zone"], found["zone", "twin"]) == (
        5,
        10,
        10,
        0,
    )
    assert found.keys().isdisjoint([("west", "north"), ("north", "west")])
    cli("verify")


def test_trips(caplog):
    Path("trips.csv").write_text("trip_id,work_x,work_y,home_x,home_y,people\n8,100,50,50,0,3\n9,0,0,100,0,4\n")
    pstw_etl.run(input=ROAD, pairs="trips.csv", snap=1, demand_col="people", loads=True)
    assert sorted(sql("FROM point_distances")) == [(8, 8, 15), (9, 9, 10)]
    assert sql("SELECT sum(load * weight) FROM edge_loads JOIN edges USING (edge, source, target)") == [(85,)]
    pstw_etl.run(input=ROAD, pairs="trips.csv#work_x,work_y,home_x,home_y", snap=1)
    assert sql("SELECT x FROM points WHERE id = 'from:8'") == [(100,)]
    assert "demand_col='people'" in caplog.text


def test_a_moved_place_or_shape_is_a_change():
    options = {"targets": places(p=(100, 50)), "snap": 10}
    statuses = [
        pstw_etl.run(input=ROAD, sources=places(a=spot), **options).status
        for spot in [(30, 4), (30, 4), (30, 5), (20, 5)]
    ]
    assert statuses == ["published", "unchanged", "published", "published"]
    assert "1 longer, 0 shorter" in cli("diff").stdout
    for bend in 1, 2:
        assert pstw_etl.run(input=streets((1, 2, 1, [(0, 0), (1, bend), (2, 0)]))).status == "published"


def test_tiny_islands_and_stubs_are_passed_over_if_the_rest_is_within_reach(caplog):
    main = both_ways(*((a, a + 1, 10, [(100 * a, 0), (100 * a + 100, 0)]) for a in range(6)))
    island, stub = both_ways((8, 9, 1, [(10, 8), (10, 80)])), (2, 7, 10, [(200, 0), (210, 10)])
    spots = places(near=(10, 9), deep=(10, 70), stub=(205, 5))
    found = snapped(streets(*main, *island, stub), spots, places(end=(600, 0), stub=(205, 5)))
    assert found == {("near", "end"): 59, ("near", "stub"): 24, ("stub", "end"): 39.5, ("stub", "stub"): 5.5}
    assert "only a tiny island" in caplog.text
    assert snapped(streets(*main, stub), places(a=(205, 5)), places(a=(205, 5))) == {("a", "a"): 0}


@pytest.mark.parametrize("lon", [15, 179.9995])
def test_metres_at_high_latitudes(lon):
    """The edge to the east is further in degrees, and nearer on the ground."""
    east = (lon + 0.001 + 180) % 360 - 180
    edges = streets((1, 2, 1, [(lon - 0.01, 78.0004), (east, 78.0004)]), (2, 3, 1, [(east, 78.0004), (east, 76)]))
    snapped(edges, places(("lon", "lat"), a=(lon, 78), b=(east, 77)), None, snap=30, undirected=True)
    length = GEOD.inv(east, 78.0004, east, 76)[2]
    assert sql("SELECT edge, fraction, snap_distance FROM points") == [
        (
            2,
            pytest.approx(GEOD.inv(east, 78.0004, east, 78)[2] / length),
            pytest.approx(GEOD.inv(lon, 78, east, 78)[2]),
        ),
        (2, pytest.approx(GEOD.inv(east, 78.0004, east, 77)[2] / length), pytest.approx(0, abs=1e-6)),
    ]


@pytest.mark.parametrize("ending", ["gpkg", "parquet", "geojson", "shp", "zip"])
def test_files_in_different_systems(ending):
    def saved(name, table, crs):
        save(f"{name}.{ending.replace('zip', 'shp')}", table, crs)
        if ending == "zip":
            parts = list(Path().glob(f"{name}.*"))
            with zipfile.ZipFile(f"{name}.zip", "w") as archive:
                for part in parts:
                    archive.write(part)
        return f"{name}.{ending}"

    x, y = TO_UTM(24.95, 60.17)
    edges = saved("roads", streets((1, 2, 10, [(x - 30, y + 5), (x + 70, y + 5)])), "EPSG:32635")
    homes = saved("homes", pa.table({"id": ["h"], "geometry": ["POINT (24.95 60.17)"]}), "EPSG:4326")
    assert snapped(edges, homes, None) == {("h", 2): pytest.approx(7)}
    assert sql("SELECT x, y, snap_distance FROM points") == [(24.95, 60.17, pytest.approx(5))]


def test_straight_edges_between_points_in_a_file():
    nodes = pa.table({"id": [1, 2], "geometry": ["POINT (24.95 60.17)", "POINT (24.96 60.17)"]})
    edges, vertices = pa.table({"u": [1], "v": [2], "cost": [8]}), save("nodes.geojson", nodes, "EPSG:4326")
    found = snapped(edges, places(("lat", "lon"), a=(60.17001, 24.9525)), None, vertices=vertices)
    assert found == {("a", 2): pytest.approx(6)}
    assert sql("SELECT x, y FROM vertex_attributes ORDER BY id")[::2] == [
        (24.95, 60.17),
        pytest.approx((24.9525, 60.17)),
    ]


HELSINKI = streets((1, 2, 1, [(24.95, 60.17), (24.96, 60.18)]))
PROJECTED = streets((1, 2, 1, [TO_UTM(24.95, 60.17), TO_UTM(24.96, 60.18)]))


@pytest.mark.parametrize("crs", [None, "EPSG:32612"])
def test_a_few_impossible_places_are_only_too_far_away(crs):
    """Geocoders write such numbers for an address that they do not know."""
    line = [(-111.94, 33.42), (-111.94, 33.44)]
    line = list(pyproj.Transformer.from_crs(4326, crs or 4326, always_xy=True).itransform(line))
    edges = save("roads.parquet", streets((1, 2, 8, line)), crs or "EPSG:4326")
    homes = places(("lon", "lat"), a=(-111.94, 33.425), zero=(0, 0), unknown=(-999, -999))
    assert snapped(edges, homes, None) == {("a", 2): pytest.approx(6, abs=1e-4)}
    assert sql("SELECT key FROM points WHERE edge IS NULL") == [("zero",), ("unknown",)]
    assert "'from:zero' is too far from every edge" in cli("path", "zero", "2", status=1).stderr


def test_vertices_in_degrees_beside_projected_shapes():
    vertices = pa.table({"id": [1, 2, 3], "lon": [24.95, 24.96, 24.97], "lat": [60.17, 60.18, 60.18]})
    edges = save(
        "roads.parquet",
        pa.concat_tables([PROJECTED, streets((2, 3, 4, None))], promote_options="default"),
        "EPSG:32635",
    )
    found = snapped(edges, places(("lon", "lat"), a=(24.965, 60.18)), None, vertices=vertices)
    assert found == {("a", 3): pytest.approx(2)}
    assert sql("SELECT lon, x FROM vertex_attributes WHERE id = '1'") == [(24.95, TO_UTM(24.95, 60.17)[0])]


def test_a_place_within_reach_is_not_taken_for_swapped():
    assert snapped(streets((1, 2, 10, [(0, 0), (100, 0)])), places(a=(10, 20)), None, snap=25) == {("a", 2): 9}


@pytest.mark.parametrize(
    ("edges", "sources", "options", "saying"),
    [
        (HELSINKI, [(60.175, 24.955)], {}, "swapped"),
        (HELSINKI, [(60.175, 24.955), (61.5, 23.8)], {"snap": 1e9}, "swapped"),
        (HELSINKI, places(("lon", "lat"), a=(-33.8, 151.2)), {}, "swapped"),
        (HELSINKI, [TO_UTM(24.955, 60.175)], {}, "systems do not match"),
        (PROJECTED, [(24.955, 60.175)], {}, "systems do not match"),
        (PROJECTED, places(("lon", "lat"), a=(24.955, 60.175)), {"snap": 1e9}, "systems do not match"),
        (PROJECTED, [(0, 0)], {"vertices": pa.table({"id": [1], "x": [24.95], "y": [60.17]})}, "different systems"),
        (ROAD, [(40, 40)], {}, "The nearest is 40 away. Raise `snap`"),
        (ROAD.drop_columns("geometry"), [(0, 0)], {}, "where the edges lie"),
        (ROAD, pa.table({"id": [1, 2]}), {}, "not the ids of vertices"),
        (ROAD, [1, 2], {}, "a list of (x, y)"),
        (ROAD, places(a=(0, 0), b=(None, 1)), {}, "1 row with no position"),
        (ROAD, pa.table({"id": [1, 1], "x": [1, 2], "y": [0, 0]}), {}, "stands for two places"),
        (streets(("from:1", "b", 1, [(0, 0), (9, 0)])), [(1, 0)], {}, "has a vertex 'from:1'"),
        (ROAD, [(0, 0)], {"snap": -1}, "0 or more"),
        (ROAD, None, {}, "Add `sources`"),
    ],
)
def test_mistakes(edges, sources, options, saying):
    assert saying in refusal(edges, sources, **options)
