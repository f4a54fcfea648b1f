"""What each command loads, and the cache of compiled code."""

import os
import shutil
from pathlib import Path

import pytest

from pstw_etl import run
from tests.commands import cli, write_grid

RUN = "run", "--input", "grid.parquet"


@pytest.fixture(autouse=True)
def results(here):
    run(input=write_grid("grid.parquet", 16))


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["run", "--help"], {"numba", "numpy", "pyarrow", "duckdb", "sqlalchemy", "rich"}),
        (["path", 0, 15], {"numba"}),
        (["query", "FROM paths"], {"numba"}),
        (["info"], {"numba"}),
        (["verify"], {"numba"}),
        (RUN, {"numba", "sqlalchemy"}),
        ([*RUN, "--force"], {"pandas", "distributed", "scipy.linalg"}),
    ],
)
def test_a_command_loads_only_what_it_needs(arguments, unwanted):
    lines = cli(*arguments, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in loaded
    assert not loaded & unwanted


def test_a_baked_cache_is_only_read_and_a_damaged_entry_is_compiled_again(here):
    shutil.copytree(os.environ["PSTW_CACHE_DIR"], "baked")
    env = {**os.environ, "PSTW_CACHE_DIR": str(here / "baked")}
    before = Path("baked").stat().st_mtime_ns
    assert "Compiling" not in cli(*RUN, "--force", env=env).stderr
    assert Path("baked").stat().st_mtime_ns == before

    for entry in Path("baked").glob("_pick_apart-*"):
        entry.write_bytes(entry.read_bytes()[:-100])
    assert "Compiling the engine" in cli(*RUN, "--force", env=env).stderr
    assert "Compiling" not in cli(*RUN, "--force", env=env).stderr
