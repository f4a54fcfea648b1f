"""One job, night after night: earlier runs, an input that shrinks, and what a dry run foresees."""

import zipfile
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from pstw_etl import InputError, connect, run
from pstw_etl.results.location import Location
from pstw_etl.results.path.command import find_path
from pstw_etl.results.verify.report import verify
from tests.commands import cli
from tests.stored import listing

pytestmark = pytest.mark.usefixtures("here")


def night(edges=10, weight=1, **options):
    """A chain from 0 to `edges`."""
    Path("edges.csv").write_text("from,to,weight\n" + "".join(f"{at},{at + 1},{weight}\n" for at in range(edges)))
    return run(input="edges.csv", **options)


def test_any_kept_run_opens():
    for weight in 1, 2, 3, 4:
        summary = night(weight=weight, keep=3)
    assert Path(summary.folder) == Path("results/current").resolve()
    assert max(pq.read_table("results/current/pairs")["distance"].to_pylist()) == 40
    Path("results").rename("moved")
    for wanted, distance in {None: 40, 4: 40, "previous": 30, "000002": 20}.items():
        assert find_path(Location("moved", run=wanted), "0", "10").distance == distance
    with connect("moved", run=2).connect() as connection:
        assert connection.exec_driver_sql("SELECT max(distance) FROM paths").scalar() == 20
    assert cli("query", "SELECT max(weight) FROM edges", "--results", "moved", "--run", "previous").stdout.endswith(
        "3\n"
    )
    for wanted, cause in {1: "no run 1, only runs 4, 3, 2", "last": "must be previous or a run's number"}.items():
        with pytest.raises(InputError, match=cause):
            connect("moved", run=wanted)


def test_a_run_of_format_1_opens_once_it_is_replaced():
    with zipfile.ZipFile(Path(__file__).parents[1] / "format-1.zip") as archive:
        archive.extractall()
    night(11)
    previous = Location("results", run="previous")
    assert find_path(previous, "Ashford", "Elmstead").distance == 39
    assert verify(previous, every_source=True).pairs_checked == 16
    with pytest.raises(InputError, match="Only a results folder keeps earlier runs"):
        connect("graph.duckdb", run="previous")


def test_an_input_that_shrinks(output, caplog):
    night(20, output=output, max_shrink=0)
    night(10, output=output)
    assert "fewer" not in caplog.text
    for dry_run, outcome in (True, "A run would be refused"), (False, "The last results are unchanged"):
        with pytest.raises(InputError, match=f"7 edges, 30.0% fewer than the 10 of the last run.* 0.2. {outcome}"):
            night(7, output=output, max_shrink=0.2, dry_run=dry_run, force=True)
    assert night(10, output=output, max_shrink=0.5).status == "unchanged"
    assert night(8, output=output, max_shrink=0.2).status == "published"
    night(3, output=output)
    assert "3 edges, 62.5% fewer than the 8" in caplog.text


@pytest.mark.parametrize("share", [-0.1, 20, float("nan")])
def test_max_shrink_is_a_share(share):
    with pytest.raises(InputError, match="max_shrink"):
        night(max_shrink=share)


def test_a_dry_run_says_when_a_run_would_do_nothing(output, here):
    assert not night(output=output, dry_run=True).up_to_date
    night(output=output)
    before = listing(here)
    assert "A run would do nothing" in cli("run", "--input", "edges.csv", "--output", output, "--dry-run").stdout
    assert not night(output=output, dry_run=True, force=True).up_to_date
    assert not night(weight=2, output=output, dry_run=True).up_to_date
    assert listing(here) == before


def test_a_run_with_nothing_to_do_restores_current():
    folder = night().folder
    Path("results/current").unlink()
    assert night().status == "unchanged"
    assert Path("results/current").resolve() == Path(folder)
