"""What a job asks for once its input is read: the graph, the pairs, and the fingerprint of the results."""

import hashlib
import json
import logging
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from pstw_etl import __version__
from pstw_etl.errors import InputError
from pstw_etl.extract import read_edges, read_vertex_list
from pstw_etl.job.summary import Status, Summary
from pstw_etl.options.job import Job, Solving
from pstw_etl.tables import EdgeTable, Selection

log = logging.getLogger(__name__)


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
        seconds = {"read": self.read_seconds, **details.pop("seconds", {}), "total": time.time() - self.began}
        return Summary(
            status=status,
            input=edges.origin,
            output=str(self.job.running.output),
            vertices=len(edges.vertices),
            edges=len(edges.tail),
            skipped_rows=edges.skipped_rows,
            absent_edges=edges.absent_edges,
            sources=len(self.selection.sources),
            targets=len(self.selection.targets),
            pairs=pairs,
            bytes=size,
            seconds=seconds,
            **details,
        )


def read_request(job: Job, began: float) -> Request:
    edges = read_edges(job.reading)
    selection = _select(edges, job)
    return Request(job, edges, selection, _fingerprint(edges, selection, job.solving), began, time.time() - began)


def _select(edges: EdgeTable, job: Job) -> Selection:
    """A list that is given takes the place of the zones, for that list alone."""
    pairs = job.pairs
    selection = Selection.everything(len(edges.vertices))
    if pairs.zones:
        if edges.zones is None:
            raise InputError(
                "--zones needs a TNTP file whose <FIRST THRU NODE> is above 1. "
                "For other input, list the zones in a file for --sources, --targets and --no-through."
            )
        selection = Selection(edges.zones, edges.zones, edges.zones)
    elif edges.zones is not None and pairs.no_through is None:
        log.warning(
            "The file has %s zones, which paths are not meant to cross; here they may. "
            "--zones makes them the sources, the targets and the no-through set.",
            f"{len(edges.zones):,}",
        )
    lists = {
        name: read_vertex_list(ids, edges, "--" + name.replace("_", "-"), job.reading.encoding)
        for name in ("sources", "targets", "no_through")
        if (ids := getattr(pairs, name)) is not None
    }
    selection = replace(selection, **lists, max_distance=np.inf if pairs.max_distance is None else pairs.max_distance)
    for flag, vertices in ("--sources", selection.sources), ("--targets", selection.targets):
        if not len(vertices):
            raise InputError(f"{flag} lists no ids, so there are no pairs. List some, or leave it out to use all.")
    return selection


def _fingerprint(edges: EdgeTable, selection: Selection, solving: Solving) -> str:
    """A hash of all that decides the results: content and meaning, not file names, times or the machine."""
    digest = hashlib.sha256()
    choices = [
        __version__,
        edges.directed,
        list(edges.sums),
        selection.max_distance,
        solving.algorithm,
        solving.contract,
    ]
    digest.update(json.dumps(choices).encode())
    for ids in edges.vertices, edges.edge:
        # As text, since equal Arrow arrays can differ in their buffers' offsets and padding.
        text = ids.cast(pa.large_string())
        offsets = np.frombuffer(text.buffers()[1], np.int64)[text.offset :][: len(text) + 1]
        digest.update(f"{ids.type} {len(ids)}".encode())
        digest.update(np.diff(offsets).data)
        digest.update(memoryview(text.buffers()[2] or b"")[offsets[0] : offsets[-1]])
    lists = selection.sources, selection.targets, selection.no_through
    arrays: list[np.ndarray] = [edges.tail, edges.head, edges.weight, *edges.sums.values(), *lists]
    for array in arrays:
        digest.update(len(array).to_bytes(8))
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()
