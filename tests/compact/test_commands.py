"""Compact results, as a user meets them. Ordinary results of the same job say what is right."""

import json
import logging
import re
import shutil
import signal
from collections import namedtuple
from functools import partial
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from pstw_etl import InputError, PstwError, connect, run
from pstw_etl.engine.hubs import plan
from pstw_etl.generate import generate
from pstw_etl.job import compact, estimate
from pstw_etl.results.location import Location
from pstw_etl.results.opening import reading
from pstw_etl.results.pairs import files
from pstw_etl.results.query.watching import quick_form
from pstw_etl.results.verify.report import verify
from tests.commands import PROJECT, cli, digest, write_grid
from tests.forking import run_forked
from tests.job.test_interruption import die_at

TOWNS = PROJECT / "pipelines" / "towns.toml"


def ask(results, query):
    with connect(results).connect() as connection:
        return [tuple(row) for row in connection.execute(text(query))]


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    folder = tmp_path_factory.mktemp("towns")
    for name in "ordinary", "labels", "labels.duckdb":
        run(config=TOWNS, output=folder / name, compact=name != "ordinary")
    return folder


@pytest.mark.parametrize("name", ["labels", "labels.duckdb"])
def test_the_views_have_the_same_columns_and_rows(towns, name):
    pairs = "FROM (SELECT id AS source FROM vertices), (SELECT id AS target FROM vertices)"
    for query in (
        *("distances", "paths", "path_steps", "parents", "vertices", "edges", "components", "vertex_attributes"),
        *("paths_for('distances')", "path_steps_for('edges')", f"({pairs}), shortest_path_steps(source, target)"),
        f"(SELECT *, shortest_distance(source, target) AS far, shortest_path(source, target) AS way {pairs})",
        "(SELECT shortest_distance('Ashford', 'Nowhere') AS unknown, shortest_path(NULL, 'Holm') AS missing)",
    ):
        for asked in f"FROM {query} ORDER BY ALL", f"SELECT column_name, column_type FROM (DESCRIBE FROM {query})":
            assert ask(towns / name, asked) == ask(towns / "ordinary", asked), asked
    assert ask(towns / name, "SELECT pairs, format_version FROM run") == [(53, 3)]
    with pytest.raises(DBAPIError, match=r"no vertex_stats\. It needs every pair"):
        ask(towns / name, "FROM vertex_stats WHERE id = 'Holm'")


@pytest.mark.parametrize("name", ["labels", "labels.duckdb"])
def test_the_commands(towns, name, here):
    where = "--results", towns / name
    assert "distance 39, 2 hops, km 71.5" in cli("path", "Ashford", "Elmstead", *where).stdout
    assert "separate parts" in cli("path", "Ashford", "Holm", *where, status=1).stderr
    assert re.search(r"28 of 81 pairs.*\n(.*\n)*labels .* hubs each", cli("info", *where).stdout)
    assert "Proved 53 pairs from 9 of 9" in cli("verify", *where).stdout
    assert json.loads(cli("diff", "--old", towns / "ordinary", "--json", *where).stdout)["unchanged"] == 53
    for results, file in (name, "labels.csv"), ("ordinary", "ordinary.csv"):
        cli("export", file, "--column", "km", "--results", towns / results)
    assert Path("labels.csv").read_text() == Path("ordinary.csv").read_text()


def test_plot_needs_a_source(towns, here):
    cli("plot", "one.svg", "--source", "Brook", "--results", towns / "labels")
    assert "Distances from Brook" in Path("one.svg").read_text()
    assert "--source" in cli("plot", "all.svg", "--results", towns / "labels", status=2).stderr


def test_too_many_pairs_to_list_and_a_plain_join_get_advice(towns, monkeypatch):
    monkeypatch.setattr(files, "_MOST_FROM_LABELS", 52)
    with reading(Location(towns / "labels")) as opened:
        with pytest.raises(InputError, match=r"export would have to work out all 53 pairs.*without --compact"):
            files.require_listable(opened, "export")
        trips = "WITH that_table AS (SELECT 'Ashford' AS source, 'Elmstead' AS target) "
        for view in "distances", "paths":
            join = f"FROM that_table JOIN {view} USING (source, target)"
            assert opened.rows(trips + quick_form(opened.manifest, join).rpartition("use: ")[2])[0][2] == 39


def test_a_filter_on_either_end_works_out_only_its_pairs(here):
    along = np.arange(100)
    stops = pa.table({"id": along, "x": 1e5 + along, "y": np.full(100, 1e5)})
    street = pa.table({"source": [0], "target": [99], "weight": [99]})
    run(input=street, undirected=True, vertices=stops, sources=stops, targets=stops, snap=1, compact=True)
    with duckdb.connect("results/results.duckdb", read_only=True) as client:
        for view, source, target in ("point_distances", 7, 8), ("distances", "'from:7'", "'to:8'"):
            for condition in f"source = {source}", f"target = {target}":
                ((_, profile),) = client.sql(f"EXPLAIN (ANALYZE, FORMAT json) FROM {view} WHERE {condition}").fetchall()
                assert max(map(int, re.findall(r'"operator_cardinality": (\d+)', profile))) == 100, (view, condition)


def test_it_skips_unchanged_input_and_changes_places_with_ordinary_results(here):
    job = partial(run, config=TOWNS, output="results", keep=1)
    statuses = [job(compact=compact).status for compact in (True, True, False, True)]
    assert statuses == ["published", "unchanged", "published", "published"]
    assert job(compact=True).pairs == 53
    assert len(list(Path("results/runs").iterdir())) == 1
    shutil.move("results", "moved")
    assert ask("moved", "SELECT shortest_distance('Ashford', 'Elmstead')") == [(39,)]


def test_without_paths_and_with_chosen_ends_only_that_is_stored(here):
    run(config=TOWNS, output="results", compact=True, paths=False, sources=["Brook", "Holm"], targets=["Garth"])
    assert ask("results", "SELECT source, target, distance FROM distances") == [("Brook", "Garth", 39)]
    assert [pq.read_table(f"results/current/{way}_labels").shape for way in ("out", "in")] == [(2, 5), (1, 5)]
    assert {one.name for one in Path("results/current").iterdir() if one.is_dir()} == {"out_labels", "in_labels"}
    with pytest.raises(DBAPIError, match="--no-paths"):
        ask("results", "SELECT shortest_path('Brook', 'Garth')")
    assert verify(Location("results"), every_source=True).pairs_checked == 1


@pytest.mark.parametrize(
    "option", [{"nearest": 1}, {"max_distance": 0}, {"loads": True}, {"pairs": [(1, 2)]}, {"scheduler": "x"}]
)
def test_options_that_make_no_sense_are_refused(option, here):
    with pytest.raises(InputError, match=rf"compact.* and .*{next(iter(option))}.* do not go together: \w+"):
        run(config=TOWNS, output="results", compact=True, **option)


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    """With more sources than `verify` samples, in native tables, which have no checksums."""
    folder = tmp_path_factory.mktemp("grid")
    run(input=write_grid(folder / "edges.parquet", 121), undirected=True, compact=True, output=folder / "grid.duckdb")
    return folder


@pytest.mark.parametrize(
    ("change", "flaw"),
    [
        ("_in_labels SET in_base = in_base + 64 WHERE target = 7", "7 has distance"),
        ("_out_labels SET out_base = out_base - 64 WHERE source = 3", "to .*: 3 has distance"),
        ("_in_labels SET in_hubs = list_transform(in_hubs, lambda hub: -hub - 1) WHERE target = 7", "7 "),
        ("_in_labels SET in_links = list_reverse(in_links) WHERE target = 7", "7 has"),
        ("_hops SET weights = list_reverse(weights)", "edge or cost"),
    ],
)
def test_verify_catches_tampering(grid, change, flaw, here, monkeypatch):
    monkeypatch.setattr("pstw_etl.results.verify.report._MOST", 4)
    shutil.copy(grid / "grid.duckdb", "grid.duckdb")
    with duckdb.connect("grid.duckdb") as client:
        client.execute(f"UPDATE pstw.{change}")
    with pytest.raises(PstwError, match=flaw):
        verify(Location("grid.duckdb"), every_source=False)


def test_threads_change_no_byte_and_a_dry_run_comes_close(here, monkeypatch):
    monkeypatch.setattr(plan, "CORE_VERTICES", 200)
    job = partial(run, input=write_grid("edges.parquet", 5000), undirected=True, compact=True)
    guess, made = job(dry_run=True), [job(output=str(threads), threads=threads) for threads in (1, 3)]
    assert guess.pairs == made[0].pairs and 0.8 < guess.bytes / made[0].bytes < 1.25
    one, three = (json.loads(Path(summary.folder, "manifest.json").read_text())["files"] for summary in made)
    assert one == three


def test_an_unsuited_graph_and_a_small_limit_are_refused_before_any_label_is_made(here, monkeypatch):
    monkeypatch.setattr(compact, "build", None)
    monkeypatch.setattr("pstw_etl.engine.hubs.build.PLACE_BYTES", 10**6)
    job = partial(run, input=generate("hypercube", 512), undirected=True, compact=True, threads=1)
    with pytest.raises(InputError, match=r"Labels of about \d+ hubs need .* Raise .*memory"):
        job(memory_limit="1GB")
    monkeypatch.setattr(compact, "_MOST_HUBS", 20)
    with pytest.raises(InputError, match=r"does not suit this graph: each vertex would need about \d+ hubs"):
        job(dry_run=True)


def test_a_kill_at_any_step_leaves_whole_results(here):
    run(input=write_grid("old.parquet", 9), undirected=True, compact=True)
    old, words = digest(), ["run", "--input", str(write_grid("new.parquet", 16)), "--undirected", "--compact"]
    for step in 1, 3, 8:
        assert run_forked(words, before=partial(die_at, step)).returncode == -signal.SIGKILL
        assert digest() == old
    cli(*words)
    assert verify(Location("results"), every_source=True).pairs_checked == 256


def test_large_runs_suggest_it(here, monkeypatch, caplog):
    ring = pa.table({"source": np.arange(900), "target": np.arange(1, 901) % 900, "weight": np.arange(900) % 7 + 0.5})
    monkeypatch.setattr(estimate, "_MUCH", 1000)
    for options in {"dry_run": True}, {}, {"max_distance": 50}:
        caplog.clear()
        with caplog.at_level(logging.WARNING):
            run(input=ring, **options)
        assert ("compact" in caplog.text) == ("max_distance" not in options)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: namedtuple("Usage", "free")(1000))
    with pytest.raises(PstwError, match=r"would take over .*compact"):
        run(input=ring)
