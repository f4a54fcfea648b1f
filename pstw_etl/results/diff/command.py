"""`diff`: opens two results, compares them, and writes the changed pairs if asked to."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, is_dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pstw_etl.errors import InputError
from pstw_etl.model.arrow import to_arrow
from pstw_etl.results.diff.demand import Cost, Demand, Weighing
from pstw_etl.results.diff.edges import EdgeChanges, compare_edges
from pstw_etl.results.diff.loads import LoadChanges, compare_loads
from pstw_etl.results.diff.overlap import Absence, notes_on
from pstw_etl.results.diff.pairs import NO_CHANGES, Changes, Counts, Highlights, Merge, Step, joined
from pstw_etl.results.kept import kept_runs
from pstw_etl.results.location import Location
from pstw_etl.results.opening import Results, reading
from pstw_etl.results.pairs.asked import read_asked, read_ids
from pstw_etl.results.pairs.files import ENDS, require_listable
from pstw_etl.results.pairs.numbering import Numbering
from pstw_etl.results.pairs.stream import stream_pairs
from pstw_etl.results.placing import placing

_SHOWN = 10
_GROUP_ROWS = 1 << 18

Row = dict[str, Any]


@dataclass(frozen=True)
class Difference:
    old: Row  # the results, run and started_at
    new: Row
    pairs: Counts
    edges: EdgeChanges
    vertices_added: int
    vertices_removed: int
    largest: list[Row]  # like the rows of --output
    first_lost: list[Row]
    first_gained: list[Row]
    notes: list[str]
    demand: Demand | None  # these two if both runs had --pairs
    cost: Cost | None
    loads: LoadChanges | None  # if both had --loads

    def to_json(self) -> str:
        edges = {f"edges_{kind}": getattr(self.edges, kind) for kind in ("added", "removed", "changed")}
        others = ("vertices_added", "vertices_removed", "largest", "demand", "cost", "loads", "notes", "old", "new")
        fields = asdict(self.pairs) | edges | {name: getattr(self, name) for name in others}
        return json.dumps(fields, default=lambda value: vars(value) if is_dataclass(value) else str(value))


def diff(
    old: Location | None,
    new: Location,
    output: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Difference:
    """Without `old`, compares with the run before. `progress` is told the sources done and the sources to do."""
    if output is not None and PurePath(output).suffix.lower() != ".parquet":
        raise InputError(f"The changes are written as one Parquet file, so --output must name one, not {output}.")
    with ExitStack() as stack:
        after = stack.enter_context(reading(new))
        old = old or replace(new, run=_run_before(after))
        before = stack.enter_context(reading(old))
        for opened in before, after:
            require_listable(opened, "diff")
        old_ids, new_ids = read_ids(before), read_ids(after)
        numbering = Numbering(_union(old_ids, new_ids))
        was, now = read_asked(before, numbering), read_asked(after, numbering)
        edges = compare_edges(before, after, numbering)
        have_loads = before.manifest.loads and after.manifest.loads
        loads = compare_loads(before, after, edges.matched, numbering) if have_loads else None
        weighing = Weighing(was, now) if before.manifest.listed and after.manifest.listed else None
        write = stack.enter_context(_writer(output, numbering, before, after))

        merge = Merge(edges.noise, Absence(was, now, edges.noise), Absence(now, was, edges.noise))
        highlights, sources = Highlights(_SHOWN), np.cumsum(was.is_source | now.is_source)
        streams = [stack.enter_context(stream_pairs(opened, numbering, ["distance"])) for opened in (before, after)]
        for step in merge.steps(*streams):
            highlights.add(step)
            write(step)
            if weighing:
                weighing.add(step)
            progress(int(sources[numbering.ends(step.last_key)[0]]) - 1, int(sources[-1]))
        progress(int(sources[-1]), int(sources[-1]))

        notes = list(notes_on(was, now))
        if before.manifest.directed != after.manifest.directed:
            notes.append("Only one of the graphs is directed, so each edge of the other counts as one each way.")
        if len({pa.types.is_integer(ids.type) for ids in (old_ids, new_ids, numbering.ids)}) > 1:
            notes.append("The runs' ids are of different types, so they are matched as text.")
        largest, lost, gained = (
            _table(changes, numbering).to_pylist()
            for changes in (highlights.largest, highlights.lost, highlights.gained)
        )
        added, removed = (len(numbering.ids) - len(ids) for ids in (old_ids, new_ids))
        runs = _described(old, before), _described(new, after)
        demand, cost = (weighing.demand, weighing.cost) if weighing else (None, None)
        return Difference(*runs, merge.counts, edges, added, removed, largest, lost, gained, notes, demand, cost, loads)


def _run_before(opened: Results) -> int:
    number = opened.manifest.run_number
    for run in kept_runs(opened.home, opened.published):
        if run.number < number:
            return run.number
    why = (
        f"{opened.home} keeps no run before run {number} (the job's --keep says how many stay)"
        if opened.home
        else f"{opened.path} holds only its latest run"
    )
    raise InputError(f"There is nothing to compare with: {why}. Name other results with --old.")


def _described(location: Location, opened: Results) -> Row:
    started = opened.manifest.record.get("started_at")
    return {"results": str(location.path), "run": opened.manifest.run_number, "started_at": started}


def _union(old: pa.Array, new: pa.Array) -> pa.Array:
    """Ascending, in a type that holds both."""
    if old.equals(new):
        return old
    integers = pa.types.is_integer(old.type) and pa.types.is_integer(new.type)
    for kind in [old.type] if old.type == new.type else [pa.int64(), pa.uint64()] if integers else []:
        with suppress(pa.ArrowInvalid):
            return _distinct(old.cast(kind), new.cast(kind))
    return _distinct(old.cast(pa.string()), new.cast(pa.string()))


def _distinct(*ids: pa.Array) -> pa.Array:
    distinct = pc.unique(pa.concat_arrays(ids))
    return distinct.take(pc.sort_indices(distinct))


def _table(changes: Changes, numbering: Numbering) -> pa.Table:
    ends = [numbering.ids.take(to_arrow(indices)) for indices in numbering.ends(changes.keys)]
    distances = [
        pc.if_else(to_arrow(np.isnan(values)), pa.nulls(1, pa.float64())[0], to_arrow(values))
        for values in (changes.old, changes.new)
    ]
    return pa.Table.from_arrays(ends + distances, [*ENDS, "old_distance", "new_distance"])


@contextmanager
def _writer(file: str | None, numbering: Numbering, *read: Results) -> Iterator[Callable[[Step], None]]:
    if file is None:
        yield lambda step: None
        return
    waiting = [NO_CHANGES]

    def flush() -> None:
        writer.write_table(_table(joined(*waiting), numbering))
        del waiting[1:]

    def write(step: Step) -> None:
        if len((changes := step.changes()).keys):
            waiting.append(changes)
        if sum(len(changes.keys) for changes in waiting) >= _GROUP_ROWS:
            flush()

    schema = _table(NO_CHANGES, numbering).schema
    with (
        placing(file, *read) as path,
        path.open("wb") as stream,
        pq.ParquetWriter(stream, schema, use_dictionary=ENDS) as writer,
    ):
        yield write
        flush()
