"""Clients that hold a folder's catalog for writing, as DuckDB's do by default, while runs come and go."""

import errno
import os
import shutil
from pathlib import Path

import duckdb
import pytest
from sqlalchemy import NullPool, create_engine

from pstw_etl.errors import OutputBusyError, PstwError
from pstw_etl.job.relink import relink
from tests.commands import sql
from tests.store.clients import CHECK, CLIENT, LARGE, WEIGHT, WHOLE, assert_published, released, run
from tests.stored import first_weight, python, rows


@pytest.mark.parametrize(("made_by", "ending"), [("us", "close"), ("release", "kill")])
def test_commits_before_between_and_after_runs_are_kept(tmp_path, connect, made_by, ending):
    results = released(tmp_path) if made_by == "release" else run(tmp_path / "results", 1)
    client = connect(results)
    client("CREATE TABLE notes (n INT PRIMARY KEY); INSERT INTO notes VALUES (1); CREATE TABLE spent AS SELECT 1")
    run(results, 2)
    client(LARGE.format("early") + "; INSERT INTO notes VALUES (2); DROP TABLE spent")
    assert sql("FROM notes", results) == [(1,)]
    run(results, 3)
    client("CHECKPOINT; " + LARGE.format("late") + "; INSERT INTO notes VALUES (3)")
    getattr(client, ending)()
    assert_published(results, 3)
    assert sql(CHECK.format("early"), results) == rows(results, CHECK.format("late")) == WHOLE

    assert [relink(results), relink(results)] == [True, False]
    assert sql(CHECK.format("early"), results) == sql(CHECK.format("late"), results) == WHOLE
    assert sql("SELECT list(n ORDER BY n) FROM notes", results) == [([1, 2, 3],)]
    assert sql("FROM duckdb_tables() WHERE table_name = 'spent'", results) == []
    assert list(results.glob("catalogs/*/*.duckdb*")) == [(results / "results.duckdb").resolve()]
    assert sorted(path.name for path in results.iterdir()) == ["catalogs", "current", "results.duckdb", "runs"]


def change(results, statements):
    with duckdb.connect(results / "results.duckdb") as client:
        client.execute(statements)


def test_where_one_catalog_has_changed_all_of_it_arrives(results, connect, caplog):
    old = connect(results)
    old("CREATE TYPE t AS STRUCT(a INT); CREATE SCHEMA spent; CREATE TABLE mine (n INT); CREATE MACRO m(a := 1) AS a")
    run(results, 2)
    old("DROP TYPE t; CREATE TYPE t AS STRUCT(b INT); DROP SCHEMA spent; COMMENT ON COLUMN mine.n IS 'said'")
    old("CREATE OR REPLACE MACRO m(a := 2) AS a; CREATE VIEW counted AS SELECT count(*) FROM results.main.distances")
    run(results, 3)
    comment, spent = "duckdb_columns() WHERE column_name = 'n'", "duckdb_schemas() WHERE schema_name = 'spent'"
    found = (
        f"SELECT typeof(NULL::t), m(), (SELECT comment FROM {comment}), (SELECT count(*) FROM {spent}), * FROM counted"
    )
    assert sql(found, results) == rows(results, found) == [("STRUCT(b INTEGER)", 2, "said", 0, 21)]
    assert caplog.messages == []


def test_where_two_have_changed_tables_and_views_arrive_and_a_clash_is_named_once(results, connect, caplog):
    old = connect(results)
    old("CREATE TABLE shared (n INT PRIMARY KEY); CREATE INDEX i ON shared (n); CREATE MACRO m() AS 1")
    old("CREATE TABLE spent AS SELECT 0; CREATE TABLE kept AS SELECT 0 AS n")
    change(run(results, 2), "INSERT INTO shared VALUES (9); UPDATE kept SET n = 2")
    old(LARGE.format("older") + "; INSERT INTO shared VALUES (1); DROP TABLE spent; DROP TABLE kept")
    old(
        """CREATE SCHEMA "it's"; CREATE TABLE "it's"."a (b" (n INT UNIQUE, eight INT DEFAULT 8);"""
        """SET schema = '"it''s"'; INSERT INTO "a (b" (n) VALUES (4); COMMENT ON COLUMN "a (b".n IS 'said';"""
        "USE results.main; CREATE VIEW near AS FROM results.main.distances WHERE distance < 3;"
        "CREATE VIEW far AS FROM near"
    )
    run(results, 3)
    old("INSERT INTO shared VALUES (2)")
    run(results, 4)
    assert sql(CHECK.format("older"), results) == WHOLE
    assert sql("FROM shared, kept, shared_conflict_1 ORDER BY ALL", results) == [(9, 2, 1), (9, 2, 2)]
    assert sql("""FROM "it's"."a (b", (SELECT max(distance) FROM far)""", results) == [(4, 8, 2)]
    assert sql("SELECT comment FROM duckdb_columns() WHERE comment NOT NULL", results) == [("said",)]
    assert sql("SELECT index_name FROM duckdb_indexes() ORDER BY ALL", results) == [("i",), ("i_conflict_1",)]
    assert sql("FROM duckdb_tables() WHERE table_name IN ('spent', 'shared_conflict_2')", results) == []
    assert caplog.messages == ["shared was changed in two catalogs. The older catalog's is kept as shared_conflict_1."]


@pytest.mark.parametrize(
    ("statements", "question", "answer"),
    [
        ("CREATE OR REPLACE MACRO m(a := {n}) AS a", "SELECT unmerged.m()", 4),
        ("CREATE SEQUENCE s{n}; CREATE TABLE t{n} (n INT DEFAULT nextval('s{n}'))", "SELECT count(*) FROM t4", 0),
    ],
)
def test_anything_else_is_kept_whole_in_one_file(results, connect, caplog, statements, question, answer):
    old = connect(results)
    old("CREATE MACRO m(a := 0) AS a")
    change(run(results, 2), "CREATE TABLE newer AS SELECT 1")
    for number in 3, 4:
        old(statements.format(n=number))
        run(results, number)
    assert not relink(results)
    assert [path.name for path in results.glob("unmerged*")] == ["unmerged-1.duckdb"]
    with duckdb.connect(results / "results.duckdb") as client:
        client.execute(caplog.messages[-1].partition("from it: ")[2])
        assert client.execute(f"SELECT m(), ({question})").fetchall() == [(0, answer)]


def test_a_late_client_that_takes_one_of_our_names_stops_no_run(results, connect):
    old = connect(results)
    run(results, 2)
    old("CREATE OR REPLACE VIEW distances AS SELECT 7")
    assert sql("FROM distances_conflict_1", run(results, 3)) == [(7,)]
    assert_published(results, 3)


@pytest.mark.parametrize("ending", ["close", "kill"])
def test_logs_that_duckdb_replays_only_with_effort_or_in_part(results, connect, ending):
    client = connect(results)
    client("CREATE TYPE mood AS ENUM ('calm'); CREATE TABLE t AS SELECT 1 AS n, 'calm' AS m; CHECKPOINT")
    client("CREATE TABLE u AS SELECT 2 AS n; CREATE INDEX i ON u (n); ALTER TABLE t ADD PRIMARY KEY (n)")
    assert first_weight(results) == 1
    client("ALTER TABLE t ALTER m TYPE mood")
    assert sql("SELECT t.n, u.n FROM t, u", run(run(results, 2), 3)) == [(1, 2)]
    client("INSERT INTO u VALUES (3)")
    getattr(client, ending)()
    relink(results)
    is_lost_to_duckdb = ending == "kill" and duckdb.__version__ < "2"
    assert sql("FROM u", results) == [(2,), (3,)][: 2 - is_lost_to_duckdb]
    assert len(list(results.glob("results.duckdb.damaged-1*"))) == 2 * is_lost_to_duckdb
    assert not relink(results)


def test_a_catalog_keeps_its_owner_and_its_mode(results):
    owner = (1234, 5678) if os.getuid() == 0 else (os.getuid(), os.getgid())
    catalog = (results / "results.duckdb").resolve()
    for path, mode in (catalog, 0o660), (catalog.parent, 0o2770):
        os.chown(path, *owner)
        path.chmod(mode)
    catalog = (run(results, 2) / "results.duckdb").resolve()
    found = [
        (status.st_uid, status.st_gid, status.st_mode & 0o7777) for status in map(os.stat, (catalog, catalog.parent))
    ]
    assert found == [(*owner, 0o660), (*owner, 0o2770)]


def test_a_private_catalog_is_explained_to_others(results, monkeypatch):
    def stat(path, **options):
        if Path(path).name == "results.duckdb":
            raise PermissionError(errno.EACCES, "", str(path))
        return os.stat(path, **options)  # noqa: PTH116

    monkeypatch.setattr(Path, "stat", stat)  # root may read anything
    for use in first_weight, relink:
        with pytest.raises(PstwError, match=r"You may not read .*results\.duckdb"):
            use(results)


def test_only_our_files_are_removed_and_only_when_nobody_has_them_open(results):
    first = (results / "results.duckdb").resolve()
    mine = [results / "catalogs/catalog-202401" / name for name in ("notes.txt", "results.duckdb")]
    shutil.copytree(first.parent, mine[0].parent)
    mine += [results / "catalogs/catalog-202402/results.duckdb", first.with_name("notes.txt")]
    for path in mine:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    with duckdb.connect(first, read_only=True):
        assert not relink(run(results, 2))
        assert first.exists()
    run(run(results, 3), 4)
    assert [path.read_text() for path in mine] == ["mine"] * 4
    assert len(set(results.glob("catalogs/*/*.duckdb*")) - {*mine}) == 2
    assert not first.exists()


def test_a_folder_of_release_2_has_copies_in_place_of_a_ledger(results, connect):
    old = connect(results)
    old("CREATE TABLE mine AS SELECT 1 AS n")
    first = (results / "results.duckdb").resolve().parent
    second = (run(results, 2) / "results.duckdb").resolve().parent
    for path in first.glob("results.duckdb*"):
        shutil.copy(path, second / path.name.replace("results", first.name.replace("catalog", "base")))
    for folder in first, second:
        next(folder.glob("*.json")).unlink()
        (folder / "published").touch()
    assert not relink(results)
    change(results, "CREATE TABLE newer AS SELECT 3")
    old("INSERT INTO mine VALUES (2)")
    old.close()
    assert [relink(results), relink(results)] == [True, False]
    assert sql("FROM mine, newer ORDER BY n", results) == [(1, 3), (2, 3)]
    assert len(list(results.glob("catalogs/*"))) == 1


@pytest.mark.parametrize("made_by", ["us", "release"])
def test_a_client_in_the_running_process_keeps_its_lock_and_its_tables(tmp_path, made_by):
    results = released(tmp_path) if made_by == "release" else run(tmp_path / "results", 1)
    with duckdb.connect(results / "results.duckdb") as client:
        run(results, 2)
        assert first_weight(run(results, 3)) == 3
        held = min(results.glob("catalogs/*/results.duckdb"))
        assert "Could not set lock" in python(CLIENT, held).communicate()[1]
        client.execute(LARGE.format("mine"))
    assert sql(CHECK.format("mine"), run(results, 4)) == WHOLE


def test_commits_that_race_with_runs_are_all_kept(results):
    code = """
import duckdb, select, sys
with duckdb.connect(sys.argv[1]) as connection:
    connection.execute("CREATE TABLE busy (n BIGINT)")
    print(flush=True)
    commits = 0
    while not select.select([sys.stdin], [], [], 0.02)[0]:
        connection.execute("INSERT INTO busy FROM range(1000)" + "; CHECKPOINT" * (commits % 5 == 0))
        commits += 1
print(commits)
"""
    with python(code, results / "results.duckdb") as client:
        client.stdout.readline()
        for weight in 2, 3:
            ((whole,),) = sql("SELECT count(*) * 499.5 = coalesce(sum(n), 0) FROM busy", run(results, weight))
            assert whole
        commits = int(client.communicate("stop\n")[0])
    relink(results)
    assert sql("SELECT count(*), sum(n) FROM busy", results) == [(1000 * commits, 499_500 * commits)]


def test_without_links_a_client_delays_the_run_and_loses_nothing(tmp_path, connect, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "symlink", refuse)
    client = connect(run(tmp_path, 1))
    with pytest.raises(OutputBusyError, match="no links can be made"):
        run(tmp_path, 2)
    client(LARGE.format("mine"))
    client.kill()
    assert sql(f"FROM ({CHECK.format('mine')}), ({WEIGHT})", run(tmp_path, 2)) == [(*WHOLE[0], 2)]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["catalogs", "results.duckdb", "runs"]
    assert not relink(tmp_path)
    assert not list(tmp_path.glob("catalogs/*/*.duckdb*"))


def test_a_pooled_engine_goes_stale_until_it_is_disposed_and_an_unpooled_one_does_not(results):
    def weights():
        for engine in pooled, unpooled:
            with engine.connect() as connection:
                yield connection.exec_driver_sql(WEIGHT).scalar()

    url, options = f"duckdb:///{results}/results.duckdb", {"connect_args": {"read_only": True}}
    pooled, unpooled = create_engine(url, **options), create_engine(url, poolclass=NullPool, **options)
    assert list(weights()) == [1, 1]
    run(results, 2)
    assert list(weights()) == [1, 2]
    pooled.dispose()
    assert list(weights()) == [2, 2]
    pooled.dispose()
