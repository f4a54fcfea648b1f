"""--pairs, --nearest, --loads and --no-paths, from the options to the views."""

import random
from collections import Counter
from itertools import pairwise
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pytest

from pstw_etl import InputError, PstwError, run, solve
from pstw_etl.job import work
from pstw_etl.results.location import Location
from pstw_etl.results.verify.report import verify
from tests.commands import sql, write_grid
from tests.shared_data import DATA, needs_data
from tests.stored import rows

pytestmark = pytest.mark.usefixtures("here")

# Roads 2 and 3 are parallel, and nothing joins y and z to the rest.
ROADS = pa.table({"source": [*"abbcay"], "target": [*"bccdcz"], "weight": [1, 5, 2, 1, 9, 1]})
TRIPS = [("a", "d", 0.1), ("d", "b", 7), ("a", "d", 0.2), ("c", "c", 4), ("a", "z", 2.5), ("b", "a", 0)]
LOADS = "FROM edge_loads ORDER BY ALL"


def random_trips(vertices, count):
    """Their demands are no short decimals, so the order of adding shows."""
    rng = random.Random(0)
    return [(rng.randrange(1, vertices), rng.randrange(1, vertices), rng.expovariate(1) ** 5) for _ in range(count)]


def test_listed_pairs_and_their_loads(output, caplog):
    assert run(input=ROADS, undirected=True, pairs=TRIPS, loads=True, output=output).pairs == 4
    assert (
        "no path for 1 of the 5 listed pairs, with a demand of 2.5 out of 13.8, such as from 'a' to 'z'" in caplog.text
    )
    assert rows(output, caplog.text.rpartition("To see them: ")[2].strip()) == [("a", "z", 2.5)]
    assert rows(output, "SELECT path, distance FROM paths ORDER BY ALL") == [
        ([*"abcd"], 4),
        ([*"ba"], 1),
        (["c"], 0),
        ([*"dcb"], 3),
    ]
    expected = [(1, "a", "b", 0.3), (3, "b", "c", 0.3), (3, "c", "b", 7), (4, "c", "d", 0.3), (4, "d", "c", 7)]
    assert rows(output, LOADS) == expected
    assert verify(Location(output), every_source=True).pairs_checked == 4
    assert not list(Path().rglob("*.npz"))


def test_listed_pairs_beyond_the_cutoff_carry_nothing(output, caplog):
    assert run(input=ROADS, undirected=True, pairs=TRIPS[:2], loads=True, max_distance=2, output=output).pairs == 0
    assert "no path within max_distance=2 for 2 of the 2 listed pairs, with a demand of 7.1" in caplog.text
    assert rows(output, LOADS) == []
    verify(Location(output), every_source=True)


def test_each_choice_counts_in_the_fingerprint():
    reordered, more = TRIPS[::-1], [*TRIPS, ("a", "d", 1)]
    choices = [
        {},
        {"loads": True},
        {"no_paths": True},
        {"nearest": 1},
        {"nearest": 2},
        {"pairs": TRIPS},
        {"pairs": more},
    ]
    for choice in choices:
        assert run(input=ROADS, **choice).status == "published"
    assert run(input=ROADS, pairs=[("a", "d", 1), *reordered]).status == "unchanged"


def test_a_job_file_finds_its_pairs_beside_it_and_a_flag_replaces_them(here):
    (here / "job").mkdir()
    Path("job/roads.csv").write_text("source,target,weight\na,b,1\nb,c,2\n")
    Path("job/trips.csv").write_text("origin,destination,riders\na,c,5\n")
    Path("job/job.toml").write_text(
        'input = "roads.csv"\npairs = "trips.csv"\ndemand_col = "riders"\nloads = true\nno_paths = true\n'
    )
    run(config="job/job.toml")
    assert sql(LOADS, "job/results") == [(1, "a", "b", 5), (2, "b", "c", 5)]
    run(config="job/job.toml", sources=["b"])
    assert sql(LOADS, "job/results") == [(2, "b", "c", 1)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nearest": 0}, "`nearest` is 0, but it must be 1 or more"),
        ({"demand_col": "riders"}, "Add pairs=FILE"),
        ({"pairs": TRIPS, "targets": ["a"]}, "`pairs` and `targets` both say which pairs"),
        ({"pairs": TRIPS, "nearest": 2}, "`pairs` and `nearest` both say which pairs"),
        ({"pairs": [("a", "q")]}, "no vertex 'q'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        run(input=ROADS, **options)


def test_what_a_run_lacks_says_how_to_get_it():
    run(input=ROADS, no_paths=True)
    assert sql("SELECT distance FROM distances WHERE source = 'a' AND target = 'd'") == [(4,)]
    for view, remedy in ("edge_loads", "--loads"), ("listed_pairs", "--pairs"), ("paths", "--no-paths"):
        with pytest.raises(duckdb.Error, match=remedy):
            sql(f"FROM {view}")


def test_the_nearest_are_the_first_of_all_pairs():
    grid, depots = write_grid("grid.parquet", 900), list(range(1, 900, 45))
    run(input=grid, undirected=True, targets=depots, output="all")
    first = (
        "FROM distances QUALIFY source = target OR "
        "row_number() OVER (PARTITION BY source ORDER BY source = target, distance, target) <= 3 ORDER BY ALL"
    )
    assert run(input=grid, undirected=True, targets=depots, nearest=3).pairs == 3 * 900 + len(depots)
    assert sql("FROM distances ORDER BY ALL") == sql(first, "all")
    verify(Location("results"), every_source=False)


def test_loads_are_those_of_the_paths_to_the_bit_however_they_are_made(monkeypatch):
    monkeypatch.setattr(work, "_SMALL_PART", 1)
    monkeypatch.setattr(work, "_ROWS_PER_PART", 3000)  # parts are then cut by a count of rows
    job = {
        "input": write_grid("grid.parquet", 900),
        "undirected": True,
        "pairs": random_trips(900, 3000),
        "loads": True,
    }
    assert run(**job, threads=1).parts > 16
    carried = Counter()
    for path, demand in sql("SELECT path, demand FROM paths JOIN listed_pairs USING (source, target)"):
        for ends in pairwise(path):
            carried[ends] += demand
    assert {(source, target): load for _, source, target, load in sql(LOADS)} == pytest.approx(
        carried, rel=1e-12, abs=0
    )
    run(**job, threads=5, no_paths=True, output="other")
    assert sql(LOADS, "other") == sql(LOADS)


def test_a_resumed_run_has_the_same_loads_and_warning(monkeypatch, caplog):
    monkeypatch.setattr(work, "_SMALL_PART", 1)
    job = {"input": write_grid("grid.parquet", 400), "pairs": random_trips(400, 900), "loads": True, "threads": 1}
    run(**job, output="whole")
    warning, save = caplog.messages[-1], work.save_subtotal

    def fail_at_the_fifth(folder, number, subtotal):
        if number == 4:
            raise PstwError("The disk is full.")
        save(folder, number, subtotal)

    with monkeypatch.context() as patch, pytest.raises(PstwError, match="disk is full"):
        patch.setattr(work, "save_subtotal", fail_at_the_fifth)
        run(**job)
    damaged, lost, *_ = sorted(Path("results").rglob("*.npz"))
    data = bytearray(damaged.read_bytes())
    data[len(data) // 2] ^= 1
    damaged.write_bytes(data)
    lost.unlink()
    assert run(**job).resumed_parts == 2
    assert "There is no path for" in warning == caplog.messages[-1]
    assert sql(LOADS) == sql(LOADS, "whole")


def test_a_dry_run_counts_the_pairs_that_are_kept():
    grid = {"input": write_grid("grid.parquet", 900), "undirected": True, "dry_run": True}
    lopsided = [(2, target) for target in range(1, 900)] + [(source, 1) for source in range(3, 900)]
    assert run(**grid, pairs=lopsided, loads=True).pairs == len(lopsided)
    assert run(**grid, nearest=2).pairs == 3 * 900
    one = {**grid, "pairs": [(1, 2)]}  # nearly all of its bytes are the graph's
    assert 0.5 < run(**one).bytes / run(**one | {"dry_run": False}).bytes < 2
    few = {"targets": [1, 450, 899], **grid}
    assert run(**few, no_paths=True).bytes < run(**few).bytes


@needs_data
@pytest.mark.parametrize("name", ["siouxfalls/SiouxFalls", "anaheim/Anaheim", "chicago-sketch/ChicagoSketch"])
def test_public_trip_tables_conserve_flow_and_cost(name):
    network, trips = DATA / f"tntp-{name}_net.tntp", DATA / f"tntp-{name}_trips.tntp"
    run(input=network, pairs=trips, zones=True, loads=True)
    balance = Counter()
    for source, target, amount in sql(
        "SELECT source, target, load FROM edge_loads UNION ALL SELECT target, source, demand FROM listed_pairs"
    ):
        balance[source] -= amount
        balance[target] += amount
    assert max(map(abs, balance.values())) < 1e-6
    skim = solve(network, zones=True).distances
    source, target, demand = np.array(sql("FROM listed_pairs")).T
    [(cost,)] = sql("SELECT sum(load * weight) FROM edge_loads JOIN edges USING (edge)")
    assert cost == pytest.approx(demand @ skim[source.astype(int) - 1, target.astype(int) - 1], rel=1e-12)
    verify(Location("results"), every_source=True)
