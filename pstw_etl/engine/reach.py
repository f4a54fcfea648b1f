"""The share of the pairs asked for that have no path, from the strong components alone and without solving."""

import numpy as np

from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection
from pstw_etl.model.types import Flags, Indices

_SEARCHES, _STEPS = (32, 1000), 50_000_000


def share_without_path(edges: EdgeTable, selection: Selection, component: Indices) -> float:
    """`component` is as `components_of` numbers them. No-through vertices are like any.

    There is one search for each component that holds a source. Where those are too many, a sample stands for all.
    """
    tail, head = component[edges.tail], component[edges.head]
    between = np.flatnonzero(tail != head)
    between = between[np.argsort(-tail[between])]
    tail, head, count = tail[between], head[between], int(component.max()) + 1
    listed = selection.listed
    sources = component[selection.sources if listed is None else listed.source]
    starts, weights = np.unique(sources, return_counts=True)
    if len(starts) > (most := int(np.clip(_STEPS // (len(tail) + count + len(sources)), *_SEARCHES))):
        sample = np.sort(sources)[(np.arange(most) * 2 + 1) * len(sources) // (2 * most)]
        starts, weights = np.unique(sample, return_counts=True)
    targets = np.bincount(component[selection.targets], minlength=count)
    shares = []
    for start in starts:
        missed = np.arange(count) != start
        _spread(tail, head, missed)
        if listed is None:
            shares.append(targets[missed].sum() / targets.sum())
        else:
            shares.append(missed[component[listed.target[sources == start]]].mean())
    return float(np.average(shares, weights=weights))


@kernel
def _spread(tail: Indices, head: Indices, missed: Flags) -> None:
    """One pass is enough, since every arc into a component comes before those out of it."""
    for arc in range(len(tail)):
        missed[head[arc]] &= missed[tail[arc]]
