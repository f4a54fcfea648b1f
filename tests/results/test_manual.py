"""The queries of docs/results.md print what the page shows, whichever DuckDB made the results and whichever asks."""

import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pytest

from pstw_etl import run
from pstw_etl.cli.table import print_table
from tests.commands import PROJECT, cli, sql

PAGE = PROJECT / "docs" / "results.md"
EXAMPLE = re.compile(r"```sql\n(.*?)```\n```text\n(.*?)```", re.DOTALL)
TOWNS = PROJECT / "pipelines" / "towns.toml"
DUCKDB_2 = os.environ.get("PSTW_TEST_DUCKDB_2")  # a folder from `pip install --target FOLDER "duckdb>=2"`

CLIENT = """
import pickle, sys, duckdb
file, queries = pickle.load(sys.stdin.buffer)
client, answers = duckdb.connect(file, read_only=True), []
client.execute("USE pstw" if file == "graph.duckdb" else "")
for query in queries:
    if query.startswith("ATTACH"):
        client.close()
        client = duckdb.connect()
    rows = client.execute(query).fetchall()
    answers.append(([column[0] for column in client.description], rows))
pickle.dump((duckdb.__version__, answers), sys.stdout.buffer)
"""


def under(version):
    if version == "installed":
        return dict(os.environ)
    if not DUCKDB_2:
        pytest.skip("PSTW_TEST_DUCKDB_2 is not set")
    return {**os.environ, "PYTHONPATH": os.pathsep.join([DUCKDB_2, os.environ.get("PYTHONPATH", "")])}


def printed(file, queries, version, capsys):
    asked = pickle.dumps((file, queries))
    done = subprocess.run([sys.executable, "-c", CLIENT], input=asked, capture_output=True, env=under(version))
    assert done.returncode == 0, done.stderr.decode()
    used, answers = pickle.loads(done.stdout)
    assert version == "installed" or used.startswith("2.")
    for names, rows in answers:
        print_table(names, rows)
        yield capsys.readouterr().out


@pytest.mark.parametrize(("maker", "client"), [("installed", "installed"), ("installed", "2"), ("2", "installed")])
def test_the_examples(here, capsys, maker, client):
    """Run with PSTW_REWRITE_DOCS=1 to bring the page up to date."""
    for output in "results", "graph.duckdb":
        cli("run", "--config", TOWNS, "--output", output, env=under(maker))
    if maker == "installed":
        run(config=TOWNS, output="compact", compact=True)
    queries = [query for query, _ in EXAMPLE.findall(PAGE.read_text("utf-8"))]
    found = list(printed("results/results.duckdb", queries, client, capsys))
    if os.environ.get("PSTW_REWRITE_DOCS"):
        texts = iter(found)
        page = EXAMPLE.sub(
            lambda example: f"```sql\n{example[1]}```\n```text\n{next(texts)}```", PAGE.read_text("utf-8")
        )
        PAGE.write_text(page, "utf-8")
    assert found == [shown for _, shown in EXAMPLE.findall(PAGE.read_text("utf-8"))]
    assert len(found) == PAGE.read_text("utf-8").count("```sql")
    assert list(printed("graph.duckdb", queries, client, capsys)) == found
    if maker == "installed":
        alike = {query: rows for query, rows in zip(queries, found, strict=True) if "vertex_stats" not in query}
        assert list(printed("compact/results.duckdb", list(alike), client, capsys)) == list(alike.values())

    whole = "path_steps", "path_steps_for('distances')", "paths", "parents", "vertex_stats", "vertex_attributes"
    others = [f"FROM {name} ORDER BY ALL" for name in whole]
    for file in "results/results.duckdb", "graph.duckdb":
        assert list(printed(file, others, client, capsys)) == list(printed(file, others, maker, capsys))


@pytest.mark.parametrize("client", ["installed", "2"])
def test_an_argument_that_needs_the_callers_other_rows_is_refused(here, client):
    """Inside the macro it would see one row, and give the path of another pair."""
    run(input=pa.table({"source": [1, 2], "target": [2, 3]}))
    code = """
import duckdb
client = duckdb.connect("results/results.duckdb", read_only=True)
for target in "max(id)", "lead(id) OVER (ORDER BY id)", "row_number() OVER ()", "count(*)":
    try:
        print(client.execute(f"SELECT shortest_path(1, {target}) FROM vertices").fetchall())
    except duckdb.BinderException:
        print("refused")
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=under(client), check=True)
    assert done.stdout.splitlines() == ["[([1, 2, 3],)]", "refused", "refused", "refused"]


def test_the_commands_stream_and_are_quiet_under_duckdb_2(here):
    run(config=TOWNS, output="graph.duckdb")
    code = """
import duckdb
from pstw_etl.cli.commands import app
from pstw_etl.results.location import Location
from pstw_etl.results.query.command import run_query
assert duckdb.__version__.startswith("2.")
for command in ["verify"], ["export", "a.npy"], ["path", "Holm", "Holm"], ["query", "COPY edges TO 'a.csv'"]:
    app([*command, "--results", "graph.duckdb"], standalone_mode=False)
late = "SELECT CASE WHEN i < 50_000_000 THEN i ELSE error('It did not stream.') END FROM range(50_000_001) AS t(i)"
with run_query(Location("graph.duckdb"), late) as batches:
    next(batches)
"""
    python = [sys.executable, "-W", "error::UserWarning", "-c", code]
    done = subprocess.run(python, capture_output=True, text=True, env=under("2"))
    assert done.returncode == 0, done.stderr


def test_every_view_and_every_column_of_run_is_described(here):
    cli("run", "--config", TOWNS, "--output", "results")
    views = sql("SELECT view_name FROM duckdb_views() WHERE NOT internal AND view_name[1] <> '_'")
    names = [name for name, *_ in views + sql("DESCRIBE run")]
    assert [name for name in names if f"`{name}`" not in PAGE.read_text("utf-8")] == []


def test_both_remedies_for_a_file_of_duckdb_2_work(here):
    def in_duckdb_2(statements):
        code = "import duckdb, sys; duckdb.execute(sys.argv[1])"
        subprocess.run([sys.executable, "-c", code, statements], env=under("2"), check=True)

    in_duckdb_2("ATTACH 'it''s.duckdb' AS new; CREATE TABLE new.roads AS SELECT 1 AS source, 2 AS target")
    Path("edges.csv").write_text("source,target\n1,2\n")
    for command in ("info", "--results"), ("run", "--input", "edges.csv", "--output"), ("run", "--input"):
        message = cli(*command, "it's.duckdb", status=2).stderr
        assert "pip install --upgrade duckdb" in message
    assert "Published 3 pairs" in cli("run", "--input", "it's.duckdb", env=under("2")).stdout
    in_duckdb_2(message[message.index("ATTACH") :])
    assert "Published 3 pairs" in cli("run", "--input", "it's-copy.duckdb", "--output", "other").stdout
