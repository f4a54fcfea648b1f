"""How a proof says what is wrong."""

from __future__ import annotations

from collections.abc import Callable

from pstw_etl.model.types import Flags, Integers
from pstw_etl.results.stored_graph import Graph


class FlawError(Exception):
    """Something about the results is wrong."""


def refuse(graph: Graph, wrong: Flags, vertices: Integers, describe: Callable[[int], str]) -> None:
    """Raise if any is wrong, with the first one's vertex and what `describe` says of its place."""
    if wrong.any():
        first, others = int(wrong.argmax()), int(wrong.sum()) - 1
        flaw = f"{graph.name(vertices[first])} {describe(first)}"
        raise FlawError(f"{flaw} (and {others:,} more like it)" if others else flaw)
