"""Which edges carry more or less than they did, in each direction."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from pstw_etl.model.arrow import to_numpy
from pstw_etl.model.types import Floats, Integers
from pstw_etl.results.diff.edges import Edges
from pstw_etl.results.diff.noise import Noise
from pstw_etl.results.opening import Results
from pstw_etl.results.pairs.numbering import Numbering

_SHOWN = 10


@dataclass(frozen=True)
class LoadChanges:
    changed: int
    largest: list[dict[str, Any]]  # edge, source, target, old_load and new_load


def compare_loads(old: Results, new: Results, edges: tuple[Edges, Edges], numbering: Numbering) -> LoadChanges:
    """An edge that a run lacks carries nothing there."""
    tables = [opened.table("SELECT position, edge, source, target, load FROM _loads") for opened in (old, new)]
    arcs = [_directions(table, own, numbering) for table, own in zip(tables, edges, strict=True)]
    # The first row of each, so that an edge goes by its new name wherever it is loaded now.
    distinct, first = np.unique(np.concatenate(arcs[::-1]), return_index=True)

    def loads(side: int) -> Floats:
        spread = np.zeros(len(distinct))
        spread[np.searchsorted(distinct, arcs[side])] = to_numpy(tables[side]["load"])
        return spread

    def described(index: int) -> dict[str, Any]:
        row = int(first[index])
        table, row = (tables[1], row) if row < len(tables[1]) else (tables[0], row - len(tables[1]))
        names = {name: table[name][row].as_py() for name in ("edge", "source", "target")}
        return names | {"old_load": float(was[index]), "new_load": float(now[index])}

    was, now = loads(0), loads(1)
    changed = np.flatnonzero(Noise(was, now).differ(was, now))
    largest = changed[np.argsort(-np.abs(now - was)[changed], kind="stable")[:_SHOWN]]
    return LoadChanges(len(changed), [described(index) for index in largest])


def _directions(loads: pa.Table, edges: Edges, numbering: Numbering) -> Integers:
    """For each load, a number that the same direction of the same edge has in both runs."""
    keys, index = numbering.keys(loads), to_numpy(loads["position"]).copy()
    if len(ways_back := edges.row[len(edges.table) :]):
        back = keys != edges.keys[index]
        index[back] = len(edges.table) + np.searchsorted(ways_back, index[back])
    source, target = numbering.ends(keys)
    return 2 * edges.identity[index] + (source > target)
