"""Writes the files of compact results: each way's labels in a few parts, and the hops. See `model/label_format.py`."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pstw_etl.model.arcs import Arcs
from pstw_etl.model.arrow import to_arrow
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.label_format import ENDS, WAYS, LabelRows, LabelShape
from pstw_etl.model.types import Indices
from pstw_etl.store.files import StoredFile, crc32_of, replacing, writing_to
from pstw_etl.store.runs import HOPS, LABELS, PAIRS, RECORDS, TREES, remove_if_empty

GROUP_ROWS = 2_048  # one pair reads a whole group of each way
PART_ROWS = 32 * GROUP_ROWS  # and every part's footer, while threads write one part each


class Written(NamedTuple):
    files: list[StoredFile]
    shape: LabelShape


def clear_for_labels(folder: Path) -> None:
    """A new run's folder is laid out for pairs. pandas would read an empty `pairs/` as a table without rows."""
    for name in PAIRS, TREES, RECORDS:
        remove_if_empty(folder / name)


def label_table(ids: pa.Array, way: int, rows: LabelRows, paths: bool) -> pa.Table:
    lists = {"hubs": rows.hubs, "units": rows.units, **({"links": rows.links} if paths else {})}
    lists |= {f"sum_{index}": values for index, values in enumerate(rows.sums)}
    columns = {"base": to_arrow(rows.base)} | {name: _lists(rows.first, to_arrow(one)) for name, one in lists.items()}
    return pa.Table.from_arrays([ids, *columns.values()], [ENDS[way], *(f"{WAYS[way]}_{name}" for name in columns)])


def write_part(folder: Path, way: int, number: int, rows: int, groups: Iterable[pa.Table]) -> StoredFile:
    return _write(folder, f"{LABELS[way]}/part-{number:06d}.parquet", rows, groups)


def write_hops(folder: Path, edges: EdgeTable, arcs: Arcs, hops: Indices) -> StoredFile:
    """One row of lists. A hop is a place in the others, counted from 1 as in SQL."""
    lists = {
        "hops": to_arrow(hops + 1),
        "tails": edges.vertices.take(to_arrow(arcs.tail)),
        "edges": edges.edge.take(to_arrow(arcs.row)),
        "weights": to_arrow(edges.weight[arcs.row]),
    }
    row = [_lists(np.array([0, len(one)], np.int32), one) for one in lists.values()]
    return _write(folder, HOPS, 1, [pa.Table.from_arrays(row, list(lists))])


def write_groups(file: BinaryIO, groups: Iterable[pa.Table]) -> int:
    """Returns the bytes. Dictionaries would hide from the compressor how alike neighbours' labels are."""
    first = next(rest := iter(groups))
    options = {"compression": "zstd", "use_dictionary": False, "write_statistics": list(ENDS), "store_schema": False}
    with pa.PythonFile(file, "w") as sink:
        with pq.ParquetWriter(sink, first.schema, **options) as writer:
            for group in chain([first], rest):
                writer.write_table(group)
        return int(sink.tell())


def _write(folder: Path, name: str, rows: int, groups: Iterable[pa.Table]) -> StoredFile:
    with writing_to(folder):
        (folder / name).parent.mkdir(exist_ok=True)
        with replacing(folder / name) as unfinished, unfinished.open("xb") as file:
            size = write_groups(file, groups)
        return StoredFile(name, rows, size, crc32_of(folder / name))


def _lists(first: Indices, values: pa.Array) -> pa.Array:
    return pa.ListArray.from_arrays(to_arrow(first), values)
