"""The memory in which a thread packs trees."""

import numpy as np

from pstw_etl.engine.packing.corrections import fill_corrections
from pstw_etl.engine.packing.places import CUT, PARENTS, STARTS, TreeRows
from pstw_etl.engine.packing.ranks import fill_ranks, new_scratch
from pstw_etl.model.blocks import Block
from pstw_etl.model.tree_format import LISTS, Network, PackedTrees


class TreePacker:
    """One thread's working memory. Its time follows the rows, not the size of the graph."""

    def __init__(self, network: Network) -> None:
        self._network, self._vertices = network, len(network.arcs.first_in) - 1
        self._scratch = new_scratch(self._vertices)
        self._level = np.zeros(self._vertices + 1)
        self._room = -1
        self._near = network.precision.near if network.units.min(initial=1) >= 1 else np.inf  # a key is never 0

    def pack(self, block: Block) -> PackedTrees:
        """The result lasts until the next call."""
        (arcs, units, precision, rank_bits), sources = self._network, block.sources
        rows = pairs, via = TreeRows(*block.pairs[:4]), TreeRows(*block.via[:4])
        self._reserve(min(CUT * (len(pairs.target) + len(via.target)), len(sources) * self._vertices), len(sources))
        first, heads = np.zeros((len(LISTS), len(sources) + 1), np.int64), np.zeros((2, len(sources)), np.int32)
        depth = fill_ranks(
            arcs.first_in, arcs.tail, sources, rows, self._scratch, heads, first, self._ranks, rank_bits, self._integers
        )
        if not precision.exact:
            fill_corrections(
                arcs.first_in,
                units,
                precision.divisor,
                self._near,
                rows,
                self._scratch,
                self._level,
                heads[0],
                first,
                self._ranks,
                rank_bits,
                self._floats,
            )
        return PackedTrees(heads[0], heads[1], first, self._lists, depth)

    def _reserve(self, places: int, trees: int) -> None:
        """Pages that no tree reaches are never touched."""
        if (needed := places + 8 * trees) > self._room:
            self._room = room = 2 * needed
            self._ranks = np.empty(room * self._network.rank_bits // 64 + 1, np.int64)
            self._integers = np.empty((PARENTS + 1, room), np.int32)
            self._floats = np.empty((2, 0 if self._network.precision.exact else room))
            self._lists = (self._ranks, *self._integers[STARTS:], *self._floats)
