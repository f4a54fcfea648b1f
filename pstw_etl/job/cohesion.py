"""How the graph hangs together, which shows most misreadings whatever their cause."""

from typing import Any

import numpy as np

from pstw_etl.engine.components import components_of
from pstw_etl.engine.reach import share_without_path
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection


def cohesion(edges: EdgeTable, selection: Selection, pairs: int | None) -> dict[str, Any]:
    """Fields of the summary. `pairs` is how many were stored, if the run has counted them."""
    ends = (edges.tail, edges.head), (edges.head, edges.tail)
    component = components_of(len(edges.vertices), *(ends[0] if edges.directed else map(np.concatenate, ends)))
    sizes = np.bincount(component)
    if pairs is not None and selection.nearest is None and selection.max_distance == np.inf:
        share = 1 - pairs / selection.most_pairs
    else:  # a pair that is too far to be kept still has a path
        share = share_without_path(edges, selection, component)
    return {"no_path_share": share, "components": len(sizes), "largest_component": int(sizes.max())}
