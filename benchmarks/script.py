"""What a user would write without pstw-etl: `python -m benchmarks.script EDGES DIRECTED OUTPUT`."""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy.sparse.csgraph import dijkstra

from benchmarks.solvers import Simple

BLOCK = 256


def main(edge_file: str, directed: str, output: str) -> None:
    graph = Simple.of(pq.read_table(edge_file))
    matrix = graph.matrix()
    schema = pa.schema({"source": pa.int64(), "target": pa.int64(), "distance": pa.float64(), "parent": pa.int64()})
    with pq.ParquetWriter(output, schema) as writer:
        for first in range(0, graph.vertices, BLOCK):
            sources = np.arange(first, min(first + BLOCK, graph.vertices))
            distance, parent = dijkstra(matrix, directed == "True", sources, return_predecessors=True)
            reached = np.isfinite(distance)
            row, target = np.nonzero(reached)
            parents = pa.array(parent[reached], pa.int64(), mask=parent[reached] < 0)
            writer.write_table(pa.table([sources[row], target, distance[reached], parents], schema))


if __name__ == "__main__":
    main(*sys.argv[1:])
