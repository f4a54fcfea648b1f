"""What every way of solving a block has in common."""

from typing import Protocol

import numpy as np

from pstw_etl.engine.trees import Trees
from pstw_etl.model.types import Indices


class Search(Protocol):
    """Solves one block. A cell is an index into the flattened trees, and lists of cells are ascending."""

    def __call__(self, starts: np.ndarray, trees: Trees, listed: Indices | None = None) -> Indices:
        """Fill in some cells and return them, given where each lane's search starts.

        They include every reachable pair that is asked for: the `listed` cells, or else each lane with each target.
        The cells on those pairs' paths are filled in too, unless the search was made without parents.
        """


class Route(Protocol):
    """A way to solve blocks. It is read-only, so threads share it and cluster workers are sent it."""

    def new_search(self, vertices: int, targets: Indices, parents: bool = True) -> Search:
        """A search with working memory of its own, for one thread. Without `parents`, only distances will be read."""


def cells_of(targets: Indices, vertices: int, lanes: int) -> Indices:
    return (np.arange(lanes, dtype=np.int32)[:, None] * vertices + targets).ravel()
