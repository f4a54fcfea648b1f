"""Why a pair is not among the stored ones. It reads the graph, and none of the pairs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pstw_etl.errors import NotStoredError, PstwError, UnreachableError
from pstw_etl.results.opening import Results, failure
from pstw_etl.results.path.vertex import Vertex
from pstw_etl.results.stored_graph import Graph, load_graph
from pstw_etl.system.text import count, number_text


def explain_absence(opened: Results, start: Vertex, end: Vertex) -> PstwError:
    manifest, pair = opened.manifest, f"from {start.id!r} to {end.id!r}"
    if manifest.listed and not opened.rows(f"FROM _listed WHERE {start.pair_sql(end)}"):
        return NotStoredError(f"The path {pair} was not asked for. Run again with that pair among the --pairs.")
    if not (start.is_source and end.is_target):
        vertex, option = (end, "--targets") if start.is_source else (start, "--sources")
        return NotStoredError(f"The path {pair} was not asked for. Run again with {vertex.id!r} among the {option}.")
    too_far = f"SELECT id FROM _points WHERE edge IS NULL AND id IN ({start.sql}, {end.sql})"
    if opened.has_places and (strays := opened.rows(too_far)):
        return UnreachableError(
            f"There is no path {pair}: the place {strays[0][0]!r} is too far from every edge. "
            "Check its coordinates in the view `points`, or run again with a larger --snap."
        )
    graph = load_graph(opened)
    source, target = start.index_in(opened), end.index_in(opened)
    if not graph.reachable(source)[target]:
        reason = _obstacle(graph, source, target, directed=manifest.directed)
        return UnreachableError(
            f"There is no path {pair}: the second is unreachable from the first. {reason}"
            + _components(opened, start, end)
        )
    if manifest.nearest and opened.rows(f"FROM _stats WHERE id = {start.sql} AND reachable >= {manifest.nearest}"):
        return NotStoredError(
            f"There is a path {pair}, but it was not stored, since {end.id!r} is not among that source's "
            f"--nearest {manifest.nearest} targets. Run again with a larger number."
        )
    if manifest.max_distance is not None:
        return NotStoredError(
            f"The path {pair} is longer than --max-distance {number_text(manifest.max_distance)}, so it was not "
            "stored. Run again with a larger one."
        )
    return failure(opened.home or opened.path, [f"the edges have a path {pair}, but the pairs lack it"])


def _obstacle(graph: Graph, source: int, target: int, *, directed: bool) -> str:
    first, second = graph.name(source), graph.name(target)
    free = replace(graph, no_through=np.zeros_like(graph.no_through))
    if graph.no_through.any() and free.reachable(source)[target]:
        return "Every way there crosses a vertex that --no-through or --zones closes to through traffic."
    for vertex in source, target:
        if vertex not in graph.tail and vertex not in graph.head:
            return f"No edge joins {graph.name(vertex)} to another vertex."
    if not directed or not _both_ways(free).reachable(source)[target]:
        return "They lie in separate parts of the graph, which no edge joins."
    if source not in graph.tail:
        cause = f"No edge leaves {first}."
    elif target not in graph.head:
        cause = f"No edge leads to {second}."
    elif free.reachable(target)[source]:
        cause = f"The edges lead only the other way, from {second} to {first}."
    else:
        cause = "Every way there goes against an edge's direction."
    return f"{cause} If the edges are meant to go both ways, run again with --undirected."


def _both_ways(graph: Graph) -> Graph:
    """Only for `reachable`: the costs do not follow."""
    tail, head = np.r_[graph.tail, graph.head], np.r_[graph.head, graph.tail]
    order = np.argsort(tail, kind="stable")
    return replace(graph, tail=tail[order], head=head[order])


def _components(opened: Results, start: Vertex, end: Vertex) -> str:
    if "components" not in opened.manifest.relations():
        return ""
    first, second = (
        opened.rows(f"SELECT component, size FROM _components WHERE id = {v.sql}")[0] for v in (start, end)
    )
    if first == second:
        return ""
    places = [f"{number} ({count(size, 'vertex', 'vertices')})" for number, size in (first, second)]
    return f" The view `components` has them in components {places[0]} and {places[1]}."
