"""Which reader an input goes to."""

import os
import sys

from pstw_etl.errors import InputError
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.databases import read_database_url
from pstw_etl.extract.readers.folders import read_path
from pstw_etl.extract.readers.format import refuse_table
from pstw_etl.extract.readers.lakes import MARKS
from pstw_etl.extract.readers.memory import read_object
from pstw_etl.system.addresses import URL, is_bucket
from pstw_etl.system.buckets import downloaded
from pstw_etl.system.passwords import redact


def origin_of(source: object) -> str:
    """What to call an input in messages and results."""
    location = _location(source)
    if source is None or location == "":
        raise InputError("There is no input. Pass --input with a file, folder, glob or database URL.")
    if location is None:
        return f"{type(source).__module__.partition('.')[0]}.{type(source).__name__}"
    return redact(location)


def load(wanted: Wanted) -> RawTable:
    location = _location(wanted.reading.input)
    if location is None:
        refuse_table(None, wanted)
        return read_object(wanted.reading.input)
    if is_bucket(location):
        with downloaded(location, MARKS.values()) as copy:
            return read_path(copy, wanted)
    return read_database_url(location, wanted) if URL.match(location) else read_path(location, wanted)


def _location(source: object) -> str | None:
    sqlalchemy = sys.modules.get("sqlalchemy")
    if sqlalchemy and isinstance(source, sqlalchemy.URL):
        return source.render_as_string(hide_password=False)
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None
