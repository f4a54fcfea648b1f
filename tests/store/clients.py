"""DuckDB clients in processes of their own, and the folders that they hold."""

import zipfile
from contextlib import suppress
from pathlib import Path

from tests.commands import sql
from tests.stored import publish, python, towns

CLIENT = """
import duckdb, sys
with duckdb.connect(sys.argv[1]) as connection:
    for line in sys.stdin:
        print(connection.execute(line).fetchall(), flush=True)
"""
# DuckDB writes so many rows straight into the file, and its log only says where they are.
LARGE = "CREATE TABLE {} AS SELECT range AS n, range::VARCHAR AS text FROM range(125000)"
CHECK, WHOLE = "SELECT count(*), sum(n), sum(text::BIGINT) FROM {}", [(125_000, 7_812_437_500, 7_812_437_500)]
WEIGHT = "SELECT distance FROM distances WHERE source = 'Ashford' AND target = 'Brook'"


class Client:
    def __init__(self, results):
        self.process = python(CLIENT, results / "results.duckdb")
        self("SELECT 1")

    def __call__(self, statement):
        print(statement, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        assert answer, self.process.stderr.read()
        return answer.strip()

    def close(self):
        assert self.process.communicate() == ("", "")

    def kill(self):
        self.process.kill()
        with suppress(ValueError):
            self.process.communicate()


def run(results, weight):
    return publish(results, towns(weight), fingerprint=str(weight))


def released(folder):
    """A folder as the first release wrote it, whose results.duckdb is a plain file."""
    with zipfile.ZipFile(Path(__file__).parents[1] / "format-1.zip") as archive:
        archive.extractall(folder)
    return folder / "results"


def assert_published(results, weight):
    """For a plain client, and for one that reads current/."""
    assert sql(WEIGHT, results) == [(weight,)]
    assert sql("SELECT folder FROM run", results) == [(str((results / "current").resolve()),)]
    assert (results / "current").readlink().parent == Path("runs")
