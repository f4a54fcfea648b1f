"""The links of a results folder, and the tables behind them, after copies and crashes."""

import os
from pathlib import Path

import duckdb
import pytest

from pstw_etl import InputError, connect
from pstw_etl.job.relink import relink
from pstw_etl.store.manifest import Manifest
from tests.commands import sql
from tests.store.clients import WEIGHT, Client, assert_published, run
from tests.store.copies import COPIES, following_links, with_links, without_links
from tests.stored import first_weight, is_current, listing, rows


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Results whose last two catalogs each have a table that is only in the log of a client that was killed."""
    results = tmp_path_factory.mktemp("written") / "results"
    for name, client in {"older": Client(run(results, 1)), "newer": Client(run(results, 2))}.items():
        client(f"CREATE TABLE {name} AS SELECT '{name}' AS {name}")
        client.kill()
    return results


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    """By weight, a folder as it was after two of its runs, each time with a change that is still to be carried over."""
    folder = tmp_path_factory.mktemp("sent")
    late = Client(results := run(folder / "results", 1))
    for weight in 2, 3, 4:
        with duckdb.connect(run(results, weight) / "results.duckdb") as client:
            client.execute(f"CREATE OR REPLACE TABLE early AS SELECT {weight}")
        late(f"CREATE OR REPLACE TABLE late AS SELECT {weight}; CHECKPOINT")
        with_links(results, folder / str(weight))
    late.close()
    return {weight: folder / str(weight) for weight in (2, 4)}


@pytest.mark.parametrize("copy_to", COPIES)
def test_a_copy_has_every_table_however_it_treats_links(written, tmp_path, copy_to):
    copy_to(written, copy := tmp_path / "copy")
    if copy_to in (with_links, following_links):
        assert (copy / "current").resolve().is_relative_to(copy)
        assert Manifest.saved_in(copy / "current").fingerprint == "2"
    assert rows(copy, f"FROM older, newer, ({WEIGHT})") == [("older", "newer", 2)]
    assert relink(copy)
    assert_published(copy, 2)
    assert sql("FROM older, newer", copy) == [("older", "newer")]
    assert sorted(path.name for path in copy.iterdir()) == ["catalogs", "current", "results.duckdb", "runs"]


@pytest.mark.parametrize("copy_to", [with_links, following_links])
def test_a_crash_after_any_step_of_switching_loses_nothing(written, tmp_path, monkeypatch, copy_to):
    copy_to(written, results := tmp_path / "results")
    crashes = []

    def keeping_what_a_crash_would_leave(call):
        def step(path, *others, **options):
            call(path, *others, **options)
            if Path(others[0] if others else path).name.startswith(("results.duckdb", "current", "catalog-")):
                crashes.append(tmp_path / str(len(crashes)))
                with_links(results, crashes[-1])

        return step

    with monkeypatch.context() as patch:
        for name in "rename", "replace", "link":
            patch.setattr(os, name, keeping_what_a_crash_would_leave(getattr(os, name)))
        run(results, 3)
    weights = []
    for crash in crashes:
        ((folder,),) = sql("SELECT folder FROM run", crash)
        if copy_to is with_links:
            assert (crash / "current").resolve().name == Path(folder).name
        weights.append(int(Manifest.saved_in(crash / "runs" / Path(folder).name).fingerprint))
        with duckdb.connect(crash / "results.duckdb") as client:
            client.execute("CREATE TABLE IF NOT EXISTS newer (newer TEXT); INSERT INTO newer VALUES ('since')")
            is_clash = client.execute("FROM newer").fetchall() == [("since",)]  # a followed link comes without its log
        relink(crash)
        assert_published(crash, 2 + any(crash.glob("runs/000003*/manifest.json")))
        assert sql("SELECT older, count(*) FROM older, newer GROUP BY ALL", crash) == [("older", 2 - is_clash)]
        assert len(sql("FROM duckdb_tables() WHERE table_name LIKE '%conflict%'", crash)) == is_clash
    assert weights == sorted(weights)
    assert set(weights) == {2, 3}


@pytest.mark.parametrize("copy_to", [without_links, following_links])
def test_a_mirror_that_is_copied_over_follows_its_source(sent, tmp_path, copy_to):
    """All was sent before the mirror is first relinked, so its own catalogs are the newest."""
    mirror = tmp_path / "mirror"
    for weight, source in sent.items():
        copy_to(source, mirror)
        assert first_weight(mirror) == weight
        assert relink(mirror)
        assert_published(mirror, weight)
        with duckdb.connect(mirror / "results.duckdb") as client:
            assert client.execute("FROM early, late").fetchall() == [(weight, weight)]
            client.execute("CREATE TABLE IF NOT EXISTS local AS SELECT 0")
    assert not relink(mirror)
    assert sorted(sql("SELECT table_name FROM duckdb_tables()", mirror))[1:] == [("early",), ("late",), ("local",)]


def test_a_client_that_opens_a_mirror_before_it_is_relinked_keeps_its_table(results, tmp_path):
    without_links(results, mirror := tmp_path / "mirror")
    with duckdb.connect(mirror / "results.duckdb") as client:  # which makes an empty database of that name
        client.execute("CREATE TABLE mine AS SELECT 7")
    with pytest.raises(InputError, match="Move it away"):
        relink(mirror)
    (mirror / "results.duckdb").rename(tmp_path / "mine.duckdb")
    assert relink(mirror)
    assert_published(mirror, 1)
    with duckdb.connect(tmp_path / "mine.duckdb") as client:
        assert client.execute("FROM mine").fetchall() == [(7,)]


def test_a_run_that_a_copy_overwrote_or_left_incomplete_is_not_shown(results, tmp_path, caplog):
    with_links(results, mirror := tmp_path / "mirror")
    run(results, 2)
    following_links(results / "current", mirror / "current")  # as unzip does when it comes to `current` last
    without_links(results / "current", newer := mirror / (results / "current").readlink())
    with pytest.raises(InputError, match=r"Run 1 .* is not its own"):
        connect(mirror, run="previous")
    relink(mirror)
    without_links(run(results, 3), mirror)
    max(newer.parent.glob("*/stats.parquet")).unlink()
    assert first_weight(mirror) == 2
    assert "Run 3 is newer, but is passed over, since" in caplog.text


def test_a_folder_that_has_moved_or_lost_a_view_needs_no_solving(results, tmp_path):
    moved = run(results, 2).rename(tmp_path / "moved")
    assert (is_current(moved, "2"), relink(moved)) == (True, True)
    with duckdb.connect(moved / "results.duckdb") as client:
        client.execute("DROP VIEW paths")
    assert (is_current(moved, "2"), relink(moved), first_weight(moved)) == (True, True, 2)


def test_setting_current_back_by_hand_loses_no_table(results):
    first = (results / "current").readlink()
    with duckdb.connect(run(results, 2) / "results.duckdb") as client:
        client.execute("CREATE TABLE mine AS SELECT 7")
    (results / "current").unlink()
    (results / "current").symlink_to(first)
    assert sql(WEIGHT, results) == [(1,)]
    assert sql("FROM mine", run(results, 3)) == [(7,)]


def test_a_users_own_current_is_left_alone(tmp_path, caplog):
    (tmp_path / "current").mkdir()
    (tmp_path / "current" / "notes").write_text("mine")
    assert sql(WEIGHT, run(run(tmp_path, 1), 2)) == [(2,)]
    assert listing(tmp_path / "current") == ["notes"]
    assert "current is not pstw-etl's" in caplog.text
    assert not relink(tmp_path)
