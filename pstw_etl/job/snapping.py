"""The graph and the pairs of a job whose lists hold places."""

from dataclasses import replace

from pstw_etl.job.selecting import select
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection
from pstw_etl.options.job import Job
from pstw_etl.system.extras import require_geo


def snap_and_select(edges: EdgeTable, job: Job) -> tuple[EdgeTable, Selection]:
    require_geo("--snap")
    from pstw_etl.engine.components import strong_components
    from pstw_etl.extract.points.snap import snap

    without_places = replace(job.pairs, snap=None, sources=None, targets=None, pairs=None, demand_col=None)
    return snap(edges, select(edges, replace(job, pairs=without_places)), job, strong_components)
