"""Which streets lie on tiny islands: a car park that the map does not join up, or a one-way stub at its border."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pstw_etl.extract.points.streets import NOWHERE, Streets
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.types import Flags, Indices

Components = Callable[[EdgeTable], Indices]  # each vertex's strong component, which is the engine's to find


def mainland(edges: EdgeTable, streets: Streets, side: str, components: Components) -> Flags:
    """The streets from which a large component can be reached or, for the side "to", that can be reached from one.

    Large is more than the square root of the number of vertices: 70 of a town's 5,000, and 700 of half a million.
    """
    component = components(edges)
    joined = np.bincount(component)[component] ** 2 > len(component)
    tail, head = (edges.tail, edges.head) if side == "from" else (edges.head, edges.tail)
    if edges.directed and joined.any() and not joined.all():
        # With ways from a large component to everywhere, it takes in all that lead to it.
        large, small = (np.flatnonzero(each).astype(np.int32) for each in (joined, ~joined))
        more_tails, more_heads = [large, np.full_like(small, large[0])], [np.roll(large, 1), small]
        component = components(
            replace(edges, tail=np.concatenate([tail, *more_tails]), head=np.concatenate([head, *more_heads]))
        )
        joined = component == component[large[0]]
    return (
        np.bincount(streets.of_edge[joined[head] & (streets.of_edge != NOWHERE)], minlength=len(streets.first_edge)) > 0
    )
