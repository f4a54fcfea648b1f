"""Graphs whose sources and targets are two sets, each with its own ids, such as readers and books."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract.ids import Indexed, index_ids
from pstw_etl.extract.meaning.columns import Columns
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.wording import show
from pstw_etl.model.arrow import Values
from pstw_etl.model.types import Indices
from pstw_etl.system.text import count

_NEO4J_SPACE = re.compile(r":(?:START|END)_ID\s*(?:\((.*?)\))?", re.IGNORECASE)
_UNNAMED = ("left", "right")


def index_sides(raw: RawTable, columns: Columns, ends: list[Values]) -> Indexed:
    """As `index_ids`, with each id written after its side: `left:1`."""
    sides = [index_ids([ids], untyped=raw.untyped) for ids in ends]
    labelled = [
        pc.binary_replace_slice(ids.cast(pa.string()), 0, 0, f"{name}:")
        for (ids, _), name in zip(sides, stated_sides(raw, columns.source, columns.target) or _UNNAMED, strict=True)
    ]
    vertices, moved = index_ids(labelled, untyped=False)
    return vertices, [new[old] for new, (_, [old]) in zip(moved, sides, strict=True)]


def check_one_side(raw: RawTable, columns: Columns, vertices: pa.Array, tail: Indices, head: Indices) -> None:
    if (sides := stated_sides(raw, columns.source, columns.target)) and len(shared := np.intersect1d(tail, head)):
        example = vertices[int(shared[0])].as_py()
        raise InputError(
            f"The file says that its sources and its targets are separate sets, "
            f"but they share {count(len(shared), 'id')}. "
            f"Pass --bipartite to keep them apart, as {show(f'{sides[0]}:{example}')} and "
            f"{show(f'{sides[1]}:{example}')}, or --no-bipartite if equal ids are one vertex."
        )


def stated_sides(raw: RawTable, *ends: Column) -> tuple[str, ...]:
    source, target = (_NEO4J_SPACE.search(column.name) for column in ends)
    if source and target and (source[1] or "") != (target[1] or ""):
        return source[1] or _UNNAMED[0], target[1] or _UNNAMED[1]
    return raw.sides
