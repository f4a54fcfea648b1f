"""Random clients, runs, kills and copies, against a plain record of the rows that were committed.

`PSTW_TEST_SEEDS=100` tries more of them.
"""

import os
import random
import re
import tempfile
from collections import Counter, defaultdict
from contextlib import contextmanager, suppress
from itertools import count

import duckdb
import pytest

from pstw_etl.job.relink import relink
from pstw_etl.results.location import Location
from pstw_etl.results.opening import open_results
from tests.store.clients import WEIGHT, run
from tests.store.copies import COPIES, with_links, without_links

UNREPLAYABLE = (
    "CREATE TYPE e{n} AS ENUM ('a'); CREATE TABLE u{n} AS SELECT 'a' AS a; ALTER TABLE u{n} ALTER a TYPE e{n}"
)
STATEMENTS = [
    "SELECT 1",
    "SELECT 1",
    "CHECKPOINT",
    "CREATE INDEX i{n} ON {table} (id)",
    "COMMENT ON COLUMN {table}.id IS '{n}'",
    "CREATE OR REPLACE MACRO m() AS {n}",
    "CREATE VIEW v{n} AS FROM results.main.{table}",
]


class Killed(BaseException):
    pass


@contextmanager
def killed_at(step, folder):
    """From that change to the folder on, none has any effect, so nothing can clean up. Only the lock ends."""
    steps = count()

    def dying(call):
        def change(*arguments, **options):
            inside = "dir_fd" in options or any(str(argument).startswith(str(folder)) for argument in arguments)
            if not inside or str(arguments[0]).endswith(".lock") or (now := next(steps)) < step:
                return call(*arguments, **options)
            if now == step:
                raise Killed
            return None

        return change

    with pytest.MonkeyPatch.context() as patch, suppress(Killed):
        for name in "rename", "replace", "link", "symlink", "unlink", "rmdir", "utime":
            patch.setattr(os, name, dying(getattr(os, name)))
        yield


class Model:
    def __init__(self, folder, seed):
        self.folder, self.random, self.numbers = folder, random.Random(seed), count(2)
        self.results, self.weights = run(folder / "results", 1), {1}  # one of which is published
        self.clients = {}  # by the file that each has open
        self.rows, self.writers = defaultdict(set), defaultdict(set)  # by table
        self.clashed = set()  # the tables that a client wrote to without having all their rows
        self.delayed = defaultdict(set)  # by file, the rows that follow what DuckDB cannot replay
        self.mirroring = self.random.choice([with_links, without_links])

    def connect(self):
        catalog = self.results / "results.duckdb"
        if catalog.is_file() and catalog.stat().st_size > 100 and catalog.stat().st_ino not in self.clients:
            client = self.clients[catalog.stat().st_ino] = duckdb.connect()
            client.execute(f"ATTACH '{catalog}' AS results; USE results")

    def write(self):
        self.connect()
        if not self.clients:
            return
        file, client = self.random.choice(list(self.clients.items()))
        table, number = self.random.choice("abcdef"), next(self.numbers)
        client.execute(f"CREATE TABLE IF NOT EXISTS {table} (id BIGINT)")
        seen = {id_ for (id_,) in client.execute(f"FROM {table}").fetchall()}
        if seen != self.rows[table]:
            self.clashed.add(table)
        client.execute(f"INSERT INTO {table} VALUES ({number})")
        self.rows[table].add(number)
        self.writers[table].add(client)
        if file in self.delayed:
            self.delayed[file].add(number)
            return
        if seen and self.random.random() < 0.3:
            client.execute(f"DELETE FROM {table} WHERE id = {min(seen)}")
            self.rows[table].discard(min(seen))
        statement = UNREPLAYABLE if self.random.random() < 0.05 else self.random.choice(STATEMENTS)
        client.execute(statement.format(n=number, table=table))
        if statement == UNREPLAYABLE:
            self.delayed[file] = set()

    def leave(self, file=None):
        """A client closes, or is killed and leaves its log."""
        if self.clients:
            file = file or self.random.choice(list(self.clients))
            with self.clients.pop(file) as client:
                is_killed = self.delayed.pop(file, None) is None and self.random.random() < 0.5
                client.execute("PRAGMA disable_checkpoint_on_shutdown" if is_killed else "CHECKPOINT")

    def run(self):
        run(self.results, weight := next(self.numbers))
        self.weights = {weight}
        self.check(self.results)

    def killed_run(self):
        self.weights.add(weight := next(self.numbers))
        with killed_at(self.random.randrange(32, 60), self.results):
            run(self.results, weight)
        self.check(self.results)

    def killed_relink(self):
        with killed_at(self.random.randrange(25), self.results):
            relink(self.results)
        self.check(self.results)

    def copy(self):
        """Work goes on in the copy."""
        for file in list(self.clients):
            self.leave(file)
        if (self.results / "results.duckdb").exists() and (self.results / "results.duckdb").lstat().st_nlink > 1:
            relink(self.results)  # a copy would make two catalogs of a plain file that was just getting its second name
        self.random.choice(COPIES)(self.results, copy := self.folder / f"copy-{next(self.numbers)}")
        self.results = copy
        self.check(copy)

    def mirror(self):
        if (self.results / "results.duckdb").is_symlink() and not (self.results / "results.duckdb.wal").exists():
            mirror = self.folder / f"mirror-of-{self.results.name}"
            for log in mirror.glob("catalogs/*/*.wal"):  # as the manual says, no stale log may stay
                if (self.results / log.parent.relative_to(mirror)).exists():
                    log.unlink()
            self.mirroring(self.results, mirror)
            relink(mirror)
            self.check(mirror)

    def check(self, results, connection=None):
        with connection or open_results(Location(results)).connection as reader:
            assert reader.execute(WEIGHT).fetchone()[0] in self.weights
            names = [name for (name,) in reader.execute("SELECT table_name FROM duckdb_tables()").fetchall()]
            assert not [name for name in names if re.match(r"u\d+_conflict", name)]  # each has one writer
            for table, committed in self.rows.items():
                family = [name for name in names if re.fullmatch(rf"{table}(_conflict_\d+)*", name)]
                found = [Counter(id_ for (id_,) in reader.execute(f"FROM {name}").fetchall()) for name in family]
                anywhere = set().union(*found)
                assert all(times == 1 for rows in found for times in rows.values())
                assert committed.difference(*self.delayed.values()) <= anywhere
                if table in self.clashed:  # each version has the rows from before they parted
                    assert len(family) <= len(self.writers[table]), family
                else:
                    assert (family in ([table], []), anywhere - committed) == (True, set()), family


@pytest.mark.parametrize("seed", range(2, 2 + int(os.environ.get("PSTW_TEST_SEEDS", "2"))))
def test_every_committed_row_is_found_once(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))  # for what the killed leave
    model = Model(tmp_path, seed)
    weights = {"write": 12, "leave": 2, "run": 2, "killed_run": 2, "killed_relink": 1, "copy": 1, "mirror": 1}
    for step in model.random.choices(list(weights), list(weights.values()), k=24):
        print(step)
        getattr(model, step)()
    for file in list(model.clients):
        model.leave(file)
    relink(model.results)
    assert not relink(model.results)
    model.check(model.results, duckdb.connect(model.results / "results.duckdb", read_only=True))
    assert list(model.results.glob("catalogs/*/*.duckdb*")) == [(model.results / "results.duckdb").resolve()]
