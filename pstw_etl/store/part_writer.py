"""Writing a part. It needs the compiler, which reading one does not."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from pstw_etl.model.blocks import Block
from pstw_etl.model.histogram import Histogram
from pstw_etl.store.files import StoredFile, let_go, temporary, writing_to
from pstw_etl.store.parquet.file import FileWriter
from pstw_etl.store.parquet.trees import TreeWriter
from pstw_etl.store.parquet.writer import Columns, RowWriter
from pstw_etl.store.parts import Part, save_record
from pstw_etl.store.runs import PAIRS, TREES


def write_part(folder: Path, number: int, columns: Columns, blocks: Iterable[Block]) -> Part:
    """Stream blocks into a draft's folder. The same blocks give the same bytes, so writing a part twice is safe."""
    name = f"part-{number:06d}.parquet"
    reaches, histograms, via = [], [], 0
    with writing_to(folder), temporary(folder) as pairs_path, temporary(folder) as trees_path:
        with pairs_path.open("xb") as pairs_file, trees_path.open("xb") as trees_file:
            pairs, trees = RowWriter(pairs_file, columns), TreeWriter(trees_file, columns.sources)
            for block in blocks:
                pairs.append(block.sources, block.pairs)
                if block.trees:
                    trees.append(block.sources, block.trees)
                    via += len(block.via.target)
                reaches.append(block.reach.tobytes())
                histograms.append(block.histogram)
            pairs.finish()
            trees.finish()
        files = [_put_in_place(pairs, pairs_path, folder, f"{PAIRS}/{name}")]
        if columns.paths:
            files.append(_put_in_place(trees, trees_path, folder, f"{TREES}/{name}"))
        part = Part(number, files, b"".join(reaches), sum(histograms, Histogram()), trees.depth, via)
        save_record(folder, part)
    return part


def _put_in_place(writer: FileWriter, written: Path, folder: Path, name: str) -> StoredFile:
    let_go(written)  # so that `sync` finds little left to wait for
    written.replace(folder / name)
    return StoredFile(name, writer.rows, writer.bytes, writer.crc32)
