"""One solver on one graph, in a process of its own: `python -m benchmarks.turn NAME EDGES DIRECTED ROWS REPEATS LIMIT`.

Prints its timings as JSON, and saves the distances from a sample of the sources to ROWS. A peer whose call takes more
than LIMIT seconds ends by SIGALRM.

A virtual machine hands idle memory back to its host, and getting it again is slow. Who would pay for that depends on
who ran before, so each call starts just after memory for the two matrices was last in use. Only COLD waits instead.
"""

import json
import math
import resource
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.solvers import PEERS, Simple

OURS, COLD, AUTO, FLOYD, UNCONTRACTED = "pstw-etl", "cold", "`auto`", "`floyd`", "`--no-contract`"

_SAMPLE = 64
_REPEAT_WITHIN = 3.0  # seconds: a longer call evens out the machine's noise by itself
_AT_LEAST = 1.2  # seconds for which a short call is repeated
_IDLE = 4.0  # seconds, after which freed memory has gone cold
_SLOW_WAYS_UP_TO = 4096  # vertices: Floyd-Warshall and PSTw on a whole graph are only timed on small ones
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Timing(NamedTuple):
    seconds: float
    peak_bytes: float = 0
    mark: str = ""  # "~" for an estimate, and ">" for a peer that was stopped
    vertices: int = 0
    core_solver: str = ""
    core_vertices: int = 0
    stages: Sequence[float] = ()  # seconds of contraction, core and blocks


def _time(call: Callable[[], Any], warm: int, repeats: int, limit: float = math.inf) -> tuple[Timing, Any]:
    """The median time and the last result. `warm` is the number of vertices to have memory ready for."""
    times: list[float] = []
    while not times or (repeats > 1 and sum(times) < (_REPEAT_WITHIN if len(times) < repeats else _AT_LEAST)):
        found = None
        if warm and not times:  # later calls take over the memory of the one before
            subprocess.run([sys.executable, "-c", f"import numpy; numpy.ones({2 * warm**2})"], check=True)
        signal.setitimer(signal.ITIMER_REAL, limit if limit < math.inf and not times else 0)
        began = time.perf_counter()
        found = call()
        times.append(time.perf_counter() - began)
        signal.setitimer(signal.ITIMER_REAL, 0)
    return Timing(median(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT), found


def _ours(edges: pa.Table, directed: bool, vertices: int, sample: list[int], repeats: int) -> tuple[Any, np.ndarray]:
    """Timed from the Arrow table, after a call that loads the compiled code."""
    from pstw_etl import solve

    ways: dict[str, dict[str, Any]] = {OURS: {}, COLD: {}, AUTO: {"algorithm": "auto"}}
    if vertices <= _SLOW_WAYS_UP_TO:
        ways |= {FLOYD: {"algorithm": "floyd"}, UNCONTRACTED: {"contract": False}}
    timings, rows = {}, []
    for name, options in ways.items():
        call = partial(solve, edges, directed, **options)
        if name == COLD:
            time.sleep(_IDLE)
        else:
            call()
        timing, found = _time(call, 0 if name == COLD else vertices, repeats if name in (OURS, AUTO) else 1)
        stats, stages = found.stats, [found.stats.seconds.get(stage, 0) for stage in ("contract", "core", "sweep")]
        timings[name] = Timing(*timing[:3], vertices, stats.core_solver, stats.core_vertices, stages)
        rows.append(found.distances[sample])
        del found
        if not np.array_equal(rows[0], rows[-1]):
            sys.exit(f"{name} and {OURS} disagree.")
    return timings, rows[0]


def main(name: str, edge_file: str, directed: str, row_file: str, repeats: str, limit: str) -> None:
    edges = pq.read_table(edge_file)
    vertices = Simple.of(edges).vertices
    sample = [index * vertices // _SAMPLE for index in range(_SAMPLE)]
    if name == OURS:
        timings, rows = _ours(edges, directed == "True", vertices, sample, int(repeats))
    else:
        ready, estimate = PEERS[name](edges, directed == "True"), 0.0
        if ready.some:
            timing, rows = _time(partial(ready.some, sample), 0, 1)
            estimate = timing.seconds * vertices / _SAMPLE
        if estimate > float(limit):
            timing = Timing(estimate, mark="~")
        else:
            timing, found = _time(ready.solve, vertices, int(repeats), math.inf if ready.some else float(limit))
            rows = np.array([ready.row(found, source) for source in sample])
        timings = {name: timing}
    np.save(row_file, rows)
    print(json.dumps(timings))


if __name__ == "__main__":
    main(*sys.argv[1:])
