"""Every code width and encoding that the writer has, through every reader."""

import os

import duckdb
import fastparquet
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pstw_etl.model.blocks import Rows
from pstw_etl.model.decimals import as_integers
from pstw_etl.store.parquet import writer
from pstw_etl.store.parquet.writer import Columns, RowWriter


def through_duckdb(path):
    with duckdb.connect() as connection:
        return connection.read_parquet(str(path)).to_arrow_table()


READERS = {
    "pyarrow": pq.read_table,
    "duckdb": through_duckdb,
    "polars": lambda path: pl.read_parquet(path).to_arrow(),
    "pandas": lambda path: pa.table(pd.read_parquet(path)),
    "fastparquet": lambda path: pa.table(fastparquet.ParquetFile(str(path), pandas_nulls=False).to_pandas()),
}


def write(path, vertices, counts, target, distance, parent=None, divisor=1.0):
    """Source i has `counts[i]` rows, and a sum that is its distances reversed. Returns what a reader should get."""
    sources = np.arange(len(counts), dtype=np.int32)
    targets, parents = target.astype(np.int32), np.array([] if parent is None else parent, np.int32)
    with path.open("wb") as file:
        rows = RowWriter(file, Columns(vertices, ["km"], [divisor] * 2, paths=parent is not None))
        rows.append(sources, Rows(np.cumsum([0, *counts]), targets, distance, parents, distance[None, ::-1]))
        rows.finish()
    parents = {} if parent is None else {"parent": vertices.take(pa.array(parent, mask=parent < 0))}
    ends = {"source": vertices.take(np.repeat(sources, counts)), "target": vertices.take(target)}
    return pa.table({**ends, "distance": distance, **parents, "km": distance[::-1]})


def assert_all_read(path, expected):
    def comparable(table):
        as_text = [field.with_type(pa.string()) if field.type == pa.large_string() else field for field in table.schema]
        columns = table.cast(pa.schema(as_text)).combine_chunks().columns
        bits = [column.chunk(0).view(pa.uint64()) if column.type == pa.float64() else column for column in columns]
        return pa.table(bits, table.column_names)

    for name, read in READERS.items():
        assert comparable(read(path)).equals(comparable(expected)), name


def extremes(kind):
    limits = np.iinfo(kind)
    return pa.array([*range(limits.min, limits.min + 20), *range(limits.max - 19, limits.max + 1)], kind)


VERTICES = {
    **{kind: extremes(kind) for kind in ("int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64")},
    **{f"{count} ids": pa.array(np.arange(count) * 7 + 2**62) for count in (255, 256, 257, 65_535, 65_536, 65_537)},
    "text": pa.array(sorted(["", "O'Hare", "Zürich", "東京", "x" * 300, *map(str, range(35))])),
    "sliced large text": pa.array([f"stop {index:03d}" for index in range(90)], pa.large_string())[50:],
    "much text": pa.array([f"{index:06d}" for index in range(70_000)]),
}


@pytest.mark.parametrize("group_rows", [7, 1 << 19])
@pytest.mark.parametrize("kind", VERTICES)
def test_every_reader_gets_back_the_ids(tmp_path, monkeypatch, kind, group_rows):
    monkeypatch.setattr(writer, "GROUP_ROWS", group_rows)
    vertices, random = VERTICES[kind], np.random.default_rng(0)
    full = len(vertices) if group_rows > 7 else 20
    counts = [full, 0, 3, full]
    target = np.concatenate([np.sort(random.choice(len(vertices), count, replace=False)) for count in counts])
    parent = np.where(random.random(len(target)) < 0.1, -1, random.integers(len(vertices), size=len(target)))
    parent[:7], parent[-1] = -1, len(vertices) - 1
    path = tmp_path / "part.parquet"
    assert_all_read(path, write(path, vertices, counts, target, random.normal(size=len(target)), parent))
    file = pq.ParquetFile(path)
    for group in range(file.num_row_groups):
        rows, stated = file.read_row_group(group), file.metadata.row_group(group)
        statistics = stated.column(0).statistics
        assert (statistics.min, statistics.max) == (rows["source"][0].as_py(), rows["source"][-1].as_py())
        assert [stated.column(index).statistics.null_count for index in range(5)] == [
            column.null_count for column in rows.columns
        ]


@pytest.mark.parametrize("used", [200, 3_000, 70_000])
def test_few_of_many_vertices_have_a_dictionary_of_their_own(tmp_path, used):
    """Each source has one row, so that the sources' codes take every width too."""
    vertices, path = pa.array(np.arange(400_000) * 1_000_003), tmp_path / "part.parquet"
    target = np.random.default_rng(0).choice(len(vertices), used, replace=False)
    expected = write(path, vertices, [1] * used, target, np.zeros(used))
    assert expected.column_names == ["source", "target", "distance", "km"]
    assert_all_read(path, expected)
    assert pq.read_metadata(path).row_group(0).column(1).total_uncompressed_size < 12 * used


ROWS = 200_000


def among(values):
    return np.random.default_rng(0).choice(np.asarray(values, np.float64), ROWS)


def but_one(values, odd):
    values[12_345] = odd
    return values


# The values, and the most bytes that each may take.
DOUBLES = {
    "one value": (among([2.5]), 0.01),
    "hops": (among(range(8)), 0.5),
    "hundredths": (among(np.arange(3_000) / 100), 2),
    "thousandths, with three-byte codes": (among(np.arange(70_000) / 1000), 3.7),
    "negative decimals": (among(np.arange(-900, 300) / 10), 2),
    "large integers": (among(10**15 + np.arange(300)), 2),
    "integers around 2**53": (among(2**53 + np.arange(-100, 100)), 1.1),
    "few values far apart": (among(np.arange(100) * 1000), 1),
    "thirds": (among(np.arange(1_000) / 3), 2),
    "both zeros": (among([-0.0, 0.0]), 0.5),
    "one negative zero": (but_one(among(range(8)), -0.0), 0.5),
    "one with more digits": (but_one(among(np.arange(100) / 10), 0.1 + 0.2), 1),
    "one huge": (but_one(among(np.arange(100) / 10), 1.7e308), 1),
    "one infinite": (but_one(among(range(8)), np.inf), 0.5),
    "extremes": (among([-1.7e308, 5e-324, 1.7e308]), 0.5),
    "all different": (np.random.default_rng(0).random(ROWS), 8.001),
    "half of them zero": (np.random.default_rng(0).normal(size=ROWS).clip(0), 8.001),
}


@pytest.mark.parametrize("kind", DOUBLES)
def test_doubles_come_back_bit_for_bit_from_few_bytes(tmp_path, kind):
    divisor = (as_integers(DOUBLES[kind][0][:1000]) or (None, 1.0))[1]
    (values, most_bytes), path = DOUBLES[kind], tmp_path / "part.parquet"
    assert_all_read(path, write(path, pa.array([1]), [ROWS], np.zeros(ROWS, np.int32), values, divisor=divisor))
    group = pq.read_metadata(path).row_group(0)
    for column in group.column(2), group.column(3):
        assert column.physical_type == "DOUBLE"
        assert column.total_compressed_size < most_bytes * ROWS
        assert (column.statistics.min, column.statistics.max) == (values.min(), values.max())
        assert column.has_dictionary_page == (most_bytes < 8)


def test_a_column_changes_encoding_from_one_row_group_to_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "GROUP_ROWS", 4_000)
    tenths, path = among(np.arange(50) / 10)[:4_000], tmp_path / "part.parquet"
    odd = [np.where(np.arange(4_000) == 2_000, value, tenths) for value in (-0.0, 0.25, 1e5, 1e10, np.inf)]
    groups = [tenths, *(group for other in odd for group in (other, tenths)), np.sqrt(np.arange(4_000)), tenths]
    values = np.concatenate(groups)
    assert_all_read(path, write(path, pa.array([1]), [len(values)], np.zeros(len(values), int), values, divisor=10))
    stated = pq.read_metadata(path)
    coded = [stated.row_group(group).column(2).has_dictionary_page for group in range(len(groups))]
    assert coded == [True] * 11 + [False, True]


@pytest.mark.parametrize("odd", [slice(3_000), slice(-3_000, None), slice(None, None, 256)])
def test_the_encoding_suits_a_whole_row_group_and_not_some_of_its_rows(tmp_path, odd):
    rows, path = writer.GROUP_ROWS, tmp_path / "part.parquet"
    values = np.arange(rows) % 7 / 3
    values[odd] = np.random.default_rng(0).random(len(values[odd]))
    write(path, pa.array([1]), [rows], np.zeros(rows, np.int32), values)
    assert path.stat().st_size < rows


@pytest.mark.parametrize("vertices", [6_000, 200_000])
def test_a_row_group_ends_with_a_source(tmp_path, monkeypatch, vertices):
    """Four sources fill a group. The fourth group has a parent that is no target."""
    monkeypatch.setattr(writer, "GROUP_ROWS", 21_000)
    counts, path = [5_000] * 21, tmp_path / "part.parquet"
    target = np.tile(np.arange(1, 5_001), len(counts))
    parent = np.where(target == 7, -1, 5_001 - target)
    parent[61_234] = vertices - 1
    assert_all_read(path, write(path, pa.array(np.arange(vertices) * 3), counts, target, target / 4, parent))
    stated = pq.read_metadata(path)
    assert [stated.row_group(group).num_rows for group in range(stated.num_row_groups)] == [20_000] * 5 + [5_000]


@pytest.mark.parametrize("present", [True, False])
def test_parents_that_are_all_there_or_all_null(tmp_path, present):
    path, target = tmp_path / "part.parquet", np.arange(100)
    assert_all_read(path, write(path, pa.array(range(100)), [100], target, target / 2, np.full(100, present - 1)))


def test_the_file_is_the_same_however_much_the_system_takes_at_a_time(tmp_path, monkeypatch):
    """A hundred row groups wait to be written together, in more pieces than one call may have."""
    monkeypatch.setattr(writer, "GROUP_ROWS", 100)
    target, path = np.arange(10_000) % 100, tmp_path / "part.parquet"
    arguments = pa.array(range(100)), [100] * 100, target, target % 7 / 2, target[::-1] - 1, 10
    assert_all_read(path, write(path, *arguments))
    monkeypatch.setattr(os, "writev", lambda file, pieces: os.write(file, b"".join(pieces)[:1000]), raising=False)
    write(tmp_path / "short.parquet", *arguments)
    monkeypatch.delattr(os, "writev")
    write(tmp_path / "without.parquet", *arguments)
    assert len({file.read_bytes() for file in tmp_path.iterdir()}) == 1


def test_row_groups_do_not_pile_up_in_memory_when_their_dictionaries_are_large(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "GROUP_ROWS", 1_000)
    random, target = np.random.default_rng(0), np.tile(np.arange(1_000, dtype=np.int32), 20)
    vertices = pa.array([random.bytes(500).hex() for _ in range(3_000)])  # half a megabyte to a group, compressed
    rows = Rows(np.arange(21) * 1_000, target, np.ones(len(target)), target[:0], np.empty((0, 0)))
    with (tmp_path / "part.parquet").open("wb") as file:
        part = RowWriter(file, Columns(vertices, [], [1], paths=False))
        part.append(np.arange(20, dtype=np.int32), rows)
        assert part.rows >= 12_000
