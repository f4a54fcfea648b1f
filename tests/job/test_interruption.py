"""Real processes, stopped at many points. The last results stay whole, and the same command finishes the work."""

import itertools
import json
import os
import shutil
import signal
import sys
from functools import partial
from pathlib import Path

import duckdb
import psutil
import pytest

from pstw_etl import run
from tests.commands import cli, digest, finished_parts, sql, wait_until, write_grid
from tests.forking import run_forked

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")


def die_at(fatal):
    """Without warning, just before the nth call that renames, deletes or syncs a file."""
    calls = itertools.count(1)

    def deadly(function, *arguments, **options):
        if next(calls) == fatal:
            os.kill(os.getpid(), signal.SIGKILL)
        return function(*arguments, **options)

    for name in "replace", "rename", "unlink", "rmdir", "fsync":
        setattr(os, name, partial(deadly, getattr(os, name)))


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """Two inputs of the same size, and what an unbroken run makes of the second."""
    folder = tmp_path_factory.mktemp("inputs")
    write_grid(folder / "other.parquet", 3600, seed=1)
    run(input=write_grid(folder / "edges.parquet", 3600), undirected=True, output=folder / "unbroken")
    return folder, digest(folder / "unbroken")


@pytest.fixture
def job(prepared, here):
    """The command, its right rows, and the rows of older results that are already published."""
    run(input=write_grid("old.parquet", 9), undirected=True)
    yield ("run", "--input", prepared[0] / "edges.parquet", "--undirected", "--json"), prepared[1], digest()
    shutil.rmtree("results")


def started_on(parts, spawn, command):
    process = spawn(*command)
    wait_until(lambda: len(list(Path("results/runs").iterdir())) > 1 and finished_parts() >= parts, process)
    return process


@pytest.mark.parametrize(
    ("number", "parts"), [(signal.SIGKILL, 1), (signal.SIGKILL, 7), (signal.SIGINT, 3), (signal.SIGTERM, 3)]
)
def test_a_stopped_run_resumes(number, parts, job, spawn):
    command, right, old = job
    process = started_on(parts, spawn, command)
    process.send_signal(number)
    errors = process.communicate()[1]
    if number != signal.SIGKILL:
        assert (process.returncode, errors.splitlines()[-1][:8]) == (1, "Stopped.")
        assert "Traceback" not in errors
    assert digest() == old
    summary = json.loads(cli(*command, "--threads", 3).stdout)
    assert parts <= summary["resumed_parts"] < summary["parts"]
    assert digest() == right


@pytest.mark.parametrize("output", ["results", "out.duckdb"])
def test_death_at_any_step_of_writing_or_publishing(output, here):
    def total():
        with duckdb.connect(Path(output, "results.duckdb") if output == "results" else output, read_only=True) as db:
            return db.execute(
                f"SELECT sum(distance) FROM {'main' if output == 'results' else 'pstw'}.paths"
            ).fetchone()[0]

    def edges(weight):
        Path("edges.csv").write_text(f"source,target,weight\n1,2,{weight}\n")

    edges(0)
    run(input="edges.csv", output=output)
    outcomes = []
    for weight, fatal in enumerate(range(1, 100, 3), 1):
        edges(weight)
        flags = "--input", "edges.csv", "--output", output, "--keep", "1"
        process = run_forked(["run", *flags], before=partial(die_at, fatal))
        if process.returncode == 0:
            break
        assert process.returncode == -signal.SIGKILL
        outcomes.append(total() - weight)
        run(input="edges.csv", output=output, keep=1)
        assert total() == weight
    assert outcomes == sorted(outcomes)
    assert set(outcomes) == {-1, 0}  # the old results, and from some step on the new


def test_parts_of_other_input_are_never_reused(job, prepared, spawn):
    command, right, _ = job
    process = started_on(2, spawn, [*command, "--input", prepared[0] / "other.parquet"])
    process.kill()
    process.wait()
    assert json.loads(cli(*command).stdout)["resumed_parts"] == 0
    assert digest() == right


def test_a_disk_that_fills_up(job, spawn):
    command, right, old = job
    process = started_on(2, spawn, command)
    psutil.Process(process.pid).rlimit(psutil.RLIMIT_FSIZE, (1000, 1000))
    errors = process.communicate()[1]
    assert process.returncode == 1
    assert "Make room and run the same command again" in errors.splitlines()[-1]
    assert digest() == old
    assert json.loads(cli(*command).stdout)["resumed_parts"] >= 2
    assert digest() == right


def test_a_second_run_is_turned_away_and_a_reader_is_not_disturbed(job, spawn):
    command, right, _ = job
    with duckdb.connect("results/results.duckdb", read_only=True) as reader:
        process = started_on(1, spawn, command)
        process.send_signal(signal.SIGSTOP)
        assert "Another run is writing to" in cli(*command, status=3).stderr
        process.send_signal(signal.SIGCONT)
        process.communicate()
        assert process.returncode == 0
        assert reader.execute("SELECT count(*), max(hops) > 0 FROM paths").fetchall() == [(81, True)]
    assert digest() == right
    assert sql("SELECT pairs FROM run") == [(3600**2,)]


def test_a_stopped_query_does_not_speak_of_resuming(published, spawn):
    process = spawn("query", "FROM range(1e15::BIGINT)", "--format", "csv", "--results", published)
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == ("Stopped.\n", 1)
