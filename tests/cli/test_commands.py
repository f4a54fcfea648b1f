"""Each command as a real process."""

import csv
import json
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from pstw_etl import InputError, run
from pstw_etl.cli.rows import PRINTERS
from pstw_etl.options.settings import OPTIONS
from pstw_etl.results.location import Location
from pstw_etl.results.query.command import run_query
from tests.commands import cli, sql

IDS = ["007", "7", "NA", "NAN", "null", "O'Hare", "Zürich", "-5", "[bold]x", 'a,"b"']


@pytest.fixture(autouse=True)
def results(here):
    with Path("edges.csv").open("w", newline="", encoding="utf-8") as file:
        chain = [[a, b, 1.5] for a, b in zip(IDS, [*IDS[1:], "bell\x07\x1b[2J"], strict=True)]
        csv.writer(file).writerows([["from", "to", "cost"], *chain])
    run(input="edges.csv")


def test_generate_then_run_as_it_suggests():
    suggestion = cli("generate", "hypercube", "--vertices", 8, "--output", "cube.parquet").stdout.splitlines()[-1]
    done = cli(*suggestion.split()[1:], "--output", "my results")
    assert done.stdout.startswith("Published 64 pairs from 8 vertices and 12 edges to my results")
    assert "  pstw-etl info --results 'my results'\n" in done.stdout
    assert "Solved 8 of 8 sources (100%).\n" in done.stderr
    assert [word for word in ("\x1b", "core", "alpha") if word in done.stderr] == []


def test_every_option_of_run_is_under_a_task():
    general, *tasks = cli("run", "--help").stdout.partition("Options:\n")[2].split("\n\n")
    assert re.findall(r"^  (-[-\w]+)", general, re.M) == ["--config", "-h"]
    assert len(re.findall(r"^  --", "\n".join(tasks), re.M)) == len(OPTIONS)


def test_without_paths_no_path_is_suggested():
    assert "pstw-etl path" not in (said := cli("run", "--input", "edges.csv", "--no-paths").stdout)
    assert [cli(*shlex.split(line)[1:]).returncode for line in said.partition("Next:\n")[2].splitlines()] == [0] * 3


def test_json_is_one_object():
    summary = json.loads(cli("run", "--input", "edges.csv", "--json").stdout)
    assert (summary["status"], summary["vertices"], summary["pairs"]) == ("unchanged", 11, 66)
    assert "Nothing to do" in cli("run", "--input", "edges.csv").stdout
    assert "about 66 pairs" in cli("run", "--input", "edges.csv", "--dry-run").stdout


def test_path_takes_ids_as_typed():
    for source, target in zip(IDS[::2], IDS[1::2], strict=True):
        assert cli("path", source, target).stdout.startswith(f"{source} -> {target}\ndistance 1.5, 1 hop\n")


def test_path_tells_unknown_from_unreachable():
    assert "There is no vertex 'Zurich'. Did you mean 'Zürich'?" in cli("path", "Zurich", "7", status=2).stderr
    assert "unreachable" in cli("path", "7", "007", status=1).stderr


def test_query_formats():
    query = (
        "SELECT source, distance, path, NULL AS nothing, sum(hops) AS hops FROM paths WHERE target = '7' GROUP BY ALL"
    )
    query += " ORDER BY source"
    assert cli("query", query).stdout.splitlines() == [
        "source  distance  path      nothing  hops",
        "------  --------  --------  -------  ----",
        "007          1.5  [007, 7]              1",
        "7              0  [7]                   0",
    ]
    assert list(csv.reader(cli("query", query, "--format", "csv").stdout.splitlines()))[:2] == [
        ["source", "distance", "path", "nothing", "hops"],
        ["007", "1.5", '["007", "7"]', "", "1"],
    ]
    first = {"source": "007", "distance": 1.5, "path": ["007", "7"], "nothing": None, "hops": 1}
    assert json.loads(cli("query", query, "--format", "json").stdout)[0] == first
    assert cli("query", "SELECT 1 AS a, 'inf'::DOUBLE AS a", "--format", "json").stdout == '[{"a": 1, "a_1": null}]\n'
    assert cli("query", "FROM vertices LIMIT 0", "--format", "json").stdout == "[]\n"


def test_query_prints_intervals_and_plans_readably(capsys):
    def printed(query, format):
        with run_query(Location("results"), query) as batches:
            PRINTERS[format](batches)
        return capsys.readouterr().out

    times = ["00:00:00", "01:30:00", "-00:00:10.25", "14 months 1 day 100:00:00"]
    query = f"SELECT unnest({times})::INTERVAL AS time"
    assert printed(query, "table").splitlines()[2:] == printed(query, "csv").replace('"', "").splitlines()[1:] == times
    assert [row["time"] for row in json.loads(printed(query, "json"))] == times
    plan = printed("EXPLAIN FROM distances", "table")
    assert (plan.count("\n") > 3, "\\n" in plan) == (True, False)
    with pytest.raises(InputError, match="Cast its column to VARCHAR"):
        printed("SELECT 'infinity'::DATE", "table")


def test_ids_cannot_drive_the_terminal_and_are_exported_whole():
    assert "bell\\x07\\x1b[2J\n" in cli("query", "FROM vertices").stdout
    exported = cli("query", "FROM vertices", "--format", "csv").stdout.splitlines()
    assert {row["id"] for row in csv.DictReader(exported)} == {*IDS, "bell\x07\x1b[2J"}


def test_info():
    lines = cli("info").stdout.splitlines()
    assert {"diameter       15", "mean distance  6", "edges          10, directed"} <= set(lines)
    bars = lines[lines.index("") + 3 :]
    assert sum(int(bar.split()[2]) for bar in bars) == 55


def test_verify():
    assert "Proved 66 pairs from 11 of 11 sources." in cli("verify", "--all").stdout
    [part] = Path("results").glob("runs/*/pairs/*")
    part.write_bytes(part.read_bytes()[::-1])
    assert part.name in cli("verify", status=1).stderr


def test_relink():
    shutil.move("results", "moved")
    assert "now reads" in cli("relink", "--results", "moved").stdout
    assert sql("SELECT count(*) FROM paths", "moved") == [(66,)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run"], "Error: There is no input."),
        (["run", "--input", "absent.parquet"], "absent.parquet"),
        (["run", "--input", "edges.csv", "--threads", "many"], "must be a whole number"),
        (["run", "--input", "edges.csv", "--undirect"], "--undirected"),
        (["run", "--config", "absent.toml"], "Cannot read the job file"),
        (["query", "SELECT nothing FROM distances"], "The query failed"),
        (["info", "--results", "absent"], "There are no results at absent"),
        (["generate", "grid", "--vertices", "9", "--output", "edges.csv"], "Parquet"),
    ],
)
def test_bad_usage_exits_with_two(arguments, message):
    done = cli(*arguments, status=2)
    assert (done.stdout, message in done.stderr) == ("", True)


def test_a_reader_that_leaves_early_causes_no_noise(spawn):
    process = spawn("query", "FROM range(1000000)")
    process.stdout.readline()
    process.stdout.close()
    assert process.stderr.read() == ""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(spawn):
    screen, terminal = os.openpty()
    process = spawn("run", "--input", "edges.csv", "--force", stderr=terminal, env={**os.environ, "TERM": "xterm"})
    assert process.wait() == 0
    shown = os.read(screen, 100_000).decode()
    os.close(screen), os.close(terminal)
    assert "━" in shown
    assert "11 of 11 sources" in shown
