"""The example job files run."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from pstw_etl import run
from tests.commands import PROJECT, cli, sql


@pytest.fixture(autouse=True)
def pipelines(here):
    shutil.copytree(PROJECT / "pipelines", "pipelines")


def test_each_example_has_a_test_here():
    assert {f"test_{file.stem}" for file in Path("pipelines").glob("*.toml")} <= globals().keys()


def test_towns():
    cli("run", "--config", "../towns.toml", cwd=Path("pipelines/elsewhere").mkdir() or "pipelines/elsewhere")
    assert sql("SELECT distance, km FROM distances WHERE source = 'Ashford' AND target = 'Dunmere'") == [(35, 43.7)]
    cli("run", "--config", "pipelines/towns.toml", "--directed", "--weight-col", "km", "--sum", "minutes")
    assert sql("SELECT * FROM distances WHERE source = 'Brook' AND target < 'D' ORDER BY ALL") == [
        ("Brook", "Brook", 0, 0),
        ("Brook", "Carrow", 11.2, 9),
    ]


def test_city():
    assert run(config="pipelines/city.toml", sources=[1], targets=[4]).vertices == 549
    assert sql("SELECT name, distance FROM distances JOIN vertex_attributes ON id = target") == [("University", 17.13)]


def test_catchments():
    run(config="pipelines/catchments.toml")
    query = "SELECT target FROM distances WHERE source = 'Ashford' ORDER BY distance"
    found = cli("query", query, "--results", "catchments.duckdb", "--schema", "depots", "--format", "json").stdout
    assert [row["target"] for row in json.loads(found)] == ["Ashford", "Brook", "Fenwick", "Carrow", "Garth"]


def test_nightly(here, monkeypatch, capsys):
    with closing(sqlite3.connect("pipelines/roads.db")) as database:
        database.executescript(
            "CREATE TABLE roads (id, source, target, cost, is_open);"
            "INSERT INTO roads VALUES (1, 1, 2, 5, 1), (2, 2, 3, 5, 1), (3, 1, 3, 1, 0)"
        )
    monkeypatch.setenv("ROADS_URL", "sqlite:///roads.db")
    monkeypatch.setenv("RESULTS_DIR", str(here / "times"))
    run(config="pipelines/nightly.toml")
    assert json.loads(capsys.readouterr().out)["pairs"] == 6
    assert sql("SELECT max(distance) FROM distances", "times") == [(10,)]


def test_skim():
    totals = []
    for period in "minutes", "am":
        assert run(config="pipelines/skim.toml", weight_col=period).pairs == 64
        totals += sql("SELECT sum(distance) FROM distances")[0]
    assert totals[1] == pytest.approx(1.4 * totals[0])
