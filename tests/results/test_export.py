"""Each format is read back by the library that its users have, and compared with SciPy's distances."""

import csv
import itertools
import sys
import zipfile
from pathlib import Path

import numpy as np
import openmatrix
import openmatrix.validator
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pstw_etl
from pstw_etl.errors import InputError, PstwError
from pstw_etl.results.export import matrix
from pstw_etl.results.export.command import export
from pstw_etl.results.location import Location
from pstw_etl.results.pairs import stream
from tests.commands import cli
from tests.results.networks import ids_of, random_edges, solved, table_of, true_distances
from tests.stored import files_limited_to, graph, listing, publish, python, rows, towns

EDGES = random_edges(1)
IDS = ids_of(EDGES)
MATRICES = [".omx", ".npy", ".csv", ".xlsx"]


@pytest.fixture(autouse=True)
def small_batches(monkeypatch, here):
    monkeypatch.setattr(stream, "_BATCH_ROWS", 7)
    monkeypatch.setattr(matrix, "_BLOCK_CELLS", 40)


def read_back(file, name="distance"):
    """The sources and the targets as text, and the matrix."""
    ending = Path(file).suffix
    if ending == ".omx":
        with openmatrix.open_file(file) as omx:
            lookups = [omx.map_entries(lookup) for lookup in omx.list_mappings()]
            ends = [[id_.decode() if isinstance(id_, bytes) else id_ for id_ in lookups[at]] for at in (0, -1)]
            values = omx[name][:]
    elif ending == ".npy":
        ends = [np.load(file.replace(".npy", f".{side}.npy")).tolist() for side in ("sources", "targets")]
        values = np.load(file)
    else:
        if ending == ".csv":
            with Path(file).open(newline="", encoding="utf-8") as text:
                header, *body = csv.reader(text)
        else:
            header, *body = openpyxl.load_workbook(file)[name].values
        ends = [row[0] for row in body], header[1:]
        values = np.array([[np.nan if cell in ("", None) else float(cell) for cell in row[1:]] for row in body])
    return [str(id_) for id_ in ends[0]], [str(id_) for id_ in ends[1]], values


def assert_every_format_holds(location, sources, targets, cell):
    expected = np.array([[cell(source, target) for target in targets] for source in sources])
    for ending in MATRICES:
        gaps = export(location, f"out{ending}").gaps
        *ends, values = read_back(f"out{ending}")
        assert ends == [list(map(str, sources)), list(map(str, targets))]
        np.testing.assert_array_equal(values, expected)
        assert (gaps.no_path, gaps.not_asked) == (np.isinf(expected).sum(), np.isnan(expected).sum())
    export(location, "out.parquet")
    stored = [(s, t, cell(s, t)) for s in sources for t in targets if np.isfinite(cell(s, t))]
    assert [tuple(row.values()) for row in pq.read_table("out.parquet").to_pylist()] == stored
    return expected


@pytest.mark.parametrize("name", [int, "n{}".format, lambda number: (number - 40) * 10**15], ids=["int", "text", "far"])
def test_all_pairs(output, name):
    edges = [(name(source), name(target), weight) for source, target, weight in EDGES]
    truth, ids = true_distances(edges), ids_of(edges)
    expected = assert_every_format_holds(solved(output, edges), ids, ids, lambda *pair: truth.get(pair, np.inf))
    assert np.isinf(expected).any()


def test_a_rectangle_with_a_cutoff_and_no_paths(output):
    near = {pair: distance for pair, distance in true_distances(EDGES).items() if distance <= 6}
    location = solved(output, EDGES, sources=IDS[1::2], targets=IDS[::3], max_distance=6, paths=False)
    assert_every_format_holds(location, IDS[1::2], IDS[::3], lambda *pair: near.get(pair, np.inf))


def test_a_pair_that_was_not_listed_is_not_called_unreachable(output):
    truth, listed = true_distances(EDGES), {(s, t) for s in IDS[::2] for t in IDS[3:] if (s + t) % 3}
    location = solved(output, EDGES, pairs=table_of(sorted(listed)))
    expected = assert_every_format_holds(
        location, IDS[::2], IDS[3:], lambda *pair: truth.get(pair, np.inf) if pair in listed else np.nan
    )
    assert np.isinf(expected).any()
    assert np.isnan(expected).any()


def test_a_target_beyond_the_nearest_is_not_called_unreachable(output):
    truth = true_distances(EDGES)

    def cell(source, target):
        nearest = sorted((truth[source, t], t) for t in IDS if t != source and (source, t) in truth)[:2]
        if target == source or target in [t for _, t in nearest]:
            return truth[source, target]
        return np.nan if len(nearest) == 2 else np.inf

    assert np.isinf(assert_every_format_holds(solved(output, EDGES, nearest=2), IDS, IDS, cell)).any()


@pytest.mark.parametrize("results", ["results", "graph.duckdb"])
def test_format_1(results):
    with zipfile.ZipFile(Path(__file__).parents[1] / "format-1.zip") as archive:
        archive.extractall()
    export(Location(results), "old.omx")
    sources, targets, km = read_back("old.omx", "km")
    assert (km.shape, km[sources.index("Ashford"), targets.index("Elmstead")]) == ((9, 3), 71.5)


def test_omx_is_valid_and_has_one_lookup(published):
    export(Location(published), "skim.omx", lookup="taz")
    with openmatrix.open_file("skim.omx") as omx:
        assert (omx.list_matrices(), omx.list_mappings()) == (["distance", "km"], ["taz"])
        failed = [n for n in range(1, 12) if not getattr(openmatrix.validator, f"check{n}")(omx)[0]]
        assert failed == [8]  # the optional NA attribute


@pytest.mark.parametrize("ending", MATRICES)
def test_a_sum(published, ending):
    export(Location(published), f"km{ending}", ["KM"])
    sources, targets, km = read_back(f"km{ending}", "km")
    found = {(sources[row], targets[column], km[row, column]) for row, column in np.argwhere(np.isfinite(km))}
    assert found == set(rows(published, "SELECT source, target, km FROM distances"))


def test_users_text_stays_text(caplog):
    ids = sorted(["=1+1", "@SUM(A1)", "007", 'a,"b"\nc', "Zürich", "<r>x</r>", "http://x", "nan", " pad "])
    sums = ["km/h", "History", "=x" * 20]
    publish("results", graph([(ids[0], id_, 0.1, 1, 2, 3) for id_ in ids], sums=sums))
    for ending in MATRICES:
        caplog.clear()
        export(Location("results"), f"out{ending}")
        assert read_back(f"out{ending}")[:2] == (ids, ids)
        assert ("'=1+1', which a spreadsheet would run" in caplog.text) == (ending == ".csv")
    book = openpyxl.load_workbook("out.xlsx")
    assert book.sheetnames == ["distance", "km_h", "History (3)", ("=x" * 20)[:31]]
    assert {cell.data_type for cell in (*book["distance"][1], *book["distance"]["A"])} == {"s"}
    assert read_back("out.omx", "km_h")[2][0, 1] == 1


def test_the_commands_say_what_a_gap_holds_and_warn_of_formulas():
    publish("results", graph([("-5", "=cmd", 1)]))
    assert "A pair with no path holds inf (1 cell)." in cli("export", "new/out.npy").stdout
    done = cli("query", "SELECT id, -1 AS n FROM vertices, range(70000)", "--format", "csv")
    assert done.stderr.count("Warning") == done.stderr.count("'=cmd'") == 1
    assert '"=cmd",-1' in done.stdout


def test_a_run_to_a_files_name_points_to_export(caplog):
    pstw_etl.run(input=table_of(EDGES), output="skim.omx")
    assert "'skim.omx' is a results folder" in caplog.text
    assert "pstw-etl export" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["out.txt"], "names no format"),
        (["out.npy", ["distance", "km"]], "holds one matrix"),
        (["out.omx", ["minutes"]], "no column 'minutes', only distance, km"),
        (["out.csv", [], "taz"], "--lookup names the ids in an OMX file"),
        (["out.omx", [], "a/b"], "without a slash"),
    ],
)
def test_bad_requests_write_nothing(published, here, arguments, message):
    with pytest.raises(InputError, match=message):
        export(Location(published), *arguments)
    assert listing(here) == []


def test_the_input_and_the_results_are_never_replaced(here):
    pq.write_table(table_of(EDGES), "edges.parquet")
    pq.write_table(table_of(EDGES).select([0, 1]), "trips.parquet")
    Path("places.csv").write_text("".join(f"{id_}\n" for id_ in ["id", *IDS]))
    pstw_etl.run(input="edges.parquet", pairs="trips.parquet", vertices="places.csv#id")
    for file in "edges.parquet", here / "trips.parquet", "places.csv", next(here.glob("results/runs/*/edges.parquet")):
        with pytest.raises(InputError, match="Choose another"):
            export(Location("results"), str(file))


def test_a_matrix_too_large_is_refused_at_once(monkeypatch):
    star = pa.table({"source": np.zeros(16_384, int), "target": np.arange(16_384)})
    location = solved("results", star, sources=[0])
    with pytest.raises(InputError, match="1 by 16,384 is too large for a workbook"):
        export(location, "out.xlsx")
    monkeypatch.setattr("shutil.disk_usage", lambda path: type("Usage", (), {"free": 100_000}))
    with pytest.raises(InputError, match="at least 131 kB, and its disk has 100 kB free"):
        export(location, "out.npy")
    assert list(Path().glob("*out*")) == list(Path().glob(".*")) == []


@pytest.mark.parametrize("ending", [*MATRICES, ".parquet"])
def test_a_full_disk_leaves_the_last_export(published, here, ending):
    Path(f"out{ending}").write_text("last")
    with files_limited_to(100), pytest.raises(PstwError, match="Cannot write to out"):
        export(Location(published), f"out{ending}")
    assert (listing(here), Path(f"out{ending}").read_text()) == ([f"out{ending}"], "last")


def test_a_damaged_part_is_reported(here):
    publish("results", towns())
    part = next(here.glob("results/runs/*/pairs/part-000001.parquet"))
    part.write_bytes(bytes(part.stat().st_size))
    with pytest.raises(PstwError, match="the pairs cannot be read"):
        export(Location("results"), "out.csv")
    assert not Path("out.csv").exists()


@pytest.mark.parametrize(("library", "file"), [("h5py", "out.omx"), ("xlsxwriter", "out.xlsx")])
def test_a_missing_extra_is_named(published, monkeypatch, library, file):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=r'pip install ".\[export\]"'):
        export(Location(published), file)


@pytest.mark.parametrize("options", [{}, {"targets": IDS[::2]}, {"no_through": IDS[2:4]}, {"max_distance": 9}])
def test_row_groups_whose_targets_need_no_reading(monkeypatch, options):
    monkeypatch.setattr("pstw_etl.store.parquet.writer.GROUP_ROWS", 29)
    monkeypatch.setattr(stream, "_BATCH_ROWS", 20)
    ring = [(*pair, 2) for pair in itertools.pairwise([*IDS[:-3], IDS[0]])]
    location = solved("results", [*ring, (IDS[-1], IDS[0], 1), (IDS[-2], IDS[-3], 1)], **options)
    assert pq.ParquetFile(next(Path("results").glob("runs/*/pairs/*"))).num_row_groups > 1
    export(location, "out.npy")
    sources, targets, values = read_back("out.npy")
    found = [(int(sources[row]), int(targets[at]), values[row, at]) for row, at in np.argwhere(np.isfinite(values))]
    assert found == rows("results", "FROM distances")


def test_export_and_diff_load_no_heavy_library(published, here):
    code = """
import sys
from pstw_etl.results.diff.command import diff
from pstw_etl.results.export.command import export
from pstw_etl.results.location import Location
results, folder = Location(sys.argv[1]), sys.argv[2]
for ending in "npy", "csv", "parquet":
    export(results, f"{folder}/out.{ending}")
diff(results, results, f"{folder}/changes.parquet")
print(sorted({"numba", "pandas", "h5py", "xlsxwriter", "matplotlib"} & sys.modules.keys()))
"""
    assert python(code, published, here).communicate() == ("[]\n", "")
