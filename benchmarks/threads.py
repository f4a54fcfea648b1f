"""How well the time on parts spreads over threads: the share for which Python's lock is held, and two against one."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import report
from benchmarks.measure import GRAPH_HELP, Graph, Measured, compile_all, interleave, load_graph, write_edges
from benchmarks.scale import CUBE_FLAGS, large_hypercube
from pstw_etl import run

HEADING = ["Time on parts", "Sources", "Lock held", "One thread, s", "Two threads, s", "times as fast"]

_CUBE_SOURCES = 4096  # its first ones: all of them would write 10 GB
_SAMPLES_A_SECOND, _READINGS = 500, 3
_RUN = "import json, pstw_etl, sys; pstw_etl.run(**json.loads(sys.argv[1]), threads=1, json=True)"


def lock_share(job: dict[str, Any], folder: Path) -> float:
    """Of one thread's time on parts. py-spy samples a run twice: whatever it does, and then only with the lock held.

    The second count is set against the second run's own seconds, at the rate that the first one achieved.
    Numba's dispatcher shows only while it loads a kernel, which happens once however long the run is.
    """
    rates = []
    for only in [], ["--gil"]:
        shutil.rmtree(folder / "results")
        spy = ["py-spy", "record", "--nonblocking", "--idle", "--format", "raw", "--rate", _SAMPLES_A_SECOND, *only]
        command = [*spy, "--output", folder / "stacks", "--", sys.executable, "-c", _RUN, json.dumps(job, default=str)]
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
        if not (summary := next((line for line in done.stdout.splitlines() if line.startswith("{")), None)):
            sys.exit(f"py-spy could not sample a run:\n{done.stderr}")
        stacks = (line.rpartition(" ") for line in (folder / "stacks").read_text().splitlines())
        samples = sum(
            int(count) for stack, _, count in stacks if "write_locally" in stack and "dispatcher" not in stack
        )
        rates.append(samples / json.loads(summary)["seconds"]["write"])
    return rates[1] / rates[0]


def row(graph: Graph, folder: Path, repeats: int, sources: int = 0, memory_limit: str | None = None) -> list[str]:
    sources = sources or 1 + max(int(np.max(graph.edges[end])) for end in ("source", "target"))
    job: dict[str, Any] = {"input": write_edges(graph, folder, as_text=False), "output": folder / "results"}
    job |= {"directed": graph.directed, "sources": folder / "sources.txt", "memory_limit": memory_limit}
    np.savetxt(folder / "sources.txt", range(sources), "%d")

    def on_parts(threads: int) -> Measured:
        shutil.rmtree(folder / "results", ignore_errors=True)
        os.sync()
        return Measured(run(**job, threads=threads).seconds["write"], 0)

    on_parts(2)  # import, and load the kernels
    one, two = (each.seconds for each in interleave({str(n): partial(on_parts, n) for n in (1, 2)}, repeats).values())
    share = np.mean([lock_share(job, folder) for _ in range(_READINGS)])
    return [graph.name, f"{sources:,}", f"**{share:.1%}**", f"{one:.2f}", f"{two:.2f}", f"**{one / two:.2f}**"]


def main() -> None:
    parser = report.arguments(__doc__)
    parser.add_argument("graphs", nargs="*", metavar="GRAPH", help=GRAPH_HELP)
    options = parser.parse_args()
    compile_all()
    with tempfile.TemporaryDirectory() as name:
        rows = [row(load_graph(graph), Path(name), options.repeats) for graph in options.graphs]
        rows.append(row(large_hypercube(), Path(name), options.repeats, _CUBE_SOURCES, CUBE_FLAGS[1]))
    setting = report.setting(options.repeats, "py-spy") + f" The share is the mean of {_READINGS}."
    setting += " More than two cores were not measured."
    report.publish("threads", [setting, report.table(HEADING, rows)], to_docs=options.docs)


if __name__ == "__main__":
    main()
