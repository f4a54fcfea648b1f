"""A run's work as a list of parts, each a list of blocks. Threads and cluster workers take the same parts."""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pstw_etl.engine.blocks import BlockSolver
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.packing.packer import TreePacker
from pstw_etl.engine.plan import Plan
from pstw_etl.model.blocks import Block
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.tree_format import Network, network_of
from pstw_etl.model.types import Indices
from pstw_etl.store.files import let_go
from pstw_etl.store.parquet.writer import Columns
from pstw_etl.store.part_writer import write_part
from pstw_etl.store.parts import Part
from pstw_etl.store.size import sample_size
from pstw_etl.store.subtotals import save_subtotal

_ROWS_PER_PART = 8_000_000
_PARTS_TO_SHARE = 16  # enough to keep threads evenly busy, and to make resuming worth while
_SMALL_PART = 1_000_000  # sources times vertices: below this, splitting only makes more files
_KEPT_BYTES = 24 << 20
_GOLDEN = (5**0.5 - 1) / 2


class Sample(NamedTuple):
    """Averages per source, over some spread evenly among them."""

    pairs: float
    rows: float  # with those that only connect the pairs


def sample(plan: Plan, blocks: int) -> Sample:
    sources = plan.selection.sources
    # One from each stretch, but not in step: on a grid those could all lie along one side.
    spots = np.arange(blocks * LANES) + np.arange(blocks * LANES) * _GOLDEN % 1
    chosen = np.unique(sources[(spots * len(sources) / (blocks * LANES)).astype(int)])
    counts = [(len(block.pairs.target), len(block.via.target)) for block in BlockSolver(plan).blocks(chosen)]
    pairs, via = np.sum(counts, axis=0) / len(chosen)
    if listed := plan.selection.listed:  # its length is known, and a few sources may have most of it
        pairs *= len(listed.source) / len(sources) * len(chosen) / np.isin(listed.source, chosen).sum()
    return Sample(float(pairs), float(pairs + via))


def network_for(edges: EdgeTable, plan: Plan) -> Network | None:
    return network_of(edges, plan.precision) if plan.selection.paths else None


def bytes_per_row(plan: Plan, edges: EdgeTable, parts: int) -> float:
    """From the beginnings of some parts. Sources spread evenly would not do: neighbours compress far better."""
    sources, length, solver = plan.selection.sources, sources_per_part(plan), BlockSolver(plan)
    starts = np.unique((np.arange(parts) + 0.5) * len(sources) / parts // length).astype(int) * length
    network, columns = network_for(edges, plan), _columns(plan, edges.vertices, tuple(edges.sums))
    packer = TreePacker(network) if network else None
    beginnings = (_packed(solver.blocks(sources[start : start + length]), packer) for start in starts)
    rows, size = np.sum([sample_size(columns, blocks) for blocks in beginnings], axis=0)
    return float(size / max(rows, 1))


@dataclass(frozen=True)
class Work:
    """All that it takes to write any part, on any machine that sees the folder."""

    plan: Plan
    network: Network | None  # if paths are kept
    ids: pa.Array
    sum_names: tuple[str, ...]
    folder: Path
    part_sources: int
    numbered: bool  # whether parts name targets and parents by number

    @property
    def parts(self) -> int:
        return -(-len(self.plan.selection.sources) // self.part_sources)

    @property
    def has_subtotals(self) -> bool:
        return self.plan.selection.loads or self.plan.selection.listed is not None


def sources_per_part(plan: Plan) -> int:
    """A whole number of blocks. It follows from the plan alone, so a resumed run cuts the sources the same way."""
    if plan.selection.loads:  # they are added up by part, and must come out the same whether or not paths are kept
        plan = replace(plan, selection=replace(plan.selection, paths=True))
    shared = max(len(plan.selection.sources) / _PARTS_TO_SHARE, _SMALL_PART / plan.vertices)
    if shared * plan.vertices > _ROWS_PER_PART and shared > LANES:
        shared = min(shared, _ROWS_PER_PART / max(sample(plan, blocks=1).rows, 1))
    return max(int(shared / LANES), 1) * LANES


class PartWriter:
    """Solves and writes parts, on any number of threads at once."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self.stopped = False
        self._own = threading.local()
        self._columns = _columns(work.plan, work.ids, work.sum_names, work.numbered)
        # glibc keeps freed memory up to the size of the largest block that it has seen freed. Without this one, it
        # gives each row group's buffers back to the system, and faulting them in again takes a fifth of the run.
        np.empty(_KEPT_BYTES, np.uint8)

    def write(self, number: int) -> Part:
        work = self.work
        if not hasattr(self._own, "solver"):
            self._own.solver = BlockSolver(work.plan)
            self._own.packer = TreePacker(work.network) if work.network else None
            self._own.last_files = []
        sources = work.plan.selection.sources[number * work.part_sources :][: work.part_sources]
        part = write_part(work.folder, number, self._columns, self._until_stopped(number, sources))
        # The last part is usually on disk by now. Its memory is quicker to write into than any that has lain idle.
        for file in self._own.last_files:
            with suppress(OSError):
                let_go(work.folder / file.name)
        self._own.last_files = part.files
        return part

    def _until_stopped(self, number: int, sources: Indices) -> Iterator[Block]:
        """The part's subtotal is saved after its last block, and so before the record that calls it finished."""
        solver = self._own.solver
        solver.take_subtotal()  # of a part that failed
        for block in _packed(solver.blocks(sources), self._own.packer):
            if self.stopped:
                raise _Stopped
            yield block
        if self.work.has_subtotals:
            save_subtotal(self.work.folder, number, solver.take_subtotal())


class _Stopped(Exception):
    """Abandons a part because the run is ending for a reason that is reported elsewhere."""


def write_locally(threads: int, work: Work, numbers: list[int], finished: Callable[[Part], None]) -> None:
    """Each thread solves a block and then writes it, so one's solving overlaps another's writing."""
    writer = PartWriter(work)

    def write(index: int, _: int) -> None:
        try:
            finished(writer.write(numbers[index]))
        except _Stopped:
            pass
        except BaseException:
            writer.stopped = True
            raise

    with Threads(threads) as pool:
        try:
            pool.slices(write, len(numbers), cost=None)
        finally:
            writer.stopped = True


def _columns(plan: Plan, ids: pa.Array, sum_names: tuple[str, ...], numbered: bool = False) -> Columns:
    divisors = [plan.precision.divisor if plan.precision.exact else 0, *(plan.addends.divisor if plan.addends else [])]
    return Columns(ids, sum_names, divisors, plan.selection.paths, numbered)


def _packed(blocks: Iterator[Block], packer: TreePacker | None) -> Iterator[Block]:
    for block in blocks:
        yield block._replace(trees=packer.pack(block)) if packer else block
