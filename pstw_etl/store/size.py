"""How much disk rows take. That runs from a tenth of a byte to a dozen, so a sample is written to find out."""

from __future__ import annotations

import os
from collections.abc import Iterable

import pyarrow as pa

from pstw_etl.model.blocks import Block
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection
from pstw_etl.store.parquet.trees import TreeWriter
from pstw_etl.store.parquet.writer import GROUP_ROWS, Columns, RowWriter

_CODE_BYTES = 3


def sample_size(columns: Columns, blocks: Iterable[Block]) -> tuple[int, int]:
    """The rows, with those that only connect the pairs, and the bytes of a part's first row group. Nothing is kept."""
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        pairs, trees = RowWriter(nowhere, columns), TreeWriter(nowhere, columns.sources)
        pair_rows = via_rows = 0
        for block in blocks:
            pairs.append(block.sources, block.pairs)
            if block.trees:
                trees.append(block.sources, block.trees)
            pair_rows, via_rows = pair_rows + int(block.pairs.first[-1]), via_rows + int(block.via.first[-1])
            if pair_rows + via_rows >= GROUP_ROWS:
                break
        trees.finish()
        return pair_rows + via_rows, _size(pairs, pair_rows) + trees.bytes * columns.paths


def most_bytes_per_row(vertices: pa.Array, sums: int) -> float:
    """Of a pair and its place in a tree, if nothing compresses and every row brings new ids."""
    return 8 * (1 + sums) + 4 * (_CODE_BYTES + vertices.nbytes / len(vertices))


def small_tables_bytes(edges: EdgeTable, selection: Selection) -> int:
    """Roughly. Where few pairs are asked of a large graph, these are most of the results."""
    vertices, rows = len(edges.vertices), len(edges.tail)
    id_, edge = (ids.nbytes / max(len(ids), 1) / 2 for ids in (edges.vertices, edges.edge))  # as compressed
    arcs = rows * (1 if edges.directed else 2)
    size = 3 * id_ * vertices + 24 * len(selection.sources) + (6 + 2 * id_ + edge + 8 * len(edges.sums)) * rows
    size += (12 + edge) * arcs * selection.paths + (6 + 2 * id_ + edge) * arcs * selection.loads
    return round(size + (6 + id_) * selection.most_pairs * (selection.listed is not None))


def _size(writer: RowWriter, rows: int) -> int:
    """Rows left over after a whole group count at its rate: by themselves they would take more than in a real part."""
    writer.write_groups()
    if not writer.rows:
        writer.finish()
    return writer.bytes * rows // max(writer.rows, 1)
