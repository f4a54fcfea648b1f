import shutil

import duckdb
import pyarrow as pa
import pytest
import sqlalchemy

from pstw_etl.errors import InputError, NotStoredError, OutputBusyError, PstwError, UnreachableError
from pstw_etl.job.relink import relink
from pstw_etl.results.connect import connect
from pstw_etl.results.info import describe
from pstw_etl.results.location import Location
from pstw_etl.results.path.command import Step, StoredPath, find_path
from pstw_etl.results.query.command import run_query
from pstw_etl.store.publishing.lock import locked
from tests.stored import RECORD, first_weight, graph, is_current, publish, python, rows, select, towns


def test_connect_is_read_only_and_reflects(published):
    engine = connect(published)
    distances = sqlalchemy.Table("distances", sqlalchemy.MetaData(), autoload_with=engine)
    with engine.connect() as connection:
        assert connection.scalar(sqlalchemy.select(sqlalchemy.func.max(distances.c.km))) == 17
        with pytest.raises(sqlalchemy.exc.DBAPIError, match="read-only"):
            connection.exec_driver_sql("CREATE TABLE mine (x INTEGER)")


def test_find_path(published):
    steps = [Step(1, "Brook", 3, 3, 0), Step(2, "Carrow", 5, 2, 3), Step(3, "Dunmere", None, 0, 5)]
    assert find_path(Location(published), "Brook", "Dunmere") == StoredPath(steps, 5, {"km": 7})
    with pytest.raises(UnreachableError, match="no path from 'Elmstead' to 'Brook'"):
        find_path(Location(published), "Elmstead", "Brook")
    with pytest.raises(InputError, match=r"no vertex 'ashford'\. Did you mean 'Ashford'"):
        find_path(Location(published), "Brook", "ashford")


def test_find_path_tells_why_a_pair_is_absent(tmp_path):
    edges = towns()
    publish(tmp_path, edges, select(edges, ["Ashford", "Brook"], ["Carrow", "Elmstead"], ["Dunmere"], max_distance=5))
    for source, target, error, cause in [
        ("Carrow", "Elmstead", NotStoredError, "'Carrow' among the --sources"),
        ("Ashford", "Brook", NotStoredError, "'Brook' among the --targets"),
        ("Ashford", "Carrow", NotStoredError, "longer than --max-distance 5,"),
        ("Ashford", "Elmstead", UnreachableError, "unreachable"),
    ]:
        with pytest.raises(error, match=cause):
            find_path(Location(tmp_path), source, target)


@pytest.mark.parametrize(
    ("ids", "kind", "unknown"),
    [([2**64 - 2, 2**64 - 1], pa.uint64(), "-1"), ([-3, 7], pa.int8(), "7.5"), (["007", "O'Hare"], None, "7")],
)
def test_ids_are_found_as_typed(tmp_path, ids, kind, unknown):
    publish(tmp_path, graph([(*ids, 1)], id_type=kind))
    assert [step.node for step in find_path(Location(tmp_path), *map(str, ids)).steps] == ids
    with pytest.raises(InputError, match="There is no vertex"):
        find_path(Location(tmp_path), unknown, str(ids[0]))


def test_describe(published):
    described = describe(Location(published))
    ((diameter, mean, count),) = rows(
        published, "SELECT max(distance), avg(distance), count(*) FROM distances WHERE source <> target"
    )
    assert (described.diameter, described.mean_distance) == (diameter, mean)
    assert sum(described.manifest.histogram.counts.values()) == count
    assert described.run.items() >= {**RECORD, "format_version": 2}.items()
    assert described.bytes == sum(path.stat().st_size for path in list(published.rglob("*.parquet")) or [published])


def test_a_query_streams(published):
    with run_query(Location(published), "FROM range(10000000000000)") as reader:
        assert reader.read_next_batch()[0][:2].to_pylist() == [0, 1]


@pytest.mark.parametrize(
    ("sql", "cause"),
    [
        ("SELEC 1", "syntax error"),
        ("FROM sql", "sql does not exist"),
        (" -- nothing", "empty"),
        ("DROP VIEW paths", "read-only"),
        ("SELECT if(range < 3000000, range, error('late')) FROM range(4000000)", "late|SET threads = 1"),
        ("SET threads = 1; SELECT if(range < 3000000, range, error('late')) FROM range(4000000)", "late"),
    ],
)
def test_a_bad_query_is_the_users_error(published, sql, cause):
    with pytest.raises(InputError, match=cause), run_query(Location(published), sql) as reader:
        reader.read_all()


def test_a_copy_reads_its_own_files_and_relink_mends_it_for_others(tmp_path):
    original = publish(tmp_path / "original", towns(1))
    copy = shutil.copytree(original, tmp_path / "copy")
    shutil.rmtree(original)
    publish(original, towns(2))  # other rows under the very same file names
    catalog = (copy / "results.duckdb").read_bytes()
    assert first_weight(copy) == first_weight(copy / "results.duckdb") == 1
    assert (copy / "results.duckdb").read_bytes() == catalog
    assert is_current(copy)

    with locked(copy, copy), pytest.raises(OutputBusyError):
        relink(copy)
    assert [relink(copy), relink(copy), is_current(copy)] == [True, False, True]
    with duckdb.connect(copy / "results.duckdb", read_only=True) as client:
        assert client.execute("SELECT weight FROM edges WHERE edge = 1").fetchall() == [(1,)]


def test_missing_and_damaged_results_are_explained(tmp_path):
    results, native = publish(tmp_path / "results", towns()), publish(tmp_path / "a.duckdb", towns(), schema="roads")
    with pytest.raises(InputError, match="There are no results at"):
        connect(tmp_path / "nowhere")
    with pytest.raises(InputError, match="is inside the results"):
        connect(results / "current")
    with pytest.raises(InputError, match="Try --schema roads"):
        connect(native)
    with pytest.raises(InputError, match="not a results folder"):
        relink(native)
    part = next(results.glob("runs/*/pairs/part-000000.parquet"))
    part.write_bytes(bytes(part.stat().st_size))
    with pytest.raises(PstwError, match="cannot be read"):
        find_path(Location(results), "Ashford", "Brook")
    part.unlink()
    with pytest.raises(PstwError, match=r"part-000000\.parquet is missing"):
        connect(results)
    (results / "results.duckdb").write_text("damaged")
    with pytest.raises(InputError, match="does not open"):
        connect(results)
    (results / "results.duckdb").unlink()
    with pytest.raises(InputError, match="Nothing is published"):
        connect(results)


def test_reading_loads_no_heavy_library(published):
    code = """
import sys
from pstw_etl.results import info
from pstw_etl.results.path import command as path
from pstw_etl.results.query import command as query
from pstw_etl.results.location import Location
from pstw_etl.results.verify import report
path.find_path(Location(sys.argv[1]), "Ashford", "Brook")
info.describe(Location(sys.argv[1]))
report.verify(Location(sys.argv[1]), every_source=True)
print(sorted({"numba", "pandas", "sqlalchemy"} & sys.modules.keys()))
"""
    assert python(code, published).communicate() == ("[]\n", "")
