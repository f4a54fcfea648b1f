"""The core's trees, as its solvers hand them to the blocks."""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.jit import helper
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.graph import NONE, Graph, unreached
from pstw_etl.model.types import Indices


class Tables(NamedTuple):
    """Shortest-path trees as [source, target] arrays. Unreached targets pad each tree to whole vectors."""

    distance: np.ndarray  # keys as wide as the graph's; unreached where there is no path
    arc: Indices  # the arc that enters the target, else NONE


def table_bytes(vertices: int, key_bytes: int) -> int:
    return (key_bytes + 4) * vertices * padded(vertices)


def new_tables(sources: int, graph: Graph) -> Tables:
    return Tables(*(lanes.table(sources, dtype, padded(graph.vertices)) for dtype in (graph.weight.dtype, np.int32)))


def padded(vertices: int) -> int:
    """An odd number of vectors: trees a power of two apart would compete for one cache set."""
    return (-(-vertices // LANES) | 1) * LANES


@helper
def plant(tables: Tables, row: int, source: Any) -> None:
    """Make a row the tree that holds only its source."""
    vectors = tables.distance.shape[1] // LANES
    for vector in range(row * vectors, (row + 1) * vectors):
        lanes.store(tables.distance, vector, unreached(tables.distance))
        lanes.store(tables.arc, vector, NONE)
    tables.distance[row, source] = 0
