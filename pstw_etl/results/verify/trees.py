"""Reads the stored rows of chosen sources, a bounded number at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from pstw_etl.model.arrow import to_arrow, to_flags, to_numpy
from pstw_etl.model.blocks import STATISTICS
from pstw_etl.model.types import NO_PARENT, Flags, Floats, Integers
from pstw_etl.results.opening import Results
from pstw_etl.results.stored_graph import Graph, floats, indices
from pstw_etl.results.verify.packed import Packed
from pstw_etl.results.verify.proof import Tree
from pstw_etl.store.catalog.database import literal

_BATCH_ROWS = 1 << 21


def read_trees(opened: Results, graph: Graph, sources: Integers) -> Iterator[tuple[Tree, Packed | None]]:
    """Each source's rows, with the via rows of format 1, and its packed tree if it has one."""

    opened.connection.execute("SET parquet_metadata_cache = true; SET enable_external_file_cache = false")
    relations, stats_of = opened.manifest.relations(), _stats(opened)
    step = max(1, _BATCH_ROWS // len(graph.ids))
    for start in range(0, len(sources), step):
        batch = sources[start : start + step]
        ids = graph.ids.take(to_arrow(batch))
        chosen = f"WHERE source IN {among(ids)}"
        rows, asked = _rows(opened, chosen)
        packed = _by_source(opened.table(f"FROM _trees {chosen}"), graph) if "trees" in relations else {}
        owner, target = indices(rows["source"], ids), indices(rows["target"], graph.ids)
        parent = indices(rows["parent"], graph.ids) if opened.manifest.paths else np.full(len(rows), NO_PARENT)
        totals = floats(rows, ["distance", *opened.manifest.sums])
        order = np.argsort(owner, kind="stable")
        for source, own in zip(
            batch, np.split(order, np.searchsorted(owner[order], range(1, len(batch)))), strict=True
        ):
            stats = None if stats_of is None else stats_of[source]
            yield Tree(int(source), target[own], parent[own], asked[own], totals[:, own], stats), packed.get(source)


def among(ids: pa.Array) -> str:
    return f"({', '.join(literal(str(id_)) for id_ in ids.to_pylist())})"


def _stats(opened: Results) -> Floats | None:
    if opened.manifest.labels:
        return None
    stats = opened.table(
        "SELECT reachable::DOUBLE AS reachable, total, farthest, harmonic "
        "FROM _vertices LEFT JOIN _stats USING (id) ORDER BY id"
    )
    return floats(stats, list(STATISTICS)).T


def _rows(opened: Results, chosen: str) -> tuple[pa.Table, Flags]:
    """With whether each is of a pair that was asked for. In compact results the others have only a parent."""
    manifest = opened.manifest
    if manifest.labels and manifest.paths:
        rows = opened.table(f"FROM (FROM distances {chosen}) FULL JOIN (FROM parents {chosen}) USING (source, target)")
        return rows, to_flags(rows["distance"].is_valid())
    pairs = opened.table(f"FROM {'distances' if manifest.labels else '_pairs'} {chosen}")
    rows = pa.concat_tables([pairs, opened.table(f"FROM _via {chosen}")]) if "via" in manifest.relations() else pairs
    return rows, np.arange(len(rows)) < len(pairs)


def _by_source(trees: pa.Table, graph: Graph) -> dict[int, Packed]:
    def cell(value: pa.Scalar) -> np.ndarray:
        if not value.is_valid:
            return np.empty(0, np.int64)
        return to_numpy(value.values) if isinstance(value, pa.ListScalar) else np.array(value.as_py())

    sources = indices(trees["source"], graph.ids).tolist()
    return {
        source: {name: cell(trees[name][row]) for name in trees.column_names[1:]} for row, source in enumerate(sources)
    }
