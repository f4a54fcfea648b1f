"""The graph, as extract hands it to the engine and the store.

Past the readers a vertex is its index in `EdgeTable.vertices`. Only the store turns it back into the user's id.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from pstw_etl.model.types import Floats, Indices

if TYPE_CHECKING:
    import pyarrow as pa


class Points(NamedTuple):
    """The places that --snap made vertices of. The keys are tables of a vertex's id and the user's own for it."""

    table: pa.Table  # as the view `points`
    source_keys: pa.Table
    target_keys: pa.Table


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """A checked graph with at least one vertex. Self-loops and parallel edges stay, in the input's order."""

    vertices: pa.Array  # the user's ids: ascending, distinct, never null
    tail: Indices
    head: Indices
    weight: Floats  # finite
    edge: pa.Array  # the user's edge id, else the row's number from 1
    directed: bool = True  # if not, each row is an edge both ways
    sums: dict[str, Floats] = field(default_factory=dict)  # finite columns to add up along paths
    weight_name: str | None = None  # the input's column; None counts hops
    zones: Indices | None = None  # where the file says that trips start and end
    zones_crossable: bool = False  # the file lets paths cross its zones
    origin: str = ""  # where the edges came from, free of passwords
    skipped_rows: int = 0  # dropped by --skip-invalid
    absent_edges: int = 0  # an infinite weight, or pgRouting's negative cost
    attributes: pa.Table | None = None  # id and the other columns of --vertices, a row for each vertex
    shapes: pa.Array | None = None  # each edge's geometry as `model.shapes` decodes it, or null
    crs: str | None = None  # the coordinate system of the shapes and of the vertices' coordinates, if it is known
    points: Points | None = None
