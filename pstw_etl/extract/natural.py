"""The types that a text file's columns would have had in a database, for SQL to work on."""

from contextlib import suppress

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.ids import narrow
from pstw_etl.extract.numbers import to_floats
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.model.arrow import Values, blank_to_null, keep, matches, only, plain, to_arrow

_MISSING = r"|na|n/a|nan|null|none|\\N"


def natural(raw: RawTable, column: Column, decimal: str | None, *, ids: bool = False) -> Values:
    """Integers or floats if every cell is one, else text. Ids, and codes such as 007, never become floats."""
    values = plain(column.values)
    if not raw.untyped or values.type != pa.string():
        return values
    text = blank_to_null(values)
    if ids:
        return narrow(text)
    filled = ~matches(values, _MISSING) & matches(values, "(?s).+")
    if not filled.any() or not matches(keep(values, filled)[:100], r"[^\pL\d]*\d.*|[-+]?inf(inity)?").all():
        return text
    if (integers := narrow(only(text, filled))).type != pa.string():
        return integers
    if not matches(values, r"[-+]?(0\d+|\d{16,})").any():
        with suppress(InputError):
            floats = to_floats(Column(column.name, only(text, filled)), decimal, raw.semicolons)
            if not np.isnan(floats[filled]).any():
                return only(to_arrow(floats), filled)
    return text
