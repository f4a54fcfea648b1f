"""A part is the rows of some consecutive sources: the unit of writing, of resuming and of work on a cluster.

Its record is written last, so a part with a record is finished. Parts are not synced one by one, which would stall
the solver: `finished_parts` trusts only checksums, and publishing syncs them all.
"""

from __future__ import annotations

import base64
import json
import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from pstw_etl.model.blocks import Block, Reach
from pstw_etl.model.histogram import Histogram
from pstw_etl.model.types import Indices
from pstw_etl.store.files import StoredFile, let_go, replacing, temporary, writing_to
from pstw_etl.store.manifest import histogram_from_json
from pstw_etl.store.parquet.file import FileWriter
from pstw_etl.store.parquet.trees import TreeWriter
from pstw_etl.store.parquet.writer import RowWriter
from pstw_etl.store.runs import PAIRS, RECORDS, TREES

log = logging.getLogger(__name__)

_BUFFER = 1 << 17  # most pages are smaller, and each call to the system lets another thread take over Python
_BY_SOURCE = np.dtype({"names": ["source", *Reach._fields], "formats": ["<i4", "<i8", "<f8", "<f8", "<f8"]})


@dataclass(frozen=True)
class Part:
    number: int
    files: list[StoredFile]  # the pairs, then the trees if paths are kept
    by_source: bytes  # _BY_SOURCE records: as numbers in JSON, those of a small cutoff would take longer than its rows
    histogram: Histogram
    depth: int  # the most hops of any path
    via: int  # vertices in the trees that were not asked for

    @property
    def reach(self) -> np.ndarray:
        """Each field of Reach, under its name."""
        return np.frombuffer(self.by_source, _BY_SOURCE)

    @property
    def sources(self) -> Indices:
        return self.reach["source"]

    @property
    def pairs(self) -> int:
        return self.files[0].rows

    @property
    def bytes(self) -> int:
        return sum(file.bytes for file in self.files)


def write_part(
    folder: Path,
    number: int,
    vertices: pa.Array,
    sum_names: Sequence[str],
    blocks: Iterable[Block],
    paths: bool = True,
    numbered: bool = False,
) -> Part:
    """Stream blocks into a draft's folder. The same blocks give the same bytes, so writing a part twice is safe."""
    stem = f"part-{number:06d}"
    reaches, histograms, via = [], [], 0
    with writing_to(folder), temporary(folder) as pairs_path, temporary(folder) as trees_path:
        with pairs_path.open("xb", _BUFFER) as pairs_file, trees_path.open("xb", _BUFFER) as trees_file:
            pairs, trees = RowWriter(pairs_file, vertices, sum_names, paths, numbered), TreeWriter(trees_file, vertices)
            for block in blocks:
                pairs.append(block.sources, block.pairs, block.rungs)
                if block.trees:
                    trees.append(block.sources, block.trees)
                    via += len(block.via.target)
                reaches.append([column.copy() for column in (block.sources, *block.reach)])
                histograms.append(block.histogram)
            pairs.finish()
            trees.finish()
        files = [_put_in_place(pairs, pairs_path, folder, f"{PAIRS}/{stem}.parquet")]
        if paths:
            files.append(_put_in_place(trees, trees_path, folder, f"{TREES}/{stem}.parquet"))
        part = Part(number, files, _records(reaches), sum(histograms, Histogram()), trees.depth, via)
        with replacing(folder / RECORDS / f"{stem}.json") as record:
            record.write_bytes(_as_json(part))
    return part


def finished_parts(folder: Path) -> dict[int, Part]:
    """The parts that an earlier run left whole."""
    parts = {}
    for record in sorted((folder / RECORDS).glob("part-*.json")):
        try:
            fields = json.loads(record.read_text())
            fields["files"] = [StoredFile(**file) for file in fields["files"]]
            fields["by_source"] = base64.b64decode(fields["by_source"], validate=True)
            fields["histogram"] = histogram_from_json(fields["histogram"])
            part = Part(**fields)
        except (ValueError, KeyError, TypeError):
            log.warning("%s is damaged, so its part will be made again.", record)
            continue
        if damage := next(filter(None, (file.damage(folder, checksum=True) for file in part.files)), None):
            log.warning("%s, so it will be made again.", damage)
        else:
            parts[part.number] = part
    return parts


def _records(blocks: Sequence[Sequence[np.ndarray]]) -> bytes:
    return np.rec.fromarrays(list(map(np.concatenate, zip(*blocks, strict=True))), _BY_SOURCE).tobytes()


def _as_json(part: Part) -> bytes:
    """The long field is put in afterwards, since `json` would take its time to find nothing in it to escape."""
    others = json.dumps({name: value for name, value in vars(part).items() if name != "by_source"}, default=vars)
    return b'{"by_source": "%s", %s' % (base64.b64encode(part.by_source), others.removeprefix("{").encode())


def _put_in_place(writer: FileWriter, written: Path, folder: Path, name: str) -> StoredFile:
    let_go(written)  # so that `sync` finds little left to wait for
    written.replace(folder / name)
    return StoredFile(name, writer.rows, writer.bytes, writer.crc32)
