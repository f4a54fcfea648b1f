"""Using the product from outside: as a process, and through a plain DuckDB connection."""

import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pyarrow.parquet as pq

from pstw_etl.generate import generate
from tests import forking

PROJECT = Path(__file__).parent.parent
COMMAND = (sys.executable, "-m", "pstw_etl")


def cli(*arguments, status=0, **options):
    """Any option of `subprocess.run`, such as `env`, gets a fresh interpreter. Otherwise a quicker fork will do."""
    words = list(map(str, arguments))
    if options or not forking.AVAILABLE:
        done = subprocess.run([*COMMAND, *words], capture_output=True, text=True, timeout=300, **options)
    else:
        done = forking.run_forked(words, timeout=300)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def sql(query, results="results"):
    with duckdb.connect(Path(results, "results.duckdb"), read_only=True) as connection:
        return connection.execute(query).fetchall()


def digest(results="results"):
    """Equal only for results with the same rows."""
    hashed = "SELECT count(*), sum(hash(source, target, {})) FROM {}"
    return sql(hashed.format("distance", "distances"), results) + sql(hashed.format("parent", "parents"), results)


def write_grid(file, vertices, seed=0):
    """A grid with many ties, so that a part solved differently would show in the parents."""
    grid = generate("grid", vertices, seed=seed)
    pq.write_table(grid.set_column(2, "weight", [(grid["weight"].to_numpy() * 3).round()]), file)
    return file


def finished_parts(results="results"):
    """How many parts the newest run folder has."""
    newest = max(Path(results).glob("runs/*"), default=Path(results))
    return len(list(newest.glob("records/part-*")))


def wait_until(condition, process):
    deadline = time.monotonic() + 200
    while not condition():
        assert process.poll() is None or condition(), "the process ended first"
        assert time.monotonic() < deadline
        time.sleep(0.002)
