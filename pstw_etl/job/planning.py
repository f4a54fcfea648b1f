"""A request's plan, made within its memory limit."""

from typing import Any, NamedTuple

from pstw_etl.engine.choice import Method
from pstw_etl.engine.compiled.jit import engine_digest
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.plan import Plan, make_plan
from pstw_etl.job.budget import Budget
from pstw_etl.job.request import Request


class Planned(NamedTuple):
    plan: Plan
    threads: int  # that may solve blocks
    layout: str  # with the fingerprint, all that decides a part's rows
    details: dict[str, Any]  # for the summary


def plan_for(request: Request, *, sketch: bool = False) -> Planned:
    solving = request.job.solving
    budget = Budget.for_run(request.edges, request.selection, solving)
    method = Method(solving.algorithm, solving.contract, budget.table_bytes, sketch)
    with Threads(budget.threads) as pool:
        plan = make_plan(request.edges, request.selection, method, pool)
    threads, stats = budget.threads_for(plan), plan.stats
    details = {
        "core_solver": stats.core_solver,
        "core_vertices": stats.core_vertices,
        "alpha": stats.alpha,
        "memory_bytes": budget.peak(plan, threads),
    }
    return Planned(plan, threads, f"{engine_digest()} {budget.table_bytes}", details)
