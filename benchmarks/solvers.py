"""One solver on one graph, in a process of its own: `python -m benchmarks.solvers NAME EDGES DIRECTED ROWS`.

Prints its seconds and peak bytes, and saves the distances from a sample of the sources to ROWS. A peer is timed on
its quickest all-pairs call alone, with its graph already built and parallel edges merged, and may search breadth-first
when all weights are 1. pstw-etl is timed from the Arrow table.
"""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

SAMPLE = 64
RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Ready(NamedTuple):
    solve: Callable[[], Any]
    row: Callable[[Any, int], Any]  # the distances from one source, out of what `solve` returned


class Simple(NamedTuple):
    """A graph without parallel edges."""

    vertices: int
    tail: np.ndarray
    head: np.ndarray
    weight: np.ndarray
    hops: bool

    @classmethod
    def of(cls, edges: pa.Table) -> "Simple":
        merged = edges.group_by(["source", "target"], use_threads=False).aggregate([("weight", "min")])
        tail, head, weight = (merged[name].to_numpy() for name in ("source", "target", "weight_min"))
        return cls(int(max(tail.max(), head.max())) + 1, tail, head, weight, bool((weight == 1).all()))

    def triples(self) -> list[tuple[int, int, float]]:
        return list(zip(self.tail.tolist(), self.head.tolist(), self.weight.tolist(), strict=True))

    def matrix(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array((self.weight, (self.tail, self.head)), shape=(self.vertices, self.vertices))


def ours(edges: pa.Table, directed: bool, contract: bool = True) -> Ready:
    from pstw_etl import solve

    solve(edges.slice(0, 300), directed=directed)  # load the compiled code
    return Ready(partial(solve, edges, directed, contract=contract), lambda found, source: found.distances[source])


def scipy(edges: pa.Table, directed: bool) -> Ready:
    from scipy.sparse.csgraph import dijkstra

    matrix = Simple.of(edges).matrix()
    return Ready(partial(dijkstra, matrix, directed, return_predecessors=True), lambda found, source: found[0][source])


def networkit(edges: pa.Table, directed: bool) -> Ready:
    import networkit as nk

    simple = Simple.of(edges)
    graph = nk.Graph(simple.vertices, weighted=not simple.hops, directed=directed)
    for edge in simple.triples():
        graph.addEdge(*edge)

    def row(found: Any, source: int) -> np.ndarray:
        distances = np.array([found.getDistance(source, target) for target in range(simple.vertices)])
        return np.where(distances == sys.float_info.max, np.inf, distances)

    return Ready(nk.distance.APSP(graph).run, row)


def igraph(edges: pa.Table, directed: bool) -> Ready:
    import igraph as ig

    simple = Simple.of(edges)
    graph = ig.Graph(simple.vertices, [edge[:2] for edge in simple.triples()], directed=directed)
    weights = None if simple.hops else simple.weight.tolist()
    return Ready(partial(graph.distances, weights=weights), lambda found, source: found[source])


def rustworkx(edges: pa.Table, directed: bool) -> Ready:
    import rustworkx as rx

    simple = Simple.of(edges)
    graph = rx.PyDiGraph() if directed else rx.PyGraph()
    graph.extend_from_weighted_edge_list(simple.triples())
    if simple.hops:
        return Ready(partial(rx.distance_matrix, graph, null_value=np.inf), lambda found, source: found[source])

    def row(found: Any, source: int) -> np.ndarray:
        distances, reached = np.full(simple.vertices, np.inf), found[source]
        distances[[source, *reached.keys()]] = [0, *reached.values()]
        return distances

    return Ready(partial(rx.all_pairs_dijkstra_path_lengths, graph, float), row)


OURS, UNCONTRACTED = "pstw-etl", "--no-contract"
PEERS = {"SciPy": scipy, "NetworKit": networkit, "igraph": igraph, "rustworkx": rustworkx}
SOLVERS: dict[str, Callable[[pa.Table, bool], Ready]] = {
    OURS: ours,
    UNCONTRACTED: partial(ours, contract=False),
    **PEERS,
}


def main(name: str, edge_file: str, directed: str, row_file: str) -> None:
    edges = pq.read_table(edge_file)
    ready = SOLVERS[name](edges, directed == "True")
    # A virtual machine hands idle memory back to its host, and getting it again is slow. Who would pay for that
    # depends on who ran before, so each solver starts just after memory for the two matrices was last in use.
    subprocess.run(
        [sys.executable, "-c", f"import numpy; numpy.ones({2 * Simple.of(edges).vertices ** 2})"], check=True
    )
    began = time.perf_counter()
    found = ready.solve()
    print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * RSS_UNIT)
    if name == OURS:
        print(
            found.stats.core_vertices, *(found.stats.seconds.get(stage, 0) for stage in ("contract", "core", "sweep"))
        )
    vertices = len(ready.row(found, 0))
    np.save(row_file, [ready.row(found, index * vertices // SAMPLE) for index in range(SAMPLE)])


if __name__ == "__main__":
    main(*sys.argv[1:])
