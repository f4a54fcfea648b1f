"""The vertex whose id was typed on a command line."""

from __future__ import annotations

import re
from typing import NamedTuple

from pstw_etl.errors import InputError
from pstw_etl.results.opening import Results
from pstw_etl.store.catalog.database import literal


class Vertex(NamedTuple):
    id: int | str
    is_source: bool
    is_target: bool

    @property
    def sql(self) -> str:
        """As text, which DuckDB casts to the ids' type."""
        return literal(str(self.id))

    def pair_sql(self, target: Vertex) -> str:
        return f"source = {self.sql} AND target = {target.sql}"

    def index_in(self, opened: Results) -> int:
        return int(opened.rows(f"SELECT count(*) FROM _vertices WHERE id < {self.sql}")[0][0])


def find_vertex(opened: Results, typed: str, side: str = "") -> Vertex:
    """An unknown id is an InputError. With a side, "from" or "to", the id of a place on that side goes first."""
    place = f"{side}:{typed}"
    if opened.has_places and opened.rows(f"FROM _points WHERE id = {literal(place)}"):
        typed = place
    ((example,),) = opened.rows("SELECT id FROM _vertices LIMIT 1")
    whole = re.fullmatch(r"(-?\d{1,20})(\.0*)?", typed)
    spelled = str(int(whole[1])) if whole and isinstance(example, int) else typed
    if found := opened.rows(f"SELECT id, is_source, is_target FROM _vertices WHERE id::VARCHAR = {literal(spelled)}"):
        return Vertex(*found[0])
    likeness = f"jaro_winkler_similarity(lower(id::VARCHAR), lower({literal(typed)}))"
    alike = opened.rows(f"SELECT id FROM _vertices WHERE {likeness} > 0.85 ORDER BY {likeness} DESC, id LIMIT 1")
    hint = f"Did you mean {alike[0][0]!r}?" if alike and isinstance(example, str) else f"Ids look like {example!r}."
    raise InputError(f"There is no vertex {typed!r}. {hint} The view `vertices` lists them all.")
