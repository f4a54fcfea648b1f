"""Large jobs: your graphs, a hypercube under a memory limit, a small cutoff, and part of a million-vertex grid."""

import json
import os
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import duckdb
import numpy as np
import pyarrow.parquet as pq
from scipy.sparse.csgraph import dijkstra

from benchmarks import report
from benchmarks.measure import GRAPH_HELP, Graph, Measured, compile_all, interleave, load_graph, measure, timed
from benchmarks.roads import ROADS_HELP, load_roads, tiled
from benchmarks.solvers import Simple
from pstw_etl.generate import generate

HEADING = ["Job", "Pairs", "Core solver", "Seconds", "ns per pair", "Disk, GB", "Peak memory, GB"]
CUBE_FLAGS = "--memory-limit", "1GB"

_CUTOFF = 2
_GRID_VERTICES, _GRID_ENDS, _SCIPY_SOURCES = 1_000_000, 1_000, 40


def run(graph: Graph, folder: Path, *flags: object) -> Measured:
    """Leaves the results in `folder / "results"`, in place of the last ones."""
    shutil.rmtree(folder / "results", ignore_errors=True)
    pq.write_table(graph.edges, folder / "edges.parquet")
    direction = "--directed" if graph.directed else "--undirected"
    files = "--input", folder / "edges.parquet", "--output", folder / "results"
    os.sync()
    return measure("-m", "pstw_etl", "run", *files, direction, "--json", *flags)


def select(folder: Path, sql: str) -> np.ndarray:
    with duckdb.connect(folder / "results" / "results.duckdb", read_only=True) as connection:
        return np.array(connection.execute(sql).fetchall(), np.float64)


def row(name: str, measured: Measured) -> list[str]:
    summary, seconds = json.loads(measured.output), measured.seconds
    sizes = (f"{size / 1e9:.2f}" for size in (summary["bytes"], measured.peak_bytes))
    return [
        name,
        f"{summary['pairs']:,}",
        summary["core_solver"],
        f"{seconds:.1f}",
        f"{seconds / summary['pairs'] * 1e9:,.1f}",
        *sizes,
    ]


def large_hypercube() -> Graph:
    return Graph(f"Hypercube of 32,768, `{' '.join(CUBE_FLAGS)}`", generate("hypercube", 32_768), False)


def grid_subset(folder: Path) -> tuple[Measured, float]:
    """Our run, and the seconds that SciPy's searches alone would take, from a sample that must agree with it."""
    grid = Graph("", generate("grid", _GRID_VERTICES), False)
    sources, targets = np.sort(np.random.default_rng(0).choice(_GRID_VERTICES, (2, _GRID_ENDS), replace=False))
    np.savetxt(folder / "sources.txt", sources, "%d")
    np.savetxt(folder / "targets.txt", targets, "%d")
    ours = run(grid, folder, "--sources", folder / "sources.txt", "--targets", folder / "targets.txt")
    stored = select(folder, "SELECT distance FROM distances ORDER BY source, target").reshape(_GRID_ENDS, _GRID_ENDS)

    matrix, step = Simple.of(grid.edges).matrix(), _GRID_ENDS // _SCIPY_SOURCES
    matrix += matrix.T
    seconds, (expected, _) = timed(lambda: dijkstra(matrix, True, sources[::step], return_predecessors=True))
    if not np.allclose(stored[::step], expected[:, targets], rtol=1e-9, atol=0):
        sys.exit("On the grid, SciPy and pstw-etl disagree.")
    return ours, seconds * step


def main() -> None:
    parser = report.arguments(__doc__)
    parser.add_argument("graphs", nargs="*", metavar="GRAPH", help=GRAPH_HELP)
    parser.add_argument("--roads", type=Path, help=f"to tile for the job with a cutoff: {ROADS_HELP}")
    options = parser.parse_args()
    compile_all()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        contenders = {graph.name: partial(run, graph, folder) for graph in map(load_graph, options.graphs)}
        if options.roads:
            roads = tiled(load_roads(options.roads), 500_000)
            title = f"{roads.name}, {roads.vertices:,} vertices, `--max-distance {_CUTOFF}`"
            contenders[title] = partial(run, Graph(title, roads.table(), True), folder, "--max-distance", _CUTOFF)
        rows = [row(*entry) for entry in interleave(contenders, options.repeats).items()]
        cube = large_hypercube()
        rows.append(row(cube.name, run(cube, folder, *CUBE_FLAGS)))
        grid, scipy_seconds = grid_subset(folder)
        rows.append(row("1,000 by 1,000 on a grid of a million", grid))
    blocks = [
        report.setting(options.repeats, "scipy") + " The hypercube and the grid run once.",
        report.table(HEADING, rows),
        f"On the grid, SciPy's 1,000 searches alone would take {scipy_seconds:.0f} s, going by {_SCIPY_SOURCES} of "
        f"them: **{scipy_seconds / grid.seconds:.1f}** times as long as the whole run.",
    ]
    report.publish("scale", blocks, to_docs=options.docs)


if __name__ == "__main__":
    main()
