"""`solve`: the pairs of a graph, as matrices in memory."""

import time
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pstw_etl.engine.choice import Method, Stats
from pstw_etl.engine.compiled import notices
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.matrix import solve_matrix
from pstw_etl.engine.plan import make_plan
from pstw_etl.errors import InputError, PstwError
from pstw_etl.extract import read_edges
from pstw_etl.job.budget import Budget
from pstw_etl.job.selecting import select
from pstw_etl.model.types import NO_PARENT, Floats, Indices
from pstw_etl.options.job import Algorithm
from pstw_etl.options.settings import OPTIONS, checked, job_of
from pstw_etl.system.text import count

if TYPE_CHECKING:
    import pandas

_CHOICES = "sources", "targets", "max_distance", "no_through", "zones", "paths"


@dataclass(frozen=True)
class Solution:
    vertices: np.ndarray  # the user's ids, ascending
    distances: Floats  # [source, target]; inf where there is no path
    parents: Indices  # [source, vertex]: the position in `vertices` of the one before it on a path; -1 if none
    stats: Stats
    sources: np.ndarray = field(default_factory=lambda: np.empty(0))  # the ids of the rows, ascending
    targets: np.ndarray = field(default_factory=lambda: np.empty(0))  # the ids of the columns, ascending
    sums: dict[str, Floats] = field(default_factory=dict)  # each [source, target]; NaN where there is no path
    weight: str | None = None  # the column that was minimised; None where hops were counted

    def __repr__(self) -> str:
        pairs = f"{count(len(self.sources), 'source')} by {count(len(self.targets), 'target')}"
        sums = f", sums {', '.join(map(repr, self.sums))}" if self.sums else ""
        weight = "counting hops" if self.weight is None else f"weight {self.weight!r}"
        return f"<Solution: {pairs}, {weight}{sums}>"

    def distance(self, source: Any, target: Any) -> float:
        """inf if there is no path, or none within `max_distance`."""
        return float(self.distances[self._position("sources", source), self._position("targets", target)])

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each pair that has a path, with the columns of the view `distances`."""
        try:
            import pandas
        except ImportError:
            raise PstwError("to_frame needs pandas. Install it with: pip install pandas") from None
        rows, columns = found = np.nonzero(self.distances < np.inf)
        values = {name: matrix[found] for name, matrix in ({"distance": self.distances} | self.sums).items()}
        return pandas.DataFrame({"source": self.sources[rows], "target": self.targets[columns], **values})

    def path(self, source: Any, target: Any) -> list[Any] | None:
        """The ids along the shortest path, both ends included. None if the distance is inf."""
        if not self.parents.shape[1]:
            raise InputError("This solution has no paths. Solve again without paths=False.")
        if self.distance(source, target) == np.inf:
            return None
        row, steps = self._position("sources", source), [self._position("vertices", target)]
        while (parent := self.parents[row, steps[-1]]) != NO_PARENT:
            steps.append(parent)
        return list(self.vertices[steps[::-1]].tolist())

    def _position(self, among: str, id_: Any) -> int:
        id_ = str(id_) if isinstance(id_, tuple | frozenset) else id_  # such a node of NetworkX goes by its text
        if not isinstance(id_, Hashable) or id_ not in self._positions[among]:
            raise InputError(
                f"{id_!r} is not among this solution's {among}, such as {next(iter(self._positions[among]))!r}."
            )
        return self._positions[among][id_]

    @cached_property
    def _positions(self) -> dict[str, dict[Any, int]]:
        lists = {name: getattr(self, name).tolist() for name in ("vertices", "sources", "targets")}
        return {name: {id_: position for position, id_ in enumerate(ids)} for name, ids in lists.items()}


def solve(
    edges: Any,
    directed: bool | None = None,
    algorithm: Algorithm = "pstw",
    contract: bool = True,
    threads: int | None = None,
    **options: Any,
) -> Solution:
    """Find the shortest paths between all pairs of vertices, or from some sources to some targets.

    `edges` is a table or frame, a list of tuples, a NetworkX or igraph graph, a SciPy sparse matrix, or a file or URL.
    It is directed unless it says otherwise or `directed` is false. `options` are those of `run` that say how to
    read the input, such as `weight_col`, and `sources`, `targets`, `max_distance`, `no_through`, `zones`, `sum`,
    `paths` and `memory_limit`. Raises `InputError` for bad input, or if the matrices cannot fit in memory.
    """
    began = time.perf_counter()
    notices.begin_run()
    settings = checked({"input": edges, "algorithm": algorithm, "contract": contract, "threads": threads})
    settings |= checked({"directed": directed, **options})
    for name in settings:
        if OPTIONS[name].group not in ("reading", "solving") and name not in _CHOICES:
            raise InputError(f"solve returns matrices, so it has no option {name!r}. Use pstw_etl.run.")
    job = job_of(settings)
    table = read_edges(job.reading)
    selection = select(table, job)
    budget = Budget.for_matrix(table, selection, job.solving)
    read = time.perf_counter()

    with Threads(budget.threads) as pool:
        method = Method(job.solving.algorithm, job.solving.contract, budget.table_bytes)
        plan = make_plan(table, selection, method, pool)
    planned = time.perf_counter()
    with Threads(budget.threads_for(plan)) as pool:
        distances, parents, sums = solve_matrix(plan, pool)
    plan.stats.seconds = {"read": read - began, **plan.stats.seconds, "sweep": time.perf_counter() - planned}
    ids, by_name = table.vertices.to_numpy(zero_copy_only=False), dict(zip(table.sums, sums, strict=True))
    sources, targets = ids[selection.sources], ids[selection.targets]
    return Solution(ids, distances, parents, plan.stats, sources, targets, by_name, table.weight_name)
