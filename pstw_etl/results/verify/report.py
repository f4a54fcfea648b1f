"""Proves published results against their own edges, without the engine."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pstw_etl.model.types import Integers
from pstw_etl.results.location import Location
from pstw_etl.results.opening import failure, reading, require_whole
from pstw_etl.results.stored_graph import Graph, load_graph
from pstw_etl.results.verify.components import component_flaws
from pstw_etl.results.verify.flaws import FlawError
from pstw_etl.results.verify.labels import check_paths, target_flaws
from pstw_etl.results.verify.packed import Unpacker, check_agreement, with_via
from pstw_etl.results.verify.proof import Prover
from pstw_etl.results.verify.question import read_question
from pstw_etl.results.verify.trees import read_trees
from pstw_etl.store.catalog import database

# A sample has as many sources as make about this many visits to vertices and arcs, within these bounds.
_SAMPLE_WORK, _FEWEST, _MOST = 10_000_000, 4, 100


@dataclass(frozen=True)
class Report:
    files: int  # whose checksums hold; native tables have none, and their rows are counted instead
    sources_checked: int
    sources: int
    pairs_checked: int
    pairs_bounded: int = 0  # without paths: those whose sums were only shown to lie between those of tied paths
    loads: bool = False  # whether there were loads to check


def verify(location: Location, *, every_source: bool, progress: Callable[[int, int], None] | None = None) -> Report:
    """Raises a PstwError that lists what is wrong. `progress` is told the sources done and the sources to do."""
    with reading(location) as opened:
        manifest = opened.manifest
        if opened.home:
            require_whole(manifest, opened.home, checksums=True)
        graph = load_graph(opened)
        sources = np.flatnonzero(graph.is_source)
        chosen = sources if every_source else _sample(sources, graph)
        prover = Prover(read_question(opened, graph), manifest)
        flaws, pairs = database.miscounted_tables(opened.connection, opened.schema, manifest), 0
        flaws += component_flaws(opened, graph)
        apart = len(flaws)  # from the sources' proofs
        unpacker = Unpacker(opened, graph, manifest.trees) if manifest.trees else None
        has_hops = manifest.labels and manifest.paths
        edge_ids = opened.table("SELECT edge FROM _edges ORDER BY position")["edge"] if has_hops else None
        for done, (tree, packed) in enumerate(read_trees(opened, graph, chosen), 1):
            try:
                if unpacker:
                    unpacked = unpacker.unpack(tree.source, packed, len(tree.totals))
                    prover.prove(with_via(tree, unpacked))
                    check_agreement(graph, tree, unpacked)
                else:
                    prover.prove(tree)
                if edge_ids is not None:
                    check_paths(opened, graph, edge_ids, tree)
            except FlawError as flaw:
                flaws.append(f"from {graph.name(tree.source)}: {flaw}")
            pairs += int(tree.asked.sum())
            if progress:
                progress(done, len(chosen))
        if prover.loads and len(flaws) == apart:
            flaws += prover.loads.flaws(opened, every_source=len(chosen) == len(sources))
        if manifest.labels and len(chosen) < len(sources):
            targets = _sample(np.flatnonzero(graph.is_target), graph)
            flaws += target_flaws(opened, graph, targets[:: -(-len(targets) // _FEWEST)])
        stored = manifest.pairs if manifest.labels else opened.rows("SELECT count(*) FROM distances")[0][0]
        if len(chosen) == len(sources) and stored != pairs:
            flaws.append(f"`distances` has {stored:,} rows, but the sources asked for have {pairs:,}")
        if flaws:
            raise failure(opened.home or opened.path, flaws)
        files = len(manifest.files) if opened.home else 0
        return Report(files, len(chosen), len(sources), pairs, prover.pairs_bounded, manifest.loads)


def _sample(sources: Integers, graph: Graph) -> Integers:
    """Evenly spread, so that it is repeatable and touches as many parts as it can."""
    count = min(max(_SAMPLE_WORK // (len(graph.ids) + len(graph.tail)), _FEWEST), _MOST, len(sources))
    return sources[np.linspace(0, len(sources) - 1, count).round().astype(np.int64)]
