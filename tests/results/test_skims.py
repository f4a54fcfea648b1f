"""OMX files as transport models need them: square, and with several runs in one. OpenMatrix reads them back."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import openmatrix
import pytest

import pstw_etl
from pstw_etl.errors import InputError, PstwError
from pstw_etl.results.export import matrix
from pstw_etl.results.export.command import export
from pstw_etl.results.location import Location
from tests.commands import cli
from tests.stored import files_limited_to, graph, listing, publish

pytestmark = pytest.mark.usefixtures("here")

MINUTES = np.array([[0, 1, 3], [6, 0, 2], [4, 5, 0]])


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    edges = graph([(1, 2, 1, 10), (2, 3, 2, 20), (3, 1, 4, 40)], sums=["km"])
    return Location(publish(tmp_path_factory.mktemp("ring") / "results", edges))


def contents(file="skim.omx"):
    with openmatrix.open_file(file) as omx:
        lookups = {name: list(omx.map_entries(name)) for name in omx.list_mappings()}
        return {name: omx[name][:].tolist() for name in omx.list_matrices()}, lookups


def theirs(size=3, **lookups):
    """A file of another tool's. Returns its matrices."""
    with openmatrix.open_file("skim.omx", "w") as omx:
        omx["trips"] = np.arange(size * size).reshape(size, size)
    with h5py.File("skim.omx", "r+") as omx:
        for name, ids in lookups.items():
            omx[f"lookup/{name}"] = np.array(ids)
    return contents()[0]


def test_trips_between_zones_give_a_square_matrix(output):
    links = "".join(f"{zone} 4 {time} ;\n4 {zone} {time} ;\n" for zone, time in [(1, 1), (2, 2), (3, 4)])
    about = "<NUMBER OF ZONES> 3\n<NUMBER OF NODES> 4\n<FIRST THRU NODE> 4\n<NUMBER OF LINKS> 6\n<END OF METADATA>\n"
    Path("net.tntp").write_text(f"{about}~ init_node term_node free_flow_time ;\n{links}")
    pstw_etl.run(input="net.tntp", zones=True, pairs=[(2, 3, 10)], output=output)
    assert export(Location(output), "skim.omx").gaps.not_asked == 8
    matrices, lookups = contents()
    assert lookups == {"zone": [1, 2, 3]}
    assert json.dumps(matrices["distance"]) == "[[NaN, NaN, NaN], [NaN, NaN, 6.0], [NaN, NaN, NaN]]"


def test_appending_begins_a_file_and_adds_to_it(ring):
    said = cli(
        "export", "new/skim.omx", "--results", ring.path, "--as", "TIME__AM", "--append", "--lookup", "taz"
    ).stdout
    assert said.startswith("Wrote distance as TIME__AM to new/skim.omx")
    Path("link.omx").symlink_to("new/skim.omx")
    assert export(ring, "link.omx", ["km", "distance"], renamed=["KM", "TIME__PM"], append=True).ids == ["taz"]
    expected = {"TIME__AM": MINUTES.tolist(), "TIME__PM": MINUTES.tolist(), "KM": (10 * MINUTES).tolist()}
    assert contents("new/skim.omx") == (expected, {"taz": [1, 2, 3]})


@pytest.mark.parametrize(
    ("lookups", "chosen", "order"),
    [
        ({}, None, [0, 1, 2]),
        ({"taz": [2, 3, 1], "district": [7, 7, 8]}, None, [1, 2, 0]),
        ({"taz": [3.0, 1.0, 2.0]}, None, [2, 0, 1]),
        ({"taz": [b"2", b"1", b"3"], "index": [1, 2, 3]}, "taz", [1, 0, 2]),
    ],
)
def test_a_matrix_takes_the_files_order(ring, monkeypatch, lookups, chosen, order):
    monkeypatch.setattr(matrix, "_BLOCK_CELLS", 6)
    before = theirs(**lookups)
    export(ring, "skim.omx", lookup=chosen, renamed=["time"], append=True)
    assert contents() == (before | {"time": MINUTES[np.ix_(order, order)].tolist()}, lookups)


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ({"size": 4}, {}, "zones differ: skim.omx is 4 by 4, and these results are 3 by 3"),
        ({"taz": [1, 2, 4]}, {}, "zones differ: skim.omx has no '3' in its lookup 'taz'"),
        ({"taz": [2, 1, 3], "index": [1, 2, 3]}, {}, "different orders. Choose one with --lookup"),
        ({"taz": [1, 2, 3]}, {"lookup": "zone"}, r"no lookup 'zone' \(it has taz\)"),
        ({}, {"renamed": ["trips"]}, "already has a matrix 'trips'"),
        ({}, {"renamed": ["a", "b"]}, "one --as for each --column"),
        ({}, {"renamed": ["a/b"]}, "without a slash"),
        (None, {}, "no sound OMX file"),
    ],
)
def test_a_refusal_leaves_the_file_as_it_was(ring, here, file, options, message):
    Path("skim.omx").write_text("notes") if file is None else theirs(**file)
    before = Path("skim.omx").read_bytes()
    with pytest.raises(InputError, match=message):
        export(ring, "skim.omx", append=True, **options)
    assert (listing(here), Path("skim.omx").read_bytes()) == (["skim.omx"], before)


def test_a_file_without_a_lookup_has_zones_from_1():
    theirs()
    with pytest.raises(InputError, match="no '0' in its zones, which without a lookup count from 1"):
        export(Location(publish("results", graph([(0, 1, 1), (1, 2, 1)]))), "skim.omx", append=True)


def test_a_disk_that_fills_while_appending(ring, here):
    theirs()
    before = Path("skim.omx").read_bytes()
    with files_limited_to(len(before) + 100), pytest.raises(PstwError, match="Cannot write to skim"):
        export(ring, "skim.omx", append=True)
    assert (listing(here), Path("skim.omx").read_bytes()) == (["skim.omx"], before)


def test_appends_at_the_same_time_all_arrive(ring):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda name: export(ring, "skim.omx", renamed=[name], append=True), "abcd"))
    assert sorted(contents()[0]) == list("abcd")
