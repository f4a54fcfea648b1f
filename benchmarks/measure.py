"""Timing a process, and naming the graphs to time it on."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pstw_etl.extract import read_edges
from pstw_etl.options.settings import checked, job_of

GRAPH_HELP = "an edge file, then any input options and a name: routes.csv,skip_invalid,weight_col=km,name=Routes"

# A child's peak memory starts from its parent's, so a small process stands between the benchmark and what it measures.
_LAUNCHER = """
import os, subprocess, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(time.perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Measured(NamedTuple):
    seconds: float
    peak_bytes: float
    output: str = ""


class Graph(NamedTuple):
    name: str
    edges: pa.Table  # source, target, weight
    directed: bool


def measure(*command: object, env: Mapping[str, str] | None = None, may_end_by: int = 0) -> Measured:
    """Run Python with these arguments. It must succeed, or be ended by the signal given."""
    launch = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, command)]
    done = subprocess.run(launch, capture_output=True, text=True, env=env)
    if done.returncode not in (0, -may_end_by % 256):
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    *output, last = done.stdout.splitlines()
    seconds, peak = last.split()
    return Measured(float(seconds), float(peak), "\n".join(output))


def compile_all() -> None:
    measure("-m", "pstw_etl", "compile")


def interleave(contenders: Mapping[str, Callable[[], Measured]], repeats: int) -> dict[str, Measured]:
    """Median time and highest peak. Each takes its turn in every round, so a slow spell hits all alike."""
    rounds = [{name: contender() for name, contender in contenders.items()} for _ in range(repeats)]
    return {
        name: Measured(
            median(turns[name].seconds for turns in rounds),
            max(turns[name].peak_bytes for turns in rounds),
            rounds[-1][name].output,
        )
        for name in contenders
    }


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def load_graph(argument: str) -> Graph:
    """The graph that an argument describes (see GRAPH_HELP), with its vertices numbered from 0."""
    file, *words = argument.split(",")
    options = {name: value or "true" for name, _, value in (word.partition("=") for word in words)}
    name = options.pop("name", Path(file).stem)
    edges = read_edges(job_of(checked({"input": file, **options})).reading)
    ends = np.unique(np.concatenate([edges.tail, edges.head]), return_inverse=True)[1].reshape(2, -1)
    return Graph(name, pa.table({"source": ends[0], "target": ends[1], "weight": edges.weight}), edges.directed)


def write_edges(graph: Graph, folder: Path, *, as_text: bool) -> Path:
    edges, file = graph.edges, folder / ("named.parquet" if as_text else "numbered.parquet")
    if as_text:
        named = {end: [f"node-{vertex}" for vertex in edges[end].to_pylist()] for end in ("source", "target")}
        edges = pa.table({**named, "weight": edges["weight"]})
    pq.write_table(edges, file)
    return file


def run_command(graph: Graph, file: Path, output: Path, *flags: str) -> Measured:
    """`pstw-etl run` on the graph's file, into a new output. It prints its summary."""
    shutil.rmtree(output, ignore_errors=True)
    os.sync()  # so that it does not wait for the last contender's writes
    direction = "--directed" if graph.directed else "--undirected"
    return measure("-m", "pstw_etl", "run", "--input", file, "--output", output, "--json", direction, *flags)
