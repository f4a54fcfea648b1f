"""What has been released keeps working. Add to this file; never change what it holds or the archives that it opens."""

import zipfile
from pathlib import Path

import pytest
from sqlalchemy import text

import pstw_etl
from pstw_etl.options.settings import OPTIONS
from tests.commands import cli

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
