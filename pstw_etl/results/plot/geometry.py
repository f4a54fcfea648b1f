"""Where the vertices lie, going by the columns that `--vertices` brought."""

from __future__ import annotations

import math
import re

import numpy as np

from pstw_etl.model.arrow import to_numpy
from pstw_etl.model.coordinates import find_axes
from pstw_etl.model.types import Floats
from pstw_etl.results.opening import Results
from pstw_etl.store.catalog.database import quote_name

_NAMES = ("name", "stopname", "label")


def name_column(opened: Results) -> str | None:
    """Quoted for SQL."""
    columns = {re.sub(r"[\W_]", "", name.lower()): name for name in reversed(_attribute_names(opened))}
    return next((quote_name(columns[name]) for name in _NAMES if name in columns), None)


def read_positions(opened: Results) -> Floats | None:
    """[vertex, east or north], to one scale, and NaN where unknown. None if no vertex has a position."""
    names = _attribute_names(opened)
    for axes in find_axes(names):
        numbers = ", ".join(f"TRY_CAST({quote_name(names[place])} AS DOUBLE)" for place in (axes.east, axes.north))
        table = opened.table(f"SELECT {numbers} FROM _attributes ORDER BY id")
        positions = np.column_stack([to_numpy(column) for column in table.columns])
        known = np.isfinite(positions).all(axis=1)
        if known.any():
            positions[~known] = np.nan
            return _projected(positions, positions[known], named_degrees=axes.degrees)
    return None


def _attribute_names(opened: Results) -> list[str]:
    return (
        [row[0] for row in opened.rows("DESCRIBE _attributes")] if "attributes" in opened.manifest.relations() else []
    )


def _projected(positions: Floats, known: Floats, *, named_degrees: bool) -> Floats:
    """A degree of longitude is shorter away from the equator. Columns x and y often hold a city's degrees too."""
    low, high = known.min(axis=0), known.max(axis=0)
    could_be_degrees = (np.abs(known) <= (360, 90)).all()
    if could_be_degrees and (named_degrees or ((high - low < 5).all() and (known != np.rint(known)).any())):
        positions[:, 0] *= max(0.1, math.cos(math.radians((low[1] + high[1]) / 2)))
    return positions
