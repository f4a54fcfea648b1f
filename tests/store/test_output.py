import errno
import os
import shutil
import signal

import duckdb
import pytest

from pstw_etl.errors import InputError, OutputBusyError, PstwError
from pstw_etl.job.relink import relink
from pstw_etl.results.connect import connect
from pstw_etl.results.location import Location
from pstw_etl.results.verify.report import verify
from pstw_etl.store.catalog import register as catalog
from pstw_etl.store.publishing.output import open_output
from pstw_etl.store.small_tables import Derived
from tests.stored import (
    RECORD,
    files_limited_to,
    first_weight,
    graph,
    is_current,
    listing,
    publish,
    python,
    rows,
    select,
    towns,
    write_parts,
)

HOLD_OUTPUT = """
from pathlib import Path
from pstw_etl.store.publishing.output import open_output
held = open_output(Path(path), schema='pstw', keep=2)
held.__enter__()
"""
ONE_PAIR = "SELECT distance FROM distances WHERE source = 'Ashford' AND target = 'Brook'"


def opened(path):
    return open_output(path, schema="pstw", keep=2)


def change(path, sql):
    with duckdb.connect(path) as connection:
        return connection.execute(sql).fetchall()


def test_a_live_run_holds_the_output_and_a_dead_one_does_not(output, holder):
    process = holder(HOLD_OUTPUT, output)
    with pytest.raises(OutputBusyError, match="Another run is writing"):
        is_current(output)
    process.kill()
    process.wait()
    assert not is_current(output)


def test_a_run_that_fails_early_leaves_no_litter(output, tmp_path):
    with pytest.raises(InputError), opened(tmp_path / "new" / "deep" / output.name):
        raise InputError("bad input")
    assert listing(tmp_path) == []


def test_only_the_same_fingerprint_is_current(published):
    assert is_current(published, "first")
    assert not is_current(published, "second")
    with opened(published) as output:
        assert (output.published_size()[0], output.draft_bytes()) == (21, 0)


@pytest.mark.parametrize(
    "harm",
    [
        lambda results: next(results.glob("runs/*/pairs/*")).unlink(),
        lambda results: next(results.glob("runs/*/edges.parquet")).write_bytes(b"short"),
    ],
)
def test_harmed_results_are_not_current_and_a_run_mends_them(tmp_path, caplog, harm):
    results = publish(tmp_path / "results", towns())
    harm(results)
    assert not is_current(results)
    assert str(results) in caplog.text
    assert first_weight(publish(results, towns())) == 4
    assert is_current(results)


@pytest.mark.parametrize("harm", ["DROP TABLE _pstw_manifest", "UPDATE _pstw_manifest SET manifest = 'spoilt'"])
def test_a_spoilt_manifest_needs_only_relinking(tmp_path, harm):
    change(publish(tmp_path, towns()) / "results.duckdb", f"CREATE TABLE mine AS SELECT 7; {harm}")
    with pytest.raises(PstwError, match="no results" if "DROP" in harm else "`pstw-etl relink` makes it anew"):
        connect(tmp_path)
    assert relink(tmp_path)
    assert rows(tmp_path, f"FROM mine, ({ONE_PAIR})") == [(7, 4)]


@pytest.mark.parametrize("kept", [["damaged"], []])
def test_a_catalog_that_does_not_open_or_is_gone_costs_no_run(tmp_path, kept):
    (publish(tmp_path, towns(1)) / "results.duckdb").write_text("damaged")
    if not kept:
        shutil.rmtree(tmp_path / "catalogs")
    assert is_current(tmp_path)
    publish(tmp_path, towns(2), fingerprint="second")
    assert len(list(tmp_path.glob("runs/*/pairs/*"))) == 6
    assert [path.read_text() for path in tmp_path.glob("results.duckdb.damaged-*")] == kept


def test_native_tables_that_lost_rows_are_not_current(tmp_path):
    results = publish(tmp_path / "graph.duckdb", towns())
    change(results, "DELETE FROM pstw._pairs WHERE target = 'Brook'")
    assert not is_current(results)


@pytest.mark.parametrize(
    ("fingerprint", "layout", "fresh", "resumed"),
    [("a", "x", False, True), ("a", "x", True, False), ("b", "x", False, False), ("a", "y", False, False)],
)
def test_only_the_same_work_is_resumed(output, fingerprint, layout, fresh, resumed):
    with opened(output) as first:
        draft = first.begin("a", "x", fresh=False)
        parts = write_parts(draft, towns(), select(towns()))
        (half := draft.folder / f".{'0' * 16}.tmp").write_text("left by a killed run")
    with opened(output) as second:
        assert second.draft_bytes() > sum(part.bytes for part in parts)
        again = second.begin(fingerprint, layout, fresh=fresh)
    assert list(again.finished.values()) == (parts if resumed else [])
    assert list(again.folder.parent.iterdir()) == [again.folder]
    assert not half.exists()


def test_parts_must_be_complete_and_present(tmp_path):
    edges = towns()
    with opened(tmp_path) as output:
        draft = output.begin("a", "x", fresh=False)
        parts = write_parts(draft, edges, select(edges))
        with pytest.raises(PstwError, match="do not cover the sources"):
            output.publish(draft, edges, select(edges), parts[1:], RECORD, Derived())
        (draft.folder / parts[0].files[0].name).unlink()
        with pytest.raises(PstwError, match="is missing"):
            output.publish(draft, edges, select(edges), parts, RECORD, Derived())


def test_a_failure_while_registering_leaves_the_last_results(output, monkeypatch):
    publish(output, towns(1))
    sound = catalog.definitions
    with monkeypatch.context() as patch, pytest.raises(PstwError, match="The last results are unchanged"):
        patch.setattr(catalog, "definitions", lambda *given: [*sound(*given), ("", "", "SELECT error('no room')")])
        publish(output, towns(2), fingerprint="second")
    assert first_weight(output) == 1
    assert first_weight(publish(output, towns(2), fingerprint="second")) == 2


def test_a_failure_to_sync_leaves_the_last_results(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "")

    publish(tmp_path, towns(1))
    with monkeypatch.context() as patch, pytest.raises(PstwError, match=r"No space left on device\. Make room"):
        patch.setattr(os, "fsync", full)
        publish(tmp_path, towns(2), fingerprint="second")
    assert first_weight(tmp_path) == 1


@pytest.mark.parametrize("room", [5_000, 15_000, 100_000])  # too little for the file, for its log, for its checkpoint
def test_a_catalog_that_does_not_fit_is_not_published(tmp_path, room):
    with pytest.raises(PstwError, match="run the same command again"), files_limited_to(room):
        publish(tmp_path, towns())
    assert not (tmp_path / "results.duckdb").exists()
    assert first_weight(publish(tmp_path, towns())) == 4
    assert sorted(path.name for path in tmp_path.iterdir()) == ["catalogs", "current", "results.duckdb", "runs"]


def test_ctrl_c_stops_an_endless_load_and_rolls_it_back(tmp_path):
    results = publish(tmp_path / "graph.duckdb", towns(1))
    code = """
import sys, threading
from pstw_etl.store.catalog import register as catalog
from pstw_etl.store.small_tables import Derived
from tests.stored import publish, towns
sound = catalog.definitions
def endless(*given):
    yield from sound(*given)
    threading.Timer(0.2, print, ["loading"], {"flush": True}).start()
    yield "", "", "CREATE TABLE endless AS SELECT max(hash(range)) FROM range(1e18::BIGINT)"
catalog.definitions = endless
try:
    publish(sys.argv[1], towns(2), fingerprint="second")
except KeyboardInterrupt:
    sys.exit(7)
"""
    with python(code, results) as process:
        try:
            assert process.stdout.readline() == "loading\n"
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 7
        finally:
            process.kill()
    assert first_weight(results) == 1


def test_an_open_connection_keeps_its_run_and_a_new_one_sees_the_next(tmp_path):
    engine = connect(publish(tmp_path, towns(1)))
    with engine.connect() as old:
        publish(tmp_path, towns(2), fingerprint="second")
        with engine.connect() as new:
            assert [reader.exec_driver_sql(ONE_PAIR).scalar() for reader in (old, new)] == [1, 2]


def test_old_runs_are_pruned_of_our_files_alone(tmp_path):
    publish(tmp_path, towns())
    (oldest,) = (tmp_path / "runs").iterdir()
    shutil.copytree(oldest, tmp_path / "runs" / "backup")
    mine = [tmp_path / "notes.txt", tmp_path / "runs" / "log", oldest / "pairs" / "part-mine.parquet"]
    for path in mine:
        path.write_text("mine")
    for fingerprint in "abc":
        publish(tmp_path, towns(), fingerprint=fingerprint)
    assert [path.parent.name[:6] for path in sorted(tmp_path.glob("runs/*/edges.parquet"))] == [
        "000003",
        "000004",
        "backup",
    ]
    assert listing(oldest) == ["pairs", "pairs/part-mine.parquet"]
    assert [path.read_text() for path in mine] == ["mine"] * 3


@pytest.mark.parametrize(
    "make", [lambda path: path.write_text("mine"), lambda path: change(path, "CREATE TABLE t (x INT)")]
)
def test_a_foreign_catalog_is_refused(tmp_path, make):
    make(path := tmp_path / "results.duckdb")
    before = path.read_bytes()
    with pytest.raises(InputError, match="not a catalog that pstw-etl made"):
        is_current(tmp_path)
    assert (listing(tmp_path), path.read_bytes()) == (["results.duckdb"], before)


def test_outputs_of_the_wrong_kind_are_refused(tmp_path):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "text.duckdb").write_text("mine")
    (tmp_path / "folder.duckdb").mkdir()
    publish(tmp_path / "results", towns())
    for name, cause in {
        "file": "is a file",
        "folder.duckdb": "is a folder",
        "text.duckdb": "does not open",
        "results/results.duckdb": "Give the folder",
        "pstw.duckdb": "another --schema",
        "why?/results": "DuckDB cannot",
        "back\\slash.duckdb": "DuckDB cannot",
    }.items():
        with pytest.raises(InputError, match=cause):
            is_current(tmp_path / name)
    with pytest.raises(PstwError, match="Cannot write to"):
        is_current(tmp_path / "file" / "results")


def test_native_results_share_a_file_with_other_tables_and_other_results(tmp_path):
    path = tmp_path / "graph.duckdb"
    change(path, "CREATE TABLE edges AS SELECT 1; CREATE SCHEMA pstw; CREATE TABLE pstw.mine AS SELECT 2")
    publish(path, towns(1))
    publish(path, towns(2), schema="other")
    publish(path, towns(3), fingerprint="second")
    assert change(path, "FROM edges, pstw.mine") == [(1, 2)]
    assert [rows(path, ONE_PAIR, schema) for schema in ("pstw", "other")] == [[(3,)], [(2,)]]
    assert listing(tmp_path) == ["graph.duckdb"]
    with pytest.raises(InputError, match=r"already has main\.edges"):
        publish(path, towns(), schema="main")


def test_a_reader_of_a_duckdb_file_delays_publishing_but_costs_no_work(tmp_path, holder):
    path = publish(tmp_path / "graph.duckdb", towns(1))
    reader = holder("import duckdb; c = duckdb.connect(path, read_only=True)", path)
    with pytest.raises(OutputBusyError, match="open elsewhere"):
        publish(path, towns(2), fingerprint="second")
    reader.kill()
    reader.wait()
    with opened(path) as output:
        assert len(output.begin("second", "layout", fresh=False).finished) == 3


def test_a_newer_format_is_neither_read_nor_replaced(tmp_path):
    publish(tmp_path, towns())
    change(tmp_path / "results.duckdb", "UPDATE _pstw_manifest SET format_version = 99, manifest = 'unknown'")
    for use in (connect, is_current):
        with pytest.raises(PstwError, match=r"format version 99.*Upgrade"):
            use(tmp_path)


def test_awkward_names_stay_text(output):
    awkward = 'it\'s "a" [b]* %s :x $y {z}; é'
    path = output.parent / "source=1" / awkward / output.name
    decoy = output.parent / "source=1" / awkward.replace("[b]*", "b") / output.name
    for place, weight in ((decoy, 9), (path, 2)):
        publish(place, graph([(awkward, "b", weight, 3)], sums=[awkward]), schema=awkward)
    assert rows(path, "FROM distances WHERE distance > 0", awkward) == [(awkward, "b", 2, 3)]
    assert rows(path, "SELECT path FROM paths_for('edges')", awkward) == [([awkward, "b"],)]
    assert rows(path, "DESCRIBE distances", awkward)[-1][0] == awkward
    assert verify(Location(path, awkward), every_source=True).pairs_checked == 3
