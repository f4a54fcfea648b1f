"""Where the stored graph lies, for exports and maps. This needs the extra `geo`."""

from __future__ import annotations

from typing import NamedTuple

import pyarrow as pa

from pstw_etl.model.crs import vertex_positions
from pstw_etl.model.lines import Lines
from pstw_etl.model.shapes import lay_out
from pstw_etl.model.types import Floats, Integers
from pstw_etl.results.opening import Results


class Layout(NamedTuple):
    lines: Lines  # of each edge, from its tail to its head
    positions: Floats  # of each vertex, NaN where unknown
    crs: str | None  # as the input stated it


def read_layout(opened: Results, ids: pa.Array, tail: Integers, head: Integers) -> Layout:
    """The edges' ends are indices into `ids`, in the order of their positions."""
    stored = opened.manifest.relations()
    attributes = opened.table("FROM _attributes ORDER BY id") if "attributes" in stored else None
    shapes = opened.table("SELECT shape FROM _shapes ORDER BY position")[0] if "shapes" in stored else None
    given, crs = vertex_positions(attributes, len(ids), opened.rows("FROM _crs")[0][0] if "crs" in stored else None)
    return Layout(*lay_out(shapes, tail, head, given), crs)
