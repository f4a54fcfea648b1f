import os
import threading

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pstw_etl.errors import InputError
from tests.extract.helpers import read, refusal, rows, table

EDGES = table([1, 2], [2, 3], [0.5, 4])
ROWS = [(1, 2, 0.5), (2, 3, 4)]


def parquet(edges):
    sink = pa.BufferOutputStream()
    pq.write_table(edges, sink)
    return sink.getvalue().to_pybytes()


def arrow(new_writer):
    sink = pa.BufferOutputStream()
    with new_writer(sink, EDGES.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")) as writer:
        writer.write(EDGES)
    return sink.getvalue().to_pybytes()


@pytest.mark.parametrize(
    "content", [parquet(EDGES), arrow(pa.ipc.new_file), arrow(pa.ipc.new_stream)], ids=["parquet", "feather", "stream"]
)
def test_content_tells_the_format(write, content):
    path = write(content, "edges.bin")
    assert (rows(read(path)), read(str(path)).origin) == (ROWS, str(path))
    assert "file is truncated or damaged" in refusal(write(content[:-30], "edges.bin"))


@pytest.mark.parametrize("length", [0, 3, 100])
def test_a_truncated_parquet_file_is_named(write, length):
    write(parquet(EDGES), "parts/a.parquet")
    path = write(parquet(EDGES)[:length], "parts/b.parquet")
    assert refusal(path.parent).startswith("b.parquet: This Parquet file is truncated or damaged")
    with pytest.raises(InputError) as caught:
        read(path)
    assert str(caught.value).startswith(f"{path}: This Parquet file is truncated or damaged")


@pytest.mark.parametrize("name", ['it\'s "here".parquet', "a[1].parquet", "a*.parquet", "a?.parquet", "ü %20.parquet"])
def test_a_name_that_exists_is_no_glob(write, name):
    write(parquet(table([8], [9])), "a1.parquet")
    assert rows(read(write(parquet(EDGES), name))) == ROWS


def test_a_folder_and_a_glob(write, said):
    folder = write(parquet(EDGES[1:]), "[x]/part-1.parquet").parent
    write(
        parquet(EDGES[:1].select([2, 1, 0]).cast(pa.schema({"weight": "f4", "target": "i4", "source": "i4"}))),
        "[x]/part-0.parquet",
    )
    for name in "_SUCCESS", ".part-0.crc", "_temporary/part-2.parquet", "README":
        write("x", f"[x]/{name}")
    for source in folder, folder / "part-*.parquet":
        edges = read(source)
        assert (rows(edges), edges.edge.to_pylist()) == (ROWS, [1, 2])
    assert said("WARNING") == ["Left out what is not Parquet: 'README'."]


def test_partition_folders_are_columns(tmp_path):
    pq.write_to_dataset(EDGES, tmp_path, partition_cols=["source"])
    assert rows(read(tmp_path)) == ROWS


def test_text_files_in_a_folder_share_one_type_of_id(write):
    write("from,to\n7,8\n", "parts/a.csv")
    write("", "parts/c.csv")
    assert rows(read(write("from,to\n007,8\n", "parts/b.csv").parent)) == [("7", "8", 1), ("007", "8", 1)]


def test_files_of_different_tables_are_refused(write):
    write(parquet(EDGES), "parts/a.parquet")
    folder = write(parquet(table([1], [2])), "parts/b.parquet").parent
    assert refusal(folder).startswith("b.parquet: Its columns are 'source', 'target', but a.parquet has")
    write(parquet(table(["x"], ["y"], [1.0])), "parts/b.parquet")
    assert refusal(folder).startswith("The files disagree on a column's type")


def test_nothing_there(tmp_path):
    assert refusal(tmp_path / "absent.parquet") == "No file matches this name. Check the path."
    assert refusal(tmp_path / "*.csv") == "No file matches this name. Check the path."
    assert refusal(tmp_path) == "The folder holds no files. Check the path."


def test_database_options_are_not_ignored(write):
    assert refusal(write(parquet(EDGES)), table="edges").startswith(
        "This is not a database or a workbook, so it has no table 'edges'. Take that out of --table."
    )


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=("1 2 0.5\n2 3 4\n",), daemon=True).start()
    assert rows(read(pipe)) == ROWS


def test_names_that_start_with_an_underscore(write, said):
    write("7,7\n", "parts/_temporary/b.csv")
    write("9,9\n", "parts/_north.csv")
    folder = write("1,2\n", "parts/a.csv").parent
    assert rows(read(folder / "*")) == rows(read(folder)) == [(1, 2, 1)]
    assert said("WARNING") == ["Left out '_north.csv', since names that start with _ are not read."]
    assert rows(read(folder / "**/*.csv")) == [(9, 9, 1), (1, 2, 1)]
    assert rows(read(folder / "_*.csv")) == [(9, 9, 1)]
