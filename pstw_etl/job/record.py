"""The row of the `run` view."""

import json
import os
import time
from datetime import UTC, datetime

from pstw_etl import __version__
from pstw_etl.engine.choice import Stats
from pstw_etl.extract import redact
from pstw_etl.job.request import Request
from pstw_etl.options.job import Job
from pstw_etl.store.manifest import Record
from pstw_etl.system.text import count


def record_of(request: Request, stats: Stats, threads: int, pairs: int, seconds: dict[str, float]) -> Record:
    edges = request.edges
    return {
        "input": edges.origin,
        "options": _options_json(request.job),
        "directed": edges.directed,
        "vertices": len(edges.vertices),
        "edges": len(edges.tail),
        "sources": len(request.selection.sources),
        "targets": len(request.selection.targets),
        "pairs": pairs,
        "algorithm": request.job.solving.algorithm,
        "core_solver": stats.core_solver,
        "core_vertices": stats.core_vertices,
        "alpha": stats.alpha,
        "threads": threads,
        "version": __version__,
        "started_at": datetime.fromtimestamp(request.began, UTC).isoformat(timespec="seconds"),
        "read_seconds": request.read_seconds,
        "plan_seconds": seconds["plan"],
        "write_seconds": seconds["write"],
        "total_seconds": time.time() - request.began,
    }


def _options_json(job: Job) -> str:
    """The options that differ from their defaults. The input is recorded apart, without its password."""
    options = {}
    for group in vars(job).values():
        for name, value in vars(group).items():
            default = getattr(type(group), name)
            if name == "input" or value is None:
                continue
            if isinstance(value, str | os.PathLike):
                value, default = redact(os.fspath(value)), str(default)
            elif name != "sum" and not isinstance(value, int | float):
                value = count(len(value), "pair" if name == "pairs" else "id")
            if value != default and value != float("inf"):
                options[name] = value
    return json.dumps(options, ensure_ascii=False)
