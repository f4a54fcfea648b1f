"""The route for equal weights: PSTu on the whole graph. It solves four blocks at once, and keeps the later three."""

from dataclasses import dataclass

import numpy as np

from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.core import pstu
from pstw_etl.engine.graph import UNREACHED, Graph
from pstw_etl.engine.hierarchy.labels import Labels, write_trees
from pstw_etl.engine.routes.by_float_search import FloatSearchRoute
from pstw_etl.engine.routes.protocol import Search, cells_of
from pstw_etl.engine.trees import Trees
from pstw_etl.engine.weights import Scale
from pstw_etl.model.types import Indices


@dataclass(frozen=True)
class LevelRoute:
    graph: Graph  # with equal keys
    starts: np.ndarray  # of all the sources, in the order in which blocks usually ask for them
    scale: Scale
    near: FloatSearchRoute | None  # redoes the pairs that are too close for rounded keys

    def new_search(self, vertices: int, targets: Indices, parents: bool = True) -> Search:
        levels, no_state = pstu.new_levels(self.graph), np.empty(0, np.uint8)
        redo_near = self.near.new_search(vertices, targets) if self.near else None
        cells = cells_of(targets, vertices, LANES)
        position = np.zeros(self.graph.vertices, np.int32)
        position[self.starts] = np.arange(len(self.starts))
        solved: dict[bytes, int] = {}  # the group of lanes that holds each block not yet asked for

        def search(starts: np.ndarray, trees: Trees, listed: Indices | None = None) -> Indices:
            if starts.tobytes() not in solved:
                word = starts
                if len(starts) == LANES:
                    word = np.append(starts, self.starts[position[starts[-1]] + 1 :][: pstu.WORD - LANES])
                pstu.grow(self.graph, word, levels, UNREACHED)
                solved.clear()
                solved.update({word[lane:][:LANES].tobytes(): lane // LANES for lane in range(0, len(word), LANES)})
            group = solved.pop(starts.tobytes())
            labels = Labels(levels.distance[group], levels.parent[group], no_state)
            write_trees(labels, self.scale, starts, trees if parents else trees._replace(parent=trees.parent[:0]))
            if redo_near:
                redo_near(starts, trees)
            return cells[: len(starts) * len(targets)] if listed is None else listed

        return search
