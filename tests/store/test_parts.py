import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pstw_etl.errors import PstwError
from pstw_etl.model.blocks import REACH, Block, Rows
from pstw_etl.model.histogram import Histogram
from pstw_etl.store.parquet import writer
from pstw_etl.store.part_writer import write_part
from pstw_etl.store.parts import finished_parts
from pstw_etl.store.runs import RunFolder
from pstw_etl.store.size import most_bytes_per_row, sample_size
from tests.stored import files_limited_to, listing

EMPTY = ["pairs", "records", "trees"]
NUMBERS = pa.array(range(300))
COLUMNS = writer.Columns(NUMBERS, ["km"], [0, 0])


@pytest.fixture
def folder(tmp_path):
    run = RunFolder(1, "0" * 16, tmp_path)
    run.create()
    return run.path


def random_block(vertices, counts, first_source=0):
    random, total = np.random.default_rng(first_source), sum(counts)
    target = np.concatenate([np.sort(random.choice(vertices, count, replace=False)) for count in counts])
    parent = np.where(random.random(total) < 0.1, -1, random.integers(vertices, size=total))
    parent[-1:] = vertices - 1
    values = random.normal(size=(2, total))
    pairs = Rows(np.cumsum([0, *counts]), target.astype(np.int32), values[0], parent.astype(np.int32), values[1:])
    sources = np.arange(len(counts), dtype=np.int32) + first_source
    reach = np.array([(source, count, 0, -np.inf, 0) for source, count in zip(sources, counts, strict=True)], REACH)
    via = pairs._replace(first=np.zeros(len(counts) + 1, np.int64))
    return Block(sources, pairs, via, reach, Histogram(1, {-2: total}))


def as_table(vertices, blocks):
    def one(block):
        first, target, distance, parent, sums = block.pairs
        source, parent = np.repeat(block.sources, np.diff(first)), pa.array(parent, mask=parent < 0)
        ids = {"source": vertices.take(source), "target": vertices.take(target)}
        return pa.table({**ids, "distance": distance, "parent": vertices.take(parent), "km": sums[0]})

    return pa.concat_tables(map(one, blocks))


@pytest.mark.parametrize("group_rows", [3, 50, 1 << 19])
def test_blocks_become_one_table_however_row_groups_cut_them(folder, monkeypatch, group_rows):
    monkeypatch.setattr(writer, "GROUP_ROWS", group_rows)
    counts = [[40, 0, 3, 40], [0, 0], [1, 17]]
    blocks = [random_block(300, some, first) for some, first in zip(counts, (0, 18, 38), strict=True)]
    part = write_part(folder, 0, COLUMNS, blocks)
    path, expected = folder / part.files[0].name, as_table(NUMBERS, blocks)
    assert (part.pairs, part.files[0].bytes) == (len(expected), path.stat().st_size)
    assert pq.read_table(path).cast(expected.schema).equals(expected)


def test_a_part_with_no_rows_is_still_a_table(folder):
    part = write_part(folder, 0, COLUMNS, [random_block(300, [0, 0])])
    assert pl.read_parquet(folder / part.files[0].name).shape == (0, 5)


def test_a_block_may_be_overwritten_once_the_next_is_asked_for(folder):
    def blocks():
        block = random_block(300, [5])
        yield block
        block.pairs.distance[:] = block.reach[:] = block.sources[:] = 7
        yield block

    part = write_part(folder, 0, COLUMNS, blocks())
    distances = pq.read_table(folder / "pairs")["distance"].to_pylist()
    assert distances == [*random_block(300, [5]).pairs.distance, *[7] * 5]
    assert part.sources.tolist() == part.reach["total"].tolist() == [0, 7]
    assert part.histogram == Histogram(1, {-2: 10})


def test_a_part_written_by_several_at_once_is_whole(folder):
    blocks = [random_block(300, [300] * 16)]
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(lambda _: write_part(folder, 3, COLUMNS, blocks), range(8)))
    assert parts == [finished_parts(folder)[3]] * 8
    assert pickle.loads(pickle.dumps(parts[0])) == parts[0]
    assert listing(folder) == [
        "pairs",
        "pairs/part-000003.parquet",
        "records",
        "records/part-000003.json",
        "trees",
        "trees/part-000003.parquet",
    ]


@pytest.mark.parametrize("name", ["pairs/part-000000.parquet", "records/part-000000.json"])
@pytest.mark.parametrize("harm", [lambda data: data[:-9], lambda data: data[:40] + bytes(9) + data[49:], None])
def test_a_harmed_part_is_not_finished(folder, name, harm):
    for number in range(2):
        write_part(folder, number, COLUMNS, [random_block(300, [9], number)])
    path = folder / name
    path.write_bytes(harm(path.read_bytes())) if harm else path.unlink()
    assert list(finished_parts(folder)) == [1]


def test_an_interruption_leaves_nothing(folder):
    def blocks():
        yield random_block(300, [5])
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_part(folder, 0, COLUMNS, blocks())
    assert listing(folder) == EMPTY


def test_a_disk_that_takes_no_more_leaves_nothing_and_says_so(folder):
    with pytest.raises(PstwError, match=r"File too large\. Make room"), files_limited_to(10_000):
        write_part(folder, 0, COLUMNS, [random_block(300, [300] * 16)])
    assert listing(folder) == EMPTY


@pytest.mark.parametrize("paths", [True, False])
def test_a_sample_has_the_size_of_its_part(folder, paths):
    blocks = [random_block(300, [300] * 64)]
    columns = writer.Columns(NUMBERS, ["km"], [0, 0], paths)
    part = write_part(folder, 0, columns, blocks)
    assert ("parent" in pq.read_schema(folder / part.files[0].name).names) == paths
    assert sample_size(columns, blocks) == pytest.approx((part.pairs, part.bytes), rel=0.01)
    assert part.bytes < part.pairs * most_bytes_per_row(NUMBERS, 1)
