"""What has been released keeps working. Add to this file; never change what it holds or the archives that it opens."""

import inspect
import tarfile
import zipfile
from dataclasses import fields
from pathlib import Path

import duckdb
import pytest
import typer
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

import pstw_etl
from pstw_etl.cli.commands import app
from pstw_etl.options.settings import OPTIONS
from pstw_etl.results.info import describe
from pstw_etl.results.location import Location
from pstw_etl.results.verify.report import verify
from tests.commands import PROJECT, cli, sql

RUN_COLUMNS = """input options directed vertices edges sources targets pairs algorithm core_solver core_vertices alpha
threads version started_at read_seconds plan_seconds write_seconds total_seconds format_version fingerprint folder"""

OPTION_NAMES = """input table query source_col target_col weight_col edge_id_col directed unweighted vertices
skip_invalid sum encoding delimiter header decimal sources targets max_distance no_through zones algorithm contract
threads memory_limit output schema keep force dry_run json scheduler"""


@pytest.mark.parametrize("results", ["results", "graph.duckdb"])
def test_format_1_opens(results, here):
    """The archive is pipelines/towns.toml with three targets, as a folder and as native tables."""
    with zipfile.ZipFile(Path(__file__).with_name("format-1.zip")) as archive:
        archive.extractall()
    assert "distance 39, 2 hops, km 71.5" in cli("path", "Ashford", "Elmstead", "--results", results).stdout
    assert "diameter       45" in cli("info", "--results", results).stdout
    assert "Proved 16 pairs from 9 of 9" in cli("verify", "--all", "--results", results).stdout
    with pstw_etl.connect(results).connect() as connection:
        views = {"distances": 16, "paths": 16, "vertices": 9, "edges": 11, "vertex_stats": 9, "run": 1}
        assert {view: connection.scalar(text(f"SELECT count(*) FROM {view}")) for view in views} == views


def test_options_and_the_run_view_keep_their_names(here):
    assert OPTIONS.keys() >= set(OPTION_NAMES.split())
    Path("edges.csv").write_text("from,to\na,b\n")
    pstw_etl.run(input="edges.csv")
    with pstw_etl.connect("results").connect() as connection:
        assert set(connection.execute(text("SELECT * FROM run")).keys()) >= set(RUN_COLUMNS.split())


# Release 0.2

NEWER_OPTION_NAMES = "direction_col bipartite pairs demand_col nearest loads paths max_shrink"

FLAGS = {
    "path": "--results --schema --run",
    "query": "--results --schema --run --format",
    "info": "--results --schema --run",
    "verify": "--results --schema --run --all",
    "relink": "--results",
    "generate": "--vertices --output --attach --seed",
    "export": "--results --schema --run --column --lookup",
    "diff": "--results --schema --run --old --old-schema --old-run --output --json",
    "plot": "--results --schema --run --source --target --loads",
}

SUMMARY_FIELDS = """status input output vertices edges skipped_rows absent_edges sources targets pairs bytes core_solver
core_vertices alpha memory_bytes parts resumed_parts seconds folder up_to_date"""

COLUMNS = {
    "shortest_path_steps('Ashford', 'Elmstead')": "seq node edge cost agg_cost",
    "edge_loads": "edge source target load",
    "listed_pairs": "source target demand",
    "components": "id component size",
    "vertex_attributes": "id",
}


def test_the_newer_names_stay(here):
    assert OPTIONS.keys() >= set(NEWER_OPTION_NAMES.split())
    assert set(OPTIONS["algorithm"].choices) >= {"pstw", "auto", "dijkstra", "peng", "floyd"}
    commands = typer.main.get_command(app).commands
    for name, flags in FLAGS.items():
        assert {flag for parameter in commands[name].params for flag in parameter.opts} >= set(flags.split())
    assert list(inspect.signature(pstw_etl.connect).parameters)[:3] == ["results", "schema", "run"]

    summary = pstw_etl.run(
        config=PROJECT / "pipelines/towns.toml", output="results", pairs=[("Ashford", "Elmstead")], loads=True
    )
    assert {field.name for field in fields(summary)} >= set(SUMMARY_FIELDS.split())
    for view, columns in COLUMNS.items():
        assert [name for name, *_ in sql(f"DESCRIBE FROM {view}")] == columns.split()

    Path("edges.csv").write_text("from,to,weight,km\na,b,1,5\nb,c,2,6\n")
    some = pstw_etl.solve("edges.csv", sources=["a"], targets=["c"], max_distance=9, no_through=["a"], sum="km")
    assert (some.sources.tolist(), some.targets.tolist(), some.path("a", "c")) == (["a"], ["c"], ["a", "b", "c"])
    assert (some.distances.tolist(), some.sums["km"].tolist(), some.parents.tolist()) == ([[3]], [[11]], [[-1, 0, 1]])


def ask(results, query, **options):
    with pstw_etl.connect(results, **options).connect() as connection:
        return [tuple(row) for row in connection.execute(text(query))]


def test_format_2_opens(here):
    """results/ is pipelines/towns.toml with the depots as targets, and then with trips.csv and loads.

    graph.duckdb has the first of those, and in the schema `bare` the nearest depot without paths. grid/ is a generated
    grid of 400 vertices within a distance of 1.2, so its trees are cut. small/ is one of 16, whose trees are corrected.
    """
    with tarfile.open(Path(__file__).with_name("format-2.tar.xz")) as archive:
        archive.extractall(filter="data")
    for results, options in ("results", {"run": "previous"}), ("graph.duckdb", {}):
        path = ["Elmstead", "Fenwick", "Ashford"]
        assert ask(results, "SELECT shortest_path('Elmstead', 'Ashford')", **options) == [(path,)]
        counts = "SELECT count(DISTINCT (source, target)), count(*), sum(cost), sum(agg_cost) FROM path_steps"
        assert ask(results, counts, **options) == [(14, 36, 302, 451)]
    assert ask("results", "SELECT sum(load), count(*) FROM edge_loads") == [(410, 7)]
    assert ask("graph.duckdb", "SELECT target FROM distances WHERE source = 'Carrow'", schema="bare") == [("Ashford",)]
    alike = "SELECT count(*), sum(hops) FROM paths JOIN distances USING (source, target, distance)"
    assert ask("grid", alike) + ask("small", alike) == [(9546, 29004), (256, 672)]
    for location in (
        ("results",),
        ("results", "pstw", 1),
        ("graph.duckdb",),
        ("graph.duckdb", "bare"),
        ("grid",),
        ("small",),
    ):
        report = verify(Location(*location), every_source=True)
        assert report.pairs_checked == describe(Location(*location)).run["pairs"] > 0


def test_format_1_that_duckdb_2_made_opens(here):
    """It is pipelines/towns.toml as native tables."""
    with tarfile.open(Path(__file__).with_name("format-1-duckdb-2.tar.xz")) as archive:
        archive.extractall(filter="data")
    query = "SELECT path FROM paths WHERE source = 'Ashford' AND target = 'Elmstead'"
    assert ask("graph.duckdb", query) == [(["Ashford", "Fenwick", "Elmstead"],)]
    with pytest.raises(DBAPIError, match=r"format 1, which has no shortest_path\. A new run brings it"):
        ask("graph.duckdb", "SELECT shortest_path('Ashford', 'Elmstead')")


@pytest.mark.parametrize("results", ["results", "graph.duckdb"])
def test_a_new_run_over_format_1_spares_a_table_with_one_of_the_newer_names(results, here):
    with zipfile.ZipFile(Path(__file__).with_name("format-1.zip")) as archive:
        archive.extractall()
    file, schema = ("results/results.duckdb", "main") if results == "results" else (results, "pstw")
    with duckdb.connect(file) as client:
        client.execute(f"CREATE TABLE {schema}.edge_loads AS SELECT 'mine' AS owner")
    assert ask(results, "FROM edge_loads") == [("mine",)]
    for status in "published", "unchanged":
        assert pstw_etl.run(config=PROJECT / "pipelines/towns.toml", output=results).status == status
    assert ask(
        results, "SELECT format_version, owner, len(shortest_path('Ashford', 'Garth')) FROM run, edge_loads"
    ) == [(2, "mine", 3)]


# Release 0.3

FLAGS_OF_0_3 = {"run": "--compact --no-compact --snap", "export": "--as --append --source --loads", "compile": ""}

SUMMARY_FIELDS_OF_0_3 = "weight no_path_share components largest_component"


def test_the_names_of_0_3_stay(here):
    commands = typer.main.get_command(app).commands
    for name, flags in FLAGS_OF_0_3.items():
        spellings = {flag for parameter in commands[name].params for flag in parameter.opts + parameter.secondary_opts}
        assert spellings >= set(flags.split())

    Path("edges.csv").write_text("from,to,weight,distance\na,b,1,5\nb,c,2,6\n")
    Path("ends.csv").write_text("first,last\na,c\n")
    some = pstw_etl.solve("edges.csv", weight_col="weight", sum="distance", sources="ends.csv#first", targets=["c"])
    assert (some.weight, some.distance("a", "c")) == ("weight", 3)
    assert some.to_frame().to_dict("records") == [{"source": "a", "target": "c", "distance": 3, "sum_distance": 11}]

    Path("nodes.csv").write_text("id,x,y\na,1000,1000\nb,1100,1000\nc,1200,1000\n")
    Path("homes.csv").write_text("id,x,y\n7,1050,1002\n")
    reading = {"input": "edges.csv", "weight_col": "weight", "vertices": "nodes.csv"}
    summary = pstw_etl.run(**reading, sources="homes.csv", snap=5)
    assert {field.name for field in fields(summary)} >= set(SUMMARY_FIELDS_OF_0_3.split())
    points = sql("SELECT id, side, key, x, y, edge, fraction, snap_distance FROM points")
    assert points == sql("FROM points") == [("from:7", "from", 7, 1050, 1002, 1, 0.5, 2)]
    assert sql("SELECT source, distance FROM point_distances WHERE target = 'c'") == [(7, 2.5)]
    assert sql("SELECT shortest_distance('from:7', 'c'), shortest_distance('c', 'a')") == [(2.5, None)]


def test_format_3_opens(here):
    """results/ is pipelines/towns.toml with --compact, and then the same without paths and with the depots as targets.

    graph.duckdb has the first of those. grid/ is a generated grid of 100 vertices, whose keys are rounded. places/ has
    format 2, and is the homes and the nearest clinics of pipelines/city.toml.
    """
    with tarfile.open(Path(__file__).with_name("format-3.tar.xz")) as archive:
        archive.extractall(filter="data")
    for results, options in ("results", {"run": "previous"}), ("graph.duckdb", {}):
        pair = "SELECT shortest_path(source, target), shortest_distance(source, target), km FROM distances"
        pair += " WHERE source = 'Ashford' AND target = 'Elmstead'"
        assert ask(results, pair, **options) == [(["Ashford", "Fenwick", "Elmstead"], 39, 71.5)]
        assert ask(results, "SELECT format_version, (SELECT count(*) FROM parents) FROM run", **options) == [(3, 53)]
    assert ask("results", "SELECT count(*), sum(distance) FROM distances") == [(14, 302)]
    assert ask("grid", "SELECT count(*) FROM paths") == [(10_000,)]
    assert ask("places", "SELECT target, round(distance, 1) FROM point_distances WHERE source = 3") == [
        ("Central", 9.9)
    ]
    for location in ("results",), ("results", "pstw", 1), ("graph.duckdb",), ("grid",), ("places",):
        report = verify(Location(*location), every_source=True)
        assert report.pairs_checked == describe(Location(*location)).run["pairs"] > 0
