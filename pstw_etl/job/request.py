"""What a job asks for once its input is read: the graph, the pairs, and the fingerprint of the results."""

import hashlib
import json
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from pstw_etl import __version__
from pstw_etl.extract import read_edges
from pstw_etl.job.selecting import select
from pstw_etl.job.snapping import snap_and_select
from pstw_etl.job.summary import Status, Summary
from pstw_etl.model.arrow import in_one_piece, to_flags, to_numpy
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection
from pstw_etl.options.job import Job


@dataclass(frozen=True)
class Request:
    job: Job
    edges: EdgeTable
    selection: Selection
    fingerprint: str
    began: float  # seconds since the epoch
    read_seconds: float

    def summary(self, status: Status, pairs: int, size: int, /, **details: Any) -> Summary:
        edges = self.edges
        if status != "unchanged":  # which ends without loading the engine
            from pstw_etl.job.cohesion import cohesion

            details |= cohesion(edges, self.selection, pairs if status == "published" else None)
        seconds = {"read": self.read_seconds, **details.pop("seconds", {}), "total": time.time() - self.began}
        return Summary(
            status=status,
            input=edges.origin,
            output=str(self.job.running.output),
            vertices=len(edges.vertices),
            edges=len(edges.tail),
            skipped_rows=edges.skipped_rows + self.selection.skipped_rows,
            absent_edges=edges.absent_edges,
            sources=len(self.selection.sources),
            targets=len(self.selection.targets),
            pairs=pairs,
            bytes=size,
            seconds=seconds,
            weight=edges.weight_name,
            **details,
        )


def read_request(job: Job, began: float) -> Request:
    edges = read_edges(job.reading)
    edges, selection = (edges, select(edges, job)) if job.pairs.snap is None else snap_and_select(edges, job)
    return Request(job, edges, selection, _fingerprint(edges, selection, job), began, time.time() - began)


def _fingerprint(edges: EdgeTable, selection: Selection, job: Job) -> str:
    """A hash of all that decides the results: content and meaning, not file names, times or the machine."""
    digest = hashlib.sha256()
    choices = [
        __version__,
        edges.directed,
        list(edges.sums),
        selection.max_distance,
        selection.nearest,
        selection.paths,
        selection.loads,
        job.solving.algorithm,
        job.solving.contract,
        job.pairs.compact,
    ]
    columns = [edges.vertices, edges.edge]
    if edges.attributes is not None:
        choices.append(edges.attributes.column_names)
        columns += map(in_one_piece, edges.attributes.columns[1:])
    choices.append(edges.crs)
    columns += [] if edges.shapes is None else [edges.shapes]
    columns += [in_one_piece(column) for table in edges.points or () for column in table.columns]
    digest.update(json.dumps(choices).encode())
    for column in columns:
        digest.update(f"{column.type} {len(column)}".encode())
        if pa.types.is_integer(column.type) and not column.null_count:  # far quicker than their text
            digest.update(to_numpy(column).data)
            continue
        text = _as_text(column)
        offsets = np.frombuffer(text.buffers()[1], np.int64)[text.offset :][: len(text) + 1]
        digest.update(to_flags(column.is_null()).data if column.null_count else b"")
        digest.update(np.diff(offsets).data)
        digest.update(memoryview(text.buffers()[2] or b"")[offsets[0] : offsets[-1]])
    lists = selection.sources, selection.targets, selection.no_through, *(selection.listed or ())
    lists += () if selection.zones is None else (selection.zones,)
    arrays: list[np.ndarray] = [edges.tail, edges.head, edges.weight, *edges.sums.values(), *lists]
    for array in arrays:
        digest.update(len(array).to_bytes(8))
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def _as_text(column: pa.Array) -> pa.Array:
    """Equal Arrow arrays can differ in their buffers' offsets and padding, but not in their text."""
    try:
        return column if column.type == pa.large_binary() else column.cast(pa.large_string())
    except pa.ArrowException:  # lists and bytes have none
        return pa.array(map(repr, column.to_pylist()), pa.large_string())
