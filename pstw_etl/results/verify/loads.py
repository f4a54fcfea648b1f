"""Proves `edge_loads`.

Over all pairs at once, flow must be conserved and the loads must cost what the pairs' demand does. Then each proved
source's demand is carried up its tree again. Once that is every source, each load must be what they add up to.
Without stored paths, demand that had a choice of shortest paths may be on any of the source's tight arcs.
"""

from __future__ import annotations

import numpy as np

from pstw_etl.model.types import Flags, Floats, Integers
from pstw_etl.results.opening import Results
from pstw_etl.results.stored_graph import Graph, floats, indices
from pstw_etl.results.verify.flaws import FlawError, refuse
from pstw_etl.store.catalog.database import quote_name

_RELATIVE = 1e-9


class LoadProver:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._certain, self._possible = np.zeros((2, len(graph.tail)))

    def carry(self, vertices: Integers, parents: Integers, demand: Floats, tight: Integers | None = None) -> None:
        """Add a tree, whose root is its own parent. With `tight`, it stands for any tree of those arcs."""
        graph, end = self._graph, len(vertices)
        place = np.empty(len(graph.ids), np.int64)
        place[vertices] = np.arange(end)
        below_root = parents != vertices
        jumps = [np.append(np.where(below_root, place[parents], end), end)]  # 1, 2, 4 ... steps up, or past the root
        while len(jumps) <= end.bit_length() and (jumps[-1] < end).any():
            jumps.append(jumps[-1][jumps[-1]])
        flow = np.append(demand, 0)
        if tight is not None:
            has_choice = np.append(np.bincount(graph.head[tight], minlength=len(place))[vertices] > 1, False)
            for jump in jumps:
                has_choice |= has_choice[jump]
            self._possible[tight] += flow[has_choice].sum()
            flow[has_choice] = 0
        for jump in jumps:
            flow += np.bincount(jump, flow, end + 1)
            flow[end] = 0
        self._certain[graph.arcs_between(parents[below_root], vertices[below_root])] += flow[:end][below_root]

    def flaws(self, opened: Results, *, every_source: bool) -> list[str]:
        try:
            loads = self._stored(opened)
            self._check_totals(opened, loads)
            certain, most = self._certain, self._certain + self._possible if every_source else np.inf
            self._refuse(loads < certain * (1 - _RELATIVE), loads, "at least", certain)
            self._refuse(loads > most * (1 + _RELATIVE), loads, "at most", certain + self._possible)
        except FlawError as flaw:
            return [f"in edge_loads: {flaw}"]
        return []

    def _stored(self, opened: Results) -> Floats:
        """By arc."""
        graph = self._graph
        rows = opened.table(
            "SELECT l.source, l.target, load, l.position::DOUBLE AS position, "
            "(l.edge IS NOT DISTINCT FROM e.edge)::DOUBLE AS is_named FROM _loads l LEFT JOIN _edges e USING (position)"
        )
        tail, head = (indices(rows[end], graph.ids) for end in ("source", "target"))
        if (tail < 0).any() or (head < 0).any():
            raise FlawError("a row names an id that is no vertex")
        arcs, (load, position, is_named) = (
            graph.arcs_between(tail, head),
            floats(rows, ["load", "position", "is_named"]),
        )

        def refuse_rows(wrong: Flags, flaw: str) -> None:
            refuse(graph, wrong, tail, lambda row: f"to {graph.name(head[row])} {flaw}")

        refuse_rows(arcs < 0, "has a load but no edge")
        refuse_rows((graph.position[arcs] != position) | (is_named != 1), "names an edge that no path takes there")
        refuse_rows(np.bincount(arcs)[arcs] > 1, "has more than one row")
        refuse_rows(~(np.isfinite(load) & (load > 0)), "has a load that is not a positive number")
        return np.bincount(arcs, load, len(graph.tail)).astype(np.float64)

    def _check_totals(self, opened: Results, loads: Floats) -> None:
        graph, count, names = self._graph, len(self._graph.ids), ["distance", *opened.manifest.sums]
        starting, ending = (_demand_at(opened, graph, end) for end in ("source", "target"))
        leaving, arriving = np.bincount(graph.tail, loads, count), np.bincount(graph.head, loads, count)
        vertices, out, into = np.arange(count), leaving + ending, arriving + starting
        lost = ~np.isclose(out, into, rtol=_RELATIVE, atol=0)
        refuse(graph, lost, vertices, lambda v: f"receives or starts {into[v]}, but passes on or ends {out[v]}")
        crossed = graph.no_through & (leaving > starting * (1 + _RELATIVE))
        refuse(graph, crossed, vertices, lambda _: "passes on a load, though no path may cross it")
        totals = ", ".join(f"coalesce(fsum({_demand(opened)} * p.{quote_name(name)}), 0)" for name in names)
        for name, costs, total in zip(
            names, graph.costs, opened.rows(f"SELECT {totals} {_trips(opened)}")[0], strict=True
        ):
            if not abs(loads @ costs - total) <= 2 * _RELATIVE * (loads @ np.abs(costs)):
                raise FlawError(
                    f"the loads' {name} adds up to {loads @ costs}, but that of the pairs' demand to {total}"
                )

    def _refuse(self, wrong: Flags, loads: Floats, bound: str, carried: Floats) -> None:
        graph = self._graph
        refuse(
            graph,
            wrong,
            graph.tail,
            lambda arc: (
                f"to {graph.name(graph.head[arc])} has {loads[arc]}, but its paths carry {bound} {carried[arc]}"
            ),
        )


def _demand_at(opened: Results, graph: Graph, end: str) -> Floats:
    """By vertex, of the stored pairs that have it as this end."""
    query = f"SELECT {end} AS id, fsum({_demand(opened)}) AS demand {_trips(opened)} GROUP BY ALL"
    rows = opened.table(query)
    vertices = indices(rows["id"], graph.ids)
    if (vertices < 0).any():
        raise FlawError("a pair names an id that is no vertex")
    return np.bincount(vertices, floats(rows, ["demand"])[0], len(graph.ids)).astype(np.float64)


def _trips(opened: Results) -> str:
    return f"FROM _pairs p {'JOIN _listed l USING (source, target)' * opened.manifest.listed} WHERE source <> target"


def _demand(opened: Results) -> str:
    return "l.demand" if opened.manifest.listed else "1::DOUBLE"
