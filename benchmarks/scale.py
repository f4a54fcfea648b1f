"""Jobs larger than memory: your graphs, a hypercube under a memory limit, and part of a million-vertex grid."""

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
from benchmarks.measure import GRAPH_HELP, Graph, Measured, interleave, load_graph, measure, timed
from benchmarks.solvers import Simple
from pstw_etl.generate import generate

HEADING = ["Job", "Pairs", "Core solver", "Seconds", "ns per pair", "Disk, GB", "Peak memory, GB"]


def run(graph: Graph, folder: Path, *flags: object) -> Measured:
    """Leaves the results in `folder / "results"`, in place of the last ones."""
    shutil.rmtree(folder / "results", ignore_errors=True)
    pq.write_table(graph.edges, folder / "edges.parquet")
    direction = "--directed" if graph.directed else "--undirected"
    files = "--input", folder / "edges.parquet", "--output", folder / "results"
    os.sync()
    return measure("-m", "pstw_etl", "run", *files, direction, "--json", *flags)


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


def grid_subset(folder: Path) -> tuple[Measured, float]:
    """Our run, and the seconds of SciPy's searches alone, which must agree with it."""
    grid = Graph("", generate("grid", 1_000_000), False)
    sources, targets = np.sort(np.random.default_rng(0).choice(1_000_000, (2, 1000), replace=False))
    np.savetxt(folder / "sources.txt", sources, "%d")
    np.savetxt(folder / "targets.txt", targets, "%d")
    ours = run(grid, folder, "--sources", folder / "sources.txt", "--targets", folder / "targets.txt")
    with duckdb.connect(folder / "results" / "results.duckdb", read_only=True) as connection:
        stored = connection.execute("SELECT distance FROM distances ORDER BY source, target").fetchnumpy()["distance"]

    matrix = Simple.of(grid.edges).matrix()
    matrix += matrix.T  # once, not in every call

    def searches() -> list[np.ndarray]:
        return [dijkstra(matrix, True, some, return_predecessors=True)[0][:, targets] for some in np.split(sources, 50)]

    seconds, expected = timed(searches)
    if not np.allclose(stored, np.ravel(expected), rtol=1e-9, atol=0):
        sys.exit("On the grid, SciPy and pstw-etl disagree.")
    return ours, seconds


def main() -> None:
    parser = report.arguments(__doc__)
    parser.add_argument("graphs", nargs="*", metavar="GRAPH", help=GRAPH_HELP)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(Graph("", generate("grid", 400), False), folder, "--max-distance", 9, "--no-contract")  # compile
        runs = interleave(
            {graph.name: partial(run, graph, folder) for graph in map(load_graph, options.graphs)}, options.repeats
        )
        cube = Graph("", generate("hypercube", 32_768), False)
        runs["Hypercube of 32,768, `--memory-limit 1GB`"] = run(cube, folder, "--memory-limit", "1GB")
        grid, scipy_seconds = grid_subset(folder)
        runs["1,000 by 1,000 on a grid of a million"] = grid
    blocks = [
        report.setting(options.repeats, "scipy") + " The hypercube and the grid run once.",
        report.table(HEADING, [row(*entry) for entry in runs.items()]),
        f"On the grid, SciPy's 1,000 searches alone take {scipy_seconds:.0f} s: "
        f"**{scipy_seconds / grid.seconds:.1f}** times as long as the whole run.",
    ]
    report.publish("scale", blocks, to_docs=options.docs)


if __name__ == "__main__":
    main()
