"""Forwards, backwards or by a sweep: whichever counts say is quickest."""

import logging
from typing import NamedTuple

import numpy as np

from pstw_etl.engine.routes.by_float_search import FloatSearchRoute
from pstw_etl.engine.routes.nearest.backward import BackwardRoute
from pstw_etl.engine.routes.nearest.forward import ForwardRoute
from pstw_etl.engine.routes.protocol import Route
from pstw_etl.model.selection import Selection

log = logging.getLogger(__name__)

# Rough nanoseconds. A backward round has only one thread.
_SWEPT_PAIR, _SETTLED_ARC, _ROUND_ARC, _EARLIER_LABEL = 4, 20, 150, 1
_LABEL_BYTES = 16


class Nearest(NamedTuple):
    route: Route
    bytes: int  # that it holds beside the graph


def nearest_route(direct: FloatSearchRoute, selection: Selection, starts: np.ndarray, room: int) -> Nearest | None:
    """None if there is no --nearest, or if it is quicker to find every target and then drop some."""
    if selection.nearest is None:
        return None
    graph, wanted = direct.graph, min(selection.nearest, len(selection.targets))
    spare = bool(np.isin(selection.sources, selection.targets).any())  # a source can come across itself
    ranks = min(wanted + spare, len(selection.targets))
    size = _LABEL_BYTES * ranks * graph.vertices
    swept = _SWEPT_PAIR * len(starts) * graph.vertices
    backward = ranks * (_ROUND_ARC + _EARLIER_LABEL * ranks) * graph.arcs if size <= room else np.inf
    forward, per_vertex = ForwardRoute.of(direct, selection, wanted), _SETTLED_ARC * (1 + graph.arcs / graph.vertices)
    if not forward.settles_over(min(swept, backward) / per_vertex / len(starts), starts):
        log.info("The nearest targets are close by: using a search per source that stops at the last one.")
        return Nearest(forward, 0)
    if backward < swept:
        log.info("Finding the nearest targets by searching backwards from all of them at once.")
        return Nearest(BackwardRoute.of(direct, selection, wanted, ranks), size)
    return None
