"""Small files that stand for huge tables are refused, in a process that has little memory to spare."""

import gzip
import json
import subprocess
import sys
import zipfile
from functools import partial, reduce

import h5py
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pstw_etl.extract import limits
from tests.commands import PROJECT
from tests.extract.helpers import read, refusal, rows, table
from tests.extract.test_other_tools import zipped

EDGE = '"source":1,"target":2,"weight":1'
DEEP = '{"a":' * 900 + "1" + "}" * 900


CAPPED = """
import resource, sys, psutil
from pstw_etl.errors import InputError
from pstw_etl.extract import read_edges, read_pair_list
from pstw_etl.options.reading import Reading

resource.setrlimit(resource.RLIMIT_DATA, (psutil.Process().memory_info().data + (1 << 30),) * 2)
for path in sys.argv[1:]:
    try:
        if path.endswith("OMX"):
            read_pair_list(path, read_edges(Reading([(1, 2)])), Reading())
        else:
            read_edges(Reading(path))
    except InputError as error:
        print(error)
"""


def workbook(path, cells):
    openpyxl.Workbook().save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
    sheet += "".join(f'<row r="{row}"><c r="{column}{row}"><v>1</v></c></row>' for column, row in cells)
    zipped(path, **members | {"xl/worksheets/sheet1.xml": sheet + "</sheetData></worksheet>"})


def matrix(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("data/trips", (10**6, 10**6), "f8", fillvalue=1, chunks=True)


def deep_parquet(path):
    kind = reduce(lambda inner, _: pa.struct({"a": inner}), range(60), pa.int8())
    pq.write_table(table([1], [2], [1], x=pa.nulls(1, kind)), path, store_schema=False)


def text(content):
    return lambda path: path.write_bytes(gzip.compress(content().encode(), 1))


CASES = {
    "a far row": (partial(workbook, cells=[("A", 1), ("A", 2_000_000_000)]), "past Excel's 1,048,576 rows"),
    "deep JSON": (text(lambda: f'{{{EDGE},"x":{DEEP}}}'), "levels of nesting"),
    "deep lists": (text(lambda: f'{{{EDGE},"x":{"[" * 900}{"]" * 900}}}'), "levels of nesting"),
    "a deep cell": (text(lambda: f"source\ttarget\tdata\n1\t2\t{DEEP}"), "levels of nesting"),
    "deep Parquet": (deep_parquet, "levels of nesting"),
    "a key a row": (text(lambda: "".join(f'{{{EDGE},"x":{{"k{n}":1}}}}\n' for n in range(19_000))), "empty cells"),
    "a long line": (text(lambda: "from,to" + "," * 2_000_000), "columns are over"),
    "short rows": (text(lambda: "from,to" + ",x" * 10_000 + "\n1,2" * 50_000), "empty cells"),
    "Pajek": (text(lambda: "*Vertices 49000000\n*Arcs\n1 2\n"), "cannot be listing"),
    "OMX": (matrix, "columns are over"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the cap does not count mapped memory")
def test_refused_under_a_memory_cap(tmp_path):
    for name, (save, _) in CASES.items():
        save(tmp_path / name)
    command = [sys.executable, "-c", CAPPED, *(tmp_path / name for name in CASES)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd=PROJECT)
    assert done.returncode == 0, done.stderr
    for line, (_, message) in zip(done.stdout.splitlines(), CASES.values(), strict=True):
        assert message in line


def test_far_cells_of_a_sheet_count_as_empty_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EMPTY_CELLS", 100_000)
    workbook(path := tmp_path / "a.xlsx", [("XFD", row) for row in range(1, 9)])
    assert "empty cells are over" in refusal(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"from":1,"to":2,"\\ud800":3}]', "half a character"),
        ('[{"from":1,"to":"\\ud800"}]', "half a character"),
        ("From To Volume" + "\n" * 300_000, "no rows"),  # this and the next took the square of their length
        ("a" * 100_000 + "(" * 100_000, "do not split"),
    ],
    ids=range(4),
)
def test_what_fuzzing_found(write, content, message):
    assert message in refusal(write(content, "a.tntp" if "Volume" in content else "a"))


@pytest.mark.parametrize(("name", "message"), [(b"\xff\xff.csv", "cannot be unpacked"), (b"\0\0.csv", "no tables")])
def test_a_damaged_name_in_an_archive(tmp_path, name, message):
    path = zipped(tmp_path / "a.zip", **{"é.csv": "1,2\n"})
    path.write_bytes(path.read_bytes().replace("é.csv".encode(), name))
    assert message in refusal(path)


def test_what_is_within_the_limits_is_read(write):
    nested = reduce(lambda inner, _: {"a": inner}, range(limits.MAX_DEPTH), 1)
    assert rows(read(write(f'{{{EDGE},"x":{json.dumps(nested)}}}'))) == [(1, 2, 1)]
    line = "LINESTRING (" + "0 1," * 30_000 + "0 1)"
    assert rows(read(write(f"from\tto\tcost\twkt\n1\t2\t3\t{line}\n"))) == [(1, 2, 3)]
    assert rows(read(write(f'from,to,cost,wkt\n1,2,3,"{line}"\n'))) == [(1, 2, 3)]
