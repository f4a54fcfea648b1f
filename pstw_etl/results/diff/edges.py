"""Which edges were added, removed and changed.

Edges are matched by their ends, never by `edge`: that may be a row's number, which one inserted row shifts. Of
parallel edges, equal ones are matched first, and the others in order of weight.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pstw_etl.model.arrow import to_numpy
from pstw_etl.model.types import Floats, Integers
from pstw_etl.results.diff.noise import Noise
from pstw_etl.results.opening import Results
from pstw_etl.results.pairs.numbering import Numbering

_SHOWN = 10


class EdgeChange(NamedTuple):
    change: str
    edge: Any  # as the new results name it, unless it was removed
    source: int | str
    target: int | str
    old_weight: float | None
    new_weight: float | None


@dataclass(frozen=True)
class EdgeChanges:
    added: int
    removed: int
    changed: int  # in weight, or in a column that both runs summed
    examples: list[EdgeChange]
    noise: Noise  # of distances along the edges of either
    matched: tuple[Edges, Edges]  # the old and the new


@dataclass(frozen=True)
class Edges:
    table: pa.Table
    row: Integers  # every row in order, and then again those whose way back counts as an edge
    identity: Integers  # shared with the edge that it matches in the other run
    keys: Integers
    costs: Floats  # [column, edge]: the weight, then the sums

    def described(self, index: int) -> list[Any]:
        return [self.table[name][int(self.row[index])].as_py() for name in ("edge", "source", "target")]


def compare_edges(old: Results, new: Results, numbering: Numbering) -> EdgeChanges:
    sums = [name for name in old.manifest.sums if name in new.manifest.sums]
    directed = old.manifest.directed or new.manifest.directed
    before, after = (_read(opened, numbering, sums, directed) for opened in (old, new))

    same_old, same_new = _match([before.keys, *before.costs], [after.keys, *after.costs])
    left_old, left_new = _others(before, same_old), _others(after, same_new)
    twins = _match([before.keys[left_old]], [after.keys[left_new]])
    was, now = left_old[twins[0]], left_new[twins[1]]
    before.identity[:] += len(after.identity)
    before.identity[same_old], before.identity[was] = same_new, now
    removed, added = np.delete(left_old, twins[0]), np.delete(left_new, twins[1])

    noises = [Noise(*columns) for columns in zip(before.costs, after.costs, strict=True)]
    differ = np.any([noise.differ(before.costs[c, was], after.costs[c, now]) for c, noise in enumerate(noises)], 0)
    was, now = was[differ], now[differ]
    largest = np.argsort(-np.abs(after.costs[0, now] - before.costs[0, was]), kind="stable")[:_SHOWN]

    def example(change: str, old: int | None, new: int | None) -> EdgeChange:
        weights = (None if at is None else float(edges.costs[0, at]) for edges, at in ((before, old), (after, new)))
        return EdgeChange._make(
            [change, *(before.described(old or 0) if new is None else after.described(new)), *weights]
        )

    kinds = [
        [example("removed", index, None) for index in removed[:_SHOWN]],
        [example("added", None, index) for index in added[:_SHOWN]],
        [example("changed", was[index], now[index]) for index in largest],
    ]
    share = -(-_SHOWN // max(1, sum(map(bool, kinds))))
    examples = [example for kind in kinds for example in islice(kind, share)]
    return EdgeChanges(len(added), len(removed), len(was), examples, noises[0], (before, after))


def _read(opened: Results, numbering: Numbering, sums: list[str], directed: bool) -> Edges:
    """Compared with a directed graph, an undirected edge is one edge each way."""
    costs = ["weight", *(f"sum_{opened.manifest.sums.index(name)}" for name in sums)]
    table = opened.table(f"SELECT edge, source, target, {', '.join(costs)} FROM _edges")
    row, keys = np.arange(len(table)), numbering.keys(table)
    if not opened.manifest.directed:
        tail, head = numbering.ends(keys)
        back = numbering.key(head, tail)
        if directed:
            row, keys = np.r_[row, row[tail != head]], np.r_[keys, back[tail != head]]
        else:
            keys = np.minimum(keys, back)
    return Edges(table, row, np.arange(len(row)), keys, np.stack([to_numpy(table[name])[row] for name in costs]))


def _others(edges: Edges, matched: Integers) -> Integers:
    """By their ends, and then by weight."""
    others = np.delete(np.arange(len(edges.keys)), matched)
    return others[np.lexsort((edges.costs[0, others], edges.keys[others]))]


def _match(old: list[np.ndarray], new: list[np.ndarray]) -> tuple[Integers, Integers]:
    """Pairs off rows that are equal in every column: the first such old row with the first new one, and so on."""
    columns = [np.concatenate(both) for both in zip(old, new, strict=True)]
    order = np.lexsort(columns[::-1])  # stable, so a group of equal rows has its old ones first
    opens = np.ones(len(order), np.bool_)
    opens[1:] = np.any([column[order[1:]] != column[order[:-1]] for column in columns], 0)
    group = np.cumsum(opens) - 1
    is_old = order < len(old[0])
    places = np.flatnonzero(is_old)
    partners = places + np.bincount(group[is_old])[group[places]]
    matched = np.append(group, -1).take(partners, mode="clip") == group[places]
    return order[places[matched]], order[partners[matched]] - len(old[0])
