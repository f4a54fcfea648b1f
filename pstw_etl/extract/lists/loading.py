"""What the lists share: where they may come from, and how their ids are looked up."""

import glob
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.ids import find_ids, to_ids
from pstw_etl.extract.raw import Column, RawTable, Wanted
from pstw_etl.extract.readers.choice import SeveralTablesError
from pstw_etl.extract.readers.sources import load
from pstw_etl.extract.wording import listing, unreadable
from pstw_etl.model.arrow import Values, keep, to_flags, to_numpy
from pstw_etl.model.types import Flags, Indices
from pstw_etl.options.reading import Reading
from pstw_etl.system.addresses import URL
from pstw_etl.system.passwords import redact
from pstw_etl.system.text import count


def subject(source: Any, flag: str) -> str:
    return f"{flag} {redact(os.fspath(source))}" if is_location(source) else flag


def is_location(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def load_list(source: Any, encoding: str | None, read_lines: Callable[[bytes, Reading], RawTable]) -> RawTable:
    if is_location(source) and not URL.match(name := os.fspath(source)) and not glob.has_magic(name):
        try:
            Path(name).stat()
        except OSError as error:
            raise unreadable(error) from None
    try:
        return load(Wanted(Reading(input=source, encoding=encoding), read_lines))
    except SeveralTablesError:  # --table is about the edges
        raise InputError("It does not hold exactly one table or sheet. Save the list in a file of its own.") from None


def listed_ids(column: Column) -> Values:
    ids = to_ids(column)
    if ids.null_count:
        row = int(to_flags(ids.is_null()).argmax()) + 1
        raise InputError(f"Found {count(ids.null_count, 'row')} with no id, such as row {row:,}. Correct the list.")
    return ids


def known_indices(ids: Values, vertices: pa.Array) -> Indices:
    found = find_ids(ids, vertices)
    if found.null_count:
        unknown = keep(ids, to_flags(found.is_null())).unique().to_pylist()
        raise InputError(
            f"The graph has no vertex {listing(unknown, most=5)}. Correct the list, "
            "or pass --vertices to add ids that no edge touches."
        )
    return to_numpy(found)


def are_vertices(column: Column, vertices: pa.Array) -> Flags:
    try:
        return to_flags(find_ids(to_ids(column), vertices).is_valid())
    except InputError:
        return np.zeros(len(column.values), np.bool_)
