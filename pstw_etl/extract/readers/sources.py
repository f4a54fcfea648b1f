"""Which reader an input goes to."""

import os
import sys
from dataclasses import replace

from pstw_etl.errors import InputError
from pstw_etl.extract.geometry import stated_crs
from pstw_etl.extract.limits import check_schema, check_size
from pstw_etl.extract.pointer import cuts
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.databases import read_database_url
from pstw_etl.extract.readers.folders import is_there, read_path
from pstw_etl.extract.readers.lakes import MARKS
from pstw_etl.extract.readers.memory import read_object
from pstw_etl.extract.wording import show
from pstw_etl.system.addresses import URL, database_file, is_bucket
from pstw_etl.system.buckets import downloaded, exists
from pstw_etl.system.passwords import redact


def origin_of(source: object) -> str:
    """What to call an input in messages and results."""
    location = _location(source)
    if source is None or location == "":
        raise InputError("There is no input. Pass --input with a file, folder, glob or database URL.")
    if location is None:
        return f"{type(source).__module__.partition('.')[0]}.{type(source).__name__}".removeprefix("builtins.")
    return redact(location)


def load(wanted: Wanted) -> RawTable:
    """What `reading.input` points to. For a list, any names that are left stay in `wanted.pointer`."""
    pointer, location = wanted.pointer, _location(wanted.reading.input)
    if location is None:
        raw = read_object(wanted.reading.input)
    else:
        whole = location
        location, rest = next((cut for cut in cuts(whole) if "#" in whole and _is_source(cut[0], whole)), (whole, None))
        pointer.file = redact(location)
        pointer.take(pointer.file, rest)
        raw = _read_location(location, wanted)
    check_size(rows=len(raw.table))
    check_schema(raw.table.schema)
    if (left := pointer.ahead()) is not None and not pointer.for_list:
        raise InputError(
            f"This is not a database or a workbook, so it has no table {show(left)}. Take that out of {pointer.flag}. "
            "To name columns, pass --source-col and --target-col."
        )
    return replace(raw, crs=raw.crs or stated_crs(raw.table.schema, wanted.reading.input))


def _is_source(start: str, whole: str) -> bool:
    """Whether the source's own name could end here."""
    if is_bucket(start):
        return exists(start)
    if not URL.match(start):
        return is_there(start)
    if file := database_file(start):
        return is_there(file)
    # A server's URL can hold a # only in the user's name or a password.
    rest = whole.removeprefix(start)
    return "#" not in redact(start).rpartition("@")[2] and "@" not in rest and redact(start) + rest == redact(whole)


def _read_location(location: str, wanted: Wanted) -> RawTable:
    if is_bucket(location):
        with downloaded(location, MARKS.values()) as copy:
            return read_path(copy, wanted)
    return read_database_url(location, wanted) if URL.match(location) else read_path(location, wanted)


def _location(source: object) -> str | None:
    sqlalchemy = sys.modules.get("sqlalchemy")
    if sqlalchemy and isinstance(source, sqlalchemy.URL):
        return source.render_as_string(hide_password=False)
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None
