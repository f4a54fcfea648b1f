"""Which pairs a run asked for. It tells a pair with no path from one that was never looked for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pstw_etl.model.arrow import in_one_piece, to_flags, to_numpy
from pstw_etl.model.types import Flags, Floats, Integers
from pstw_etl.results.opening import Results
from pstw_etl.results.pairs.numbering import Numbering


@dataclass(frozen=True)
class Asked:
    """The arrays are by index in the numbering, which may hold more ids than the run's vertices."""

    numbering: Numbering
    is_vertex: Flags
    is_source: Flags
    is_target: Flags
    no_through: Flags
    listed: Integers | None  # the ascending keys of --pairs
    demand: Floats | None  # of each of them
    max_distance: float  # inf if there was none
    nearest: int | None
    horizon: Floats  # the distance of a source's last nearest target; inf unless it found all that were asked for

    def covers(self, keys: Integers) -> Flags:
        """Whatever their distance."""
        if self.listed is not None:
            return self.listed.take(np.searchsorted(self.listed, keys), mode="clip") == keys
        source, target = self.numbering.ends(keys)
        return self.is_source[source] & self.is_target[target]


def read_ids(opened: Results) -> pa.Array:
    return in_one_piece(opened.table("SELECT id FROM _vertices ORDER BY id")["id"])


def read_zones(opened: Results) -> Flags | None:
    """By the order of the ids. None unless listed pairs came from a matrix, or were between a network's zones."""
    vertices = opened.table("FROM _vertices ORDER BY id")
    return to_flags(vertices["is_zone"]) if "is_zone" in vertices.column_names else None


def read_asked(opened: Results, numbering: Numbering) -> Asked:
    manifest, count = opened.manifest, len(numbering.ids)
    vertices = opened.table("SELECT id, is_source, is_target, no_through FROM _vertices")
    flags = np.zeros((4, count), np.bool_)
    places = numbering.indices(vertices["id"])
    flags[0, places] = True
    flags[1:, places] = [to_flags(column) for column in vertices.columns[1:]]
    listed = demand = None
    if manifest.listed:
        trips = opened.table("SELECT source, target, demand FROM _listed")
        order = np.argsort(keys := numbering.keys(trips))
        listed, demand = keys[order], to_numpy(trips["demand"])[order]
    horizon = np.full(count, np.inf)
    satisfied = f"SELECT id, farthest FROM _stats WHERE reachable >= {manifest.nearest}"
    if manifest.nearest and len(full := opened.table(satisfied)):
        horizon[numbering.indices(full["id"])] = to_numpy(full["farthest"])
    limit = np.inf if manifest.max_distance is None else manifest.max_distance
    return Asked(numbering, flags[0], flags[1], flags[2], flags[3], listed, demand, limit, manifest.nearest, horizon)
