import os
import shlex
import sqlite3
import subprocess
import sys
import traceback
from contextlib import closing
from uuid import uuid4

import duckdb
import pyarrow as pa
import pytest
import sqlalchemy as sa

from pstw_etl.errors import InputError
from pstw_etl.extract import redact
from pstw_etl.extract.readers.databases.statement import one_select
from tests.extract.helpers import read, refusal, rows

ROADS = """
    CREATE TABLE "Road's ""net"" 5%" (source INTEGER, target BIGINT, cost DECIMAL(5, 2), kind TEXT);
    INSERT INTO "Road's ""net"" 5%" VALUES (1, 2, 0.1, 'a:b'), (2, 9007199254740993, 2, 'c');
"""
NAME = 'Road\'s "net" 5%'
ROWS = [(1, 2, 0.1), (2, 2**53 + 1, 2)]
QUERY = """SELECT * FROM "Road's ""net"" 5%" WHERE kind LIKE '%:b';"""


def make_duckdb(path, script):
    with duckdb.connect(path) as connection:
        connection.execute(script)
    return path


def make_sqlite(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return path


@pytest.fixture(params=[make_duckdb, make_sqlite], ids=["duckdb", "sqlite"])
def make(request, tmp_path):
    return lambda script: request.param(tmp_path / "it's [a] #1?.db", script)


def test_its_only_table_a_named_one_or_a_query(make):
    path = make(ROADS)
    before = path.read_bytes()
    assert rows(read(path)) == rows(read(path, table=NAME.upper())) == rows(read(path, table=f"main.{NAME}")) == ROWS
    assert rows(read(path, query=QUERY)) == ROWS[:1]
    assert path.read_bytes() == before


def test_which_table_is_asked(make):
    path = make("CREATE TABLE a (u INT, v INT); CREATE VIEW b AS SELECT 1 AS u, 2 AS v;")
    assert refusal(path) == f"It has 'a', 'b'. To say which, pass --input {shlex.quote(f'{path}#a')} or the like."
    assert (
        refusal(path, table="c") == "There is no 'c' in it. It has 'a', 'b'. To say which, pass --table a or the like."
    )
    assert refusal(path, table="a").startswith("There are no edges")
    assert refusal(path, table="a", query="SELECT 1").startswith("--table and --query both say which table")
    assert rows(read(path, table="b")) == rows(read(f"{path}#b")) == [(1, 2, 1)]


def test_a_query_only_reads(make):
    path = make(ROADS)
    assert "nowhere" in refusal(path, query="SELECT * FROM nowhere")
    assert "--query" in refusal(path, query="CREATE TABLE more (a INT)")
    assert rows(read(path)) == ROWS


def test_a_truncated_database(make):
    path = make(ROADS)
    path.write_bytes(path.read_bytes()[:5000])
    assert refusal(path).startswith(("DuckDB cannot open it", "This SQLite file is truncated"))


@pytest.mark.parametrize(("scheme", "maker"), [("duckdb", make_duckdb), ("sqlite", make_sqlite)])
def test_the_url_of_a_file_never_creates_it(tmp_path, scheme, maker):
    url = f"{scheme}:///{tmp_path}/roads.db"
    assert refusal(url).startswith("There is no such file.")
    assert not list(tmp_path.iterdir())
    maker(tmp_path / "roads.db", ROADS)
    assert rows(read(url)) == rows(read(sa.make_url(url))) == ROWS


def test_sqlite_columns_of_mixed_types(tmp_path):
    path = make_sqlite(
        tmp_path / "a.db", "CREATE TABLE e (u, v, cost); INSERT INTO e VALUES (1, 2, 1), ('x', 1, '2.5');"
    )
    assert rows(read(path)) == [("1", "2", 1), ("x", "1", 2.5)]


def test_results_written_back_are_no_candidates(tmp_path):
    path = make_duckdb(tmp_path / "pstw.duckdb", ROADS)
    assert rows(read(path)) == ROWS
    results = "CREATE SCHEMA out; CREATE TABLE out.run (format_version INT); CREATE VIEW out.edges AS SELECT 1 u, 2 v"
    make_duckdb(path, results)  # would fail had the reader left the file open
    assert rows(read(path)) == ROWS
    assert rows(read(path, table="out.edges")) == [(1, 2, 1)]


@pytest.mark.parametrize(
    ("kind", "value", "expected"),
    [
        ("HUGEINT", 5, pa.array([5])),
        ("HUGEINT", 2**127 - 1, pa.array([str(2**127 - 1)])),
        ("UHUGEINT", 2**128 - 1, pa.array([str(2**128 - 1)])),
        ("BIGNUM", 10**50, pa.array([str(10**50)])),
        ("UBIGINT", 2**64 - 1, pa.array([2**64 - 1], pa.uint64())),
        ("UUID", "00000000-0000-0000-0000-000000000001", pa.array(["00000000-0000-0000-0000-000000000001"])),
        ("ENUM('b', 'a')", "a", pa.array(["a"])),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_duckdb_types_of_id(tmp_path, kind, value, expected):
    path = make_duckdb(tmp_path / "a.duckdb", f"CREATE TABLE e AS SELECT '{value}'::{kind} AS u, u AS v")
    assert read(path).vertices.equals(expected)


def test_a_duckdb_file_that_is_being_written(tmp_path):
    path = make_duckdb(tmp_path / "a.duckdb", ROADS)
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", hold, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        assert refusal(path).startswith("Another process is writing this database")
    with duckdb.connect(path):
        assert refusal(path).startswith("This process has the database open for writing.")


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("postgresql://me:secret@host:5432/db", "postgresql://me:***@host:5432/db"),
        ("postgresql://me@x:s@e/c:r?e t@host/db", "postgresql://me@x:***@host/db"),
        (
            "postgresql://host/db?user=me&password=secret&sslmode=require",
            "postgresql://host/db?user=me&password=***&sslmode=require",
        ),
        ("postgresql://me:secret@host/db?sslpassword=se@cret", "postgresql://me:***"),
        ("mssql+pyodbc:///?odbc_connect=UID%3Dme%3BPWD%3Dsecret", "mssql+pyodbc:///?odbc_connect=***"),
        ("postgresql:/me:secret@host/db", "postgresql:/me:***@host/db"),
        ("host=db password=secret", "host=db password=***"),
        ("postgresql://me@host:5432/db", None),
        ("sqlite:///C:/data/a@b.db", None),
        ("/data/key=1/my monkey=2/a@b.parquet", None),
    ],
)
def test_redact(url, expected):
    assert redact(url) == (expected or url)


def whole_failure(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    return "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("nothing://me:hunter2@127.0.0.1/db", "SQLAlchemy has no dialect 'nothing'"),
        ("mysql+mariadbconnector://me:hunter2@127.0.0.1/db", "driver is missing"),
        ("postgresql://me:hunter2@127.0.0.1:port/db", "cannot be parsed"),
        ("postgresql:/me:hunter2@127.0.0.1/db", "No file matches"),
    ],
)
def test_a_bad_url_keeps_its_password(url, message):
    failure = whole_failure(url)
    assert message in failure and "hunter2" not in failure


@pytest.fixture
def postgres():
    """The URL of a new database on the test server, holding ROADS."""
    if "PSTW_TEST_POSTGRES_URL" not in os.environ:
        pytest.skip("no PostgreSQL server: .ci/run starts one")
    server = sa.make_url(os.environ["PSTW_TEST_POSTGRES_URL"])
    url = server.set(database=f"test_{uuid4().hex}")
    execute(server, f"CREATE DATABASE {url.database}")
    execute(url, ROADS)
    yield url
    execute(server, f"DROP DATABASE {url.database}")  # fails if a reader is still connected


def execute(url, script):
    direct = sa.make_url(url).set(drivername="postgresql+psycopg")
    with sa.create_engine(direct, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT").connect() as connection:
        connection.exec_driver_sql(script, execution_options={"no_parameters": True})


def test_postgres(postgres, said):
    edges = read(postgres)
    assert (rows(edges), edges.origin) == (ROWS, postgres.render_as_string(hide_password=True))
    assert rows(read(postgres.set(drivername="postgres"), query=QUERY)) == ROWS[:1]
    in_query = postgres._replace(password=None).update_query_dict({"password": postgres.password})
    assert read(in_query).origin.endswith("?password=***")
    assert postgres.password not in "".join(said())


def test_postgres_tables_are_read_in_key_order(postgres):
    execute(
        postgres,
        """CREATE SCHEMA osm;
        CREATE TABLE osm.ways (gid INT PRIMARY KEY, source NUMERIC, target NUMERIC, cost NUMERIC, tags JSONB);
        INSERT INTO osm.ways VALUES (3, 3, 4, 'Infinity', '1'), (2, 2, 3, 0.3, '{"a": 1}'), (1, 1, 2, 5, '[]')""",
    )
    edges = read(postgres, table="ways")
    assert (rows(edges), edges.edge.to_pylist(), edges.absent_edges) == ([(1, 2, 5), (2, 3, 0.3)], [1, 2], 1)


def test_postgres_is_only_read(postgres):
    assert "read-only transaction" in refusal(postgres, query="CREATE TABLE more (a INT)")


def test_postgres_errors_keep_the_password(postgres):
    wrong = whole_failure(postgres.set(password="hunter2/@"))
    assert "authentication failed" in wrong and "hunter2" not in wrong
    echoed = whole_failure(postgres, query=f'SELECT * FROM "{postgres.password}"')
    assert 'relation "***" does not exist' in echoed and postgres.password not in echoed


@pytest.mark.parametrize(
    "query",
    [
        "commit; delete from t; select 1 as u, 2 as v",
        "select 1 as u, 2 as v) q; commit; delete from t; select * from (select 1",
        "select E'\\'' as u, 2 as v; commit; delete from t; select ''",
        "select 1 /* /* */ ' */; commit; delete from t; select ''",
        "with gone as (delete from t returning *) select * from gone",
        "select u, v, emptied() as cost from t",
    ],
)
def test_postgres_keeps_its_rows(postgres, query):
    execute(
        postgres,
        """CREATE TABLE t AS SELECT 1 AS u, 2 AS v;
        CREATE FUNCTION emptied() RETURNS int AS 'DELETE FROM t; SELECT 1' LANGUAGE sql""",
    )
    for url in postgres, postgres.update_query_dict({"autocommit": "true"}):
        refusal(url, query=query)
    assert rows(read(postgres, table="t")) == [(1, 2, 1)]


@pytest.mark.parametrize("cost", ["cost", "name"])
def test_postgres_sends_only_the_columns_needed(postgres, cost):
    value, weight = {"cost": ("5", 5), "name": ("'High St'", 1)}[cost]
    execute(postgres, f"CREATE TABLE t AS SELECT 'infinity'::timestamp AS until, 1 AS u, 2 AS v, {value} AS {cost}")
    query = 'SELECT *, until, $$;$$ AS "a;" FROM t; -- all'
    assert rows(read(postgres, table="t")) == rows(read(postgres, query=query)) == [(1, 2, weight)]


def test_a_query_on_sqlite_makes_no_file(tmp_path):
    path = make_sqlite(tmp_path / "a.db", ROADS)
    for query in f"VACUUM INTO '{tmp_path}/b.db'", f"ATTACH '{tmp_path}/b.db' AS b", "SELECT 1; SELECT 2":
        assert refusal(path, query=query).startswith("--query must be one SELECT")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("dialect", "query"),
    [
        ("mssql", "SELECT 1 COMMIT DELETE FROM t"),
        ("mssql", "SELECT * INTO copy FROM t"),
        ("mysql", "SELECT '\\''; DROP TABLE t; -- '"),
        ("mysql", "SELECT 1 /*! ; DROP TABLE t */"),
        ("oracle", "BEGIN emptied END"),
    ],
)
def test_other_servers_are_sent_only_a_select(dialect, query):
    with pytest.raises(InputError, match="one SELECT"):
        one_select(query, dialect)
    assert one_select("SELECT 'drop; it', t.update FROM t;\n", dialect) == "SELECT 'drop; it', t.update FROM t"


def test_batches_of_rows_may_differ_in_type(tmp_path, monkeypatch):
    monkeypatch.setattr("pstw_etl.extract.readers.databases.rows._BATCH_ROWS", 1)
    script = "CREATE TABLE e (u, v, cost, oneway); INSERT INTO e VALUES (1, 2, 1, NULL), ('x', 1, 2.5, 'yes');"
    assert rows(read(make_sqlite(tmp_path / "a.db", script))) == [("1", "2", 1), ("2", "1", 1), ("x", "1", 2.5)]


def test_likely_tables_come_first(make):
    others = "".join(f"CREATE TABLE a{number} (x INT);" for number in range(30))
    path = make(others + "CREATE TABLE z (a_node INT, b_node INT); CREATE TABLE roads (x INT);")
    assert refusal(path).startswith("It has 'z', 'roads', 'a0',")


def test_a_query_on_a_geopackage_does_not_lose_the_directions_unnoticed(tmp_path, said):
    script = 'CREATE TABLE edges (u, v, length, oneway, "from", "to"); INSERT INTO edges VALUES (1, 3, 50, 1, 3, 1)'
    path = make_sqlite(tmp_path / "town.gpkg", script)
    assert refusal(path, query="SELECT u, v, length, oneway FROM edges").endswith("Select them too.")
    assert rows(read(path, query='SELECT u, v, length, oneway, "from", "to" FROM edges')) == [(3, 1, 50)]
    read(path, query="SELECT u, v, length FROM edges")
    assert said("WARNING") == ["--query leaves out 'oneway'. If that says which ways rows lead, select it too."]


def test_a_query_of_duckdb_that_leaves_out_the_direction_is_warned(tmp_path, said):
    with duckdb.connect(path := tmp_path / "roads.duckdb") as connection:
        connection.execute("CREATE TABLE roads AS SELECT 1 AS u, 2 AS v, 'no' AS oneway")
    assert rows(read(path, query="SELECT u, v FROM roads")) == [(1, 2, 1)]
    assert said("WARNING")[0].startswith("--query leaves out 'oneway'")
