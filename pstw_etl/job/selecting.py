"""From a job's options to the pairs that it asks for, the same way for `run` and `solve`."""

import logging
from dataclasses import replace

import numpy as np

from pstw_etl.errors import InputError
from pstw_etl.extract import read_pair_list, read_vertex_list
from pstw_etl.extract.lists.zones import centroids
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection
from pstw_etl.options.job import Job

log = logging.getLogger(__name__)


def select(edges: EdgeTable, job: Job) -> Selection:
    """A list that is given takes the place of the zones, for that list alone."""
    pairs, reading = job.pairs, job.reading
    by_zone = pairs.zones and edges.zones is None
    if by_zone:
        edges = replace(edges, zones=centroids(edges), zones_crossable=True)
    every = _zones_or_everything(edges, job)
    read = {
        name: read_vertex_list(ids, edges, "--" + name.replace("_", "-"), reading)
        for name in ("sources", "targets", "no_through")
        if (ids := getattr(pairs, name)) is not None
    }
    lists = {name: each.vertices for name, each in read.items()}
    listed, zones, skipped = None, None, 0
    if pairs.pairs is not None:
        listed, zones, skipped = read_pair_list(pairs.pairs, edges, reading, pairs.demand_col, by_zone)
        lists |= {"sources": np.unique(listed.source), "targets": np.unique(listed.target)}
        if zones is None and pairs.zones:
            zones = np.unique(np.concatenate([every.sources, lists["sources"], lists["targets"]]))
    return replace(
        every,
        max_distance=np.inf if pairs.max_distance is None else pairs.max_distance,
        listed=listed,
        zones=zones,
        skipped_rows=skipped + sum(each.skipped_rows for each in read.values()),
        nearest=pairs.nearest,
        paths=pairs.paths,
        loads=pairs.loads,
        **lists,  # type: ignore[arg-type]
    )


def _zones_or_everything(edges: EdgeTable, job: Job) -> Selection:
    if job.pairs.zones:
        if edges.zones is None or not len(edges.zones):
            raise InputError(
                "--zones needs a TNTP network that states its zones, or --vertices with a column zone_id that gives "
                "each zone one vertex. "
                "For other input, list the zones in a file for --sources, --targets and --no-through."
            )
        return Selection(edges.zones, edges.zones, edges.zones[:0] if edges.zones_crossable else edges.zones)
    if edges.zones is not None and not edges.zones_crossable and job.pairs.no_through is None:
        log.warning(
            "The file has %s zones, which paths are not meant to cross; here they may. --zones makes them %s.",
            f"{len(edges.zones):,}",
            "the sources, the targets and the no-through set" if job.pairs.pairs is None else "the no-through set",
        )
    return Selection.everything(len(edges.vertices))
