"""What every route fills in for a block."""

from typing import NamedTuple

from pstw_etl.model.types import Floats, Indices


class Trees(NamedTuple):
    """The shortest-path trees of a block, as [lane, target] arrays over the input vertices."""

    distance: Floats  # inf where there is no path
    parent: Indices
