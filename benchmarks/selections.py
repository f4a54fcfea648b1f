"""What --loads adds to a run, and --nearest and --pairs on a road graph of half a million vertices."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy.sparse.csgraph import dijkstra

from benchmarks import report
from benchmarks.measure import GRAPH_HELP, Graph, compile_all, interleave, load_graph
from benchmarks.roads import ROADS_HELP, load_roads, tiled
from benchmarks.scale import HEADING, row, run, select
from benchmarks.solvers import Simple

_DEPOTS, _NEAREST, _LISTS, _SCIPY_SOURCES = 500, 3, (1_000, 100_000), 20


def loads_rows(graph: Graph, folder: Path, repeats: int) -> list[list[str]]:
    rows = []
    for flags in [], ["--no-paths"]:
        contenders = {
            "plain": partial(run, graph, folder, *flags),
            "loaded": partial(run, graph, folder, *flags, "--loads"),
        }
        plain, loaded = interleave(contenders, repeats).values()
        rows.append(row(", ".join([graph.name, *(f"`{flag}`" for flag in flags)]), plain))
        rows.append(row(f"The same with `--loads`: **{loaded.seconds / plain.seconds:.2f}** times as long", loaded))
    return rows


def nearest_row(graph: Graph, vertices: int, folder: Path) -> list[str]:
    """A sample of the sources must agree with SciPy."""
    rng = np.random.default_rng(0)
    depots, sample = (np.sort(rng.choice(vertices, size, replace=False)) for size in (_DEPOTS, _SCIPY_SOURCES))
    np.savetxt(folder / "depots.txt", depots, "%d")
    ours = run(graph, folder, "--targets", folder / "depots.txt", "--nearest", _NEAREST)
    matrix = Simple.of(graph.edges).matrix()
    for source in sample:
        expected = np.sort(dijkstra(matrix, graph.directed, source)[depots[depots != source]])[:_NEAREST]
        stored = select(
            folder, f"SELECT distance FROM distances WHERE source = {source} AND target <> source ORDER BY 1"
        )
        if not np.allclose(np.append(stored, [np.inf] * (_NEAREST - len(stored))), expected, rtol=1e-9, atol=0):
            sys.exit(f"{graph.name}: SciPy finds other nearest depots from {source}.")
    return row(f"{graph.name}: the nearest {_NEAREST} of {_DEPOTS} depots, with paths", ours)


def pairs_row(graph: Graph, vertices: int, folder: Path, count: int) -> list[str]:
    ends = np.random.default_rng(0).integers(vertices, size=(2, count))
    pq.write_table(pa.table({"origin": ends[0], "destination": ends[1]}), folder / "pairs.parquet")
    return row(
        f"{graph.name}: {count:,} random pairs, with paths", run(graph, folder, "--pairs", folder / "pairs.parquet")
    )


def main() -> None:
    parser = report.arguments(__doc__)
    parser.add_argument("graphs", nargs="*", metavar="GRAPH", help=f"to run with and without --loads: {GRAPH_HELP}")
    parser.add_argument("--roads", type=Path, help=f"to tile for --nearest and --pairs: {ROADS_HELP}")
    options, rows = parser.parse_args(), []
    compile_all()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for graph in map(load_graph, options.graphs):
            rows += loads_rows(graph, folder, options.repeats)
        if options.roads:
            roads = tiled(load_roads(options.roads), 500_000)
            large = Graph(f"{roads.name}, {roads.vertices:,} vertices", roads.table(), True)
            rows.append(nearest_row(large, roads.vertices, folder))
            rows += [pairs_row(large, roads.vertices, folder, count) for count in _LISTS]
    setting = report.setting(options.repeats, "scipy") + " Jobs on the tiled roads run once."
    report.publish("selections", [setting, report.table(HEADING, rows)], to_docs=options.docs)


if __name__ == "__main__":
    main()
