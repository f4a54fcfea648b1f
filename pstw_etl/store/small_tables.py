"""The small files of a run. SQL knows each by its name after an underscore, such as `_edges`."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pstw_etl.model.arcs import arcs_taken
from pstw_etl.model.arrow import from_texts, to_arrow
from pstw_etl.model.blocks import STATISTICS, Subtotal
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection
from pstw_etl.model.tree_format import Network
from pstw_etl.model.types import Indices
from pstw_etl.store.files import StoredFile, crc32_of, replacing
from pstw_etl.store.labels import Written
from pstw_etl.store.parts import Part
from pstw_etl.store.runs import (
    ATTRIBUTES,
    COMPONENTS,
    CRS,
    EDGES,
    LISTED,
    LOADS,
    NETWORK,
    POINTS,
    SHAPES,
    STATS,
    VERTICES,
)


class Derived(NamedTuple):
    """What a run works out besides its parts."""

    network: Network | None = None
    total: Subtotal | None = None
    components: Indices | None = None
    numbered: bool = False  # as in the manifest
    labels: Written | None = None  # of compact results, which have no parts


def write_graph_files(
    folder: Path, edges: EdgeTable, selection: Selection, parts: Sequence[Part], derived: Derived
) -> list[StoredFile]:
    """On a large graph they take a while and nothing else is left to do, so the slowest has a thread of its own."""
    with ThreadPoolExecutor(1) as aside:
        networks = filter(None, [derived.network])
        slowest = aside.map(lambda network: _write(folder / NETWORK, _network_row(edges, network)), networks)
        tables = _other_tables(edges, selection, parts, derived)
        return [*(_write(folder / name, columns) for name, columns in tables.items()), *slowest]


def _other_tables(
    edges: EdgeTable, selection: Selection, parts: Sequence[Part], derived: Derived
) -> dict[str, dict[str, pa.Array]]:
    network, total, components, *_ = derived

    def ids(indices: Indices) -> pa.Array:
        return edges.vertices.take(to_arrow(indices))

    def among(indices: Indices) -> pa.Array:
        return to_arrow(np.bincount(indices, minlength=len(edges.vertices)) > 0)

    def gathered(name: str) -> pa.Array:
        return to_arrow(np.concatenate([part.reach[name] for part in parts]))

    tables = {
        VERTICES: {
            "id": edges.vertices,
            "is_source": among(selection.sources),
            "is_target": among(selection.targets),
            "no_through": among(selection.no_through),
        },
        EDGES: {
            "position": to_arrow(np.arange(len(edges.weight))),
            "edge": edges.edge,
            "source": ids(edges.tail),
            "target": ids(edges.head),
            "weight": to_arrow(edges.weight),
            **{f"sum_{index}": to_arrow(values) for index, values in enumerate(edges.sums.values())},
        },
    }
    if parts:
        tables[STATS] = {"id": ids(selection.sources), **{name: gathered(name) for name in STATISTICS}}
    if selection.zones is not None:
        tables[VERTICES]["is_zone"] = among(selection.zones)
    tables[ATTRIBUTES] = {"id": edges.vertices}
    if edges.attributes is not None:
        tables[ATTRIBUTES] |= zip(edges.attributes.column_names, edges.attributes.columns, strict=True)
    if components is not None:
        number, size = components.astype(np.int64), np.bincount(components)[components]
        tables[COMPONENTS] = {"id": edges.vertices, "component": to_arrow(number), "size": to_arrow(size)}
    if edges.shapes is not None:
        tables[SHAPES] = {"position": tables[EDGES]["position"], "shape": edges.shapes}
    if edges.crs is not None:
        tables[CRS] = {"crs": from_texts([edges.crs])}
    for name, table in zip(POINTS, edges.points or (), strict=False):
        tables[name] = dict(zip(table.column_names, table.columns, strict=True))
    if listed := selection.listed:
        tables[LISTED] = {"source": ids(listed.source), "target": ids(listed.target), "demand": to_arrow(listed.demand)}
    if selection.loads and total:
        arcs = network.arcs if network else arcs_taken(edges)
        order = np.lexsort((arcs.tail[total.arc], arcs.row[total.arc]))
        loaded = total.arc[order]
        tables[LOADS] = {
            "position": to_arrow(arcs.row[loaded]),
            "edge": edges.edge.take(to_arrow(arcs.row[loaded])),
            "source": ids(arcs.tail[loaded]),
            "target": ids(arcs.head[loaded]),
            "load": to_arrow(total.load[order]),
        }
    return tables


def _network_row(edges: EdgeTable, network: Network) -> dict[str, pa.Array]:
    """One row of lists, counted from 1 as in SQL. Each vertex's arcs follow one for rank 0, from the vertex itself."""
    arcs, numbers = network.arcs, np.arange(1, len(edges.vertices) + 1)

    def by_arc(values: np.ndarray, for_rank_0: np.ndarray | int) -> pa.Array:
        return to_arrow(np.insert(values, arcs.first_in[:-1], for_rank_0))

    edge_or_none = pa.concat_arrays([edges.edge, pa.nulls(1, edges.edge.type)])
    lists = {
        "ids": edges.vertices,
        "first_in": to_arrow(arcs.first_in[:-1] + numbers),
        "tails": by_arc(arcs.tail.astype(np.int64) + 1, numbers),
        "units": by_arc(network.units, 0),
        "weights": by_arc(edges.weight[arcs.row], 0),
        "edges": edge_or_none.take(by_arc(arcs.row, len(edges.edge))),
    }
    return {
        name: pa.ListArray.from_arrays(to_arrow(np.array([0, len(one)], np.int32)), one) for name, one in lists.items()
    }


def _write(path: Path, columns: dict[str, pa.Array]) -> StoredFile:
    table = pa.Table.from_arrays(list(columns.values()), names=list(columns))
    with replacing(path) as unfinished, unfinished.open("xb") as file:
        pq.write_table(table, file, use_dictionary=False, row_group_size=1 << 17)
    return StoredFile(path.name, len(table), path.stat().st_size, crc32_of(path))
