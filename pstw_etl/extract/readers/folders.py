"""Folders and globs: the rows of several files, in order of name, as one table."""

import glob
import logging
import os
import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_size
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.files import DATABASES, PARQUET, file_format, read_file
from pstw_etl.extract.readers.lakes import read_lake, refuse_lake_files
from pstw_etl.extract.wording import about, listing, unreadable
from pstw_etl.system.addresses import is_skipped
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


def read_path(location: str, wanted: Wanted) -> RawTable:
    """A file, a folder or a glob. A name that exists is never taken for a glob."""
    root = path = Path(os.path.expanduser(location))  # noqa: PTH111 (Path.expanduser raises on a file called "~name")
    try:
        if not path.exists():
            root = next(parent for parent in path.parents if parent.is_dir())
            paths = _matches(root, path.relative_to(root))
        elif not path.is_dir():
            return read_file(path, wanted)
        elif lake := read_lake(path):
            return lake
        else:
            paths = _folder_files(path)
        refuse_lake_files([each for each in paths if file_format(each) is PARQUET])
    except OSError as error:
        raise unreadable(error) from None
    log.info("Reading %s.", count(len(paths), "file"))
    return _read_parts(root, paths, wanted)


def is_there(location: str) -> bool:
    path = os.path.expanduser(location)  # noqa: PTH111
    return os.path.exists(path) or any(glob.iglob(path, recursive=True))  # noqa: PTH110, PTH207 (neither raises)


def _matches(root: Path, pattern: Path) -> list[Path]:
    found = glob.glob(str(pattern), root_dir=root, recursive=True)  # noqa: PTH207 (skips hidden files)
    names = sorted(Path(name) for name in found if (root / name).is_file())
    if not is_skipped(pattern):  # else it asks for them
        names = _without_records(root, names, by_suffix=bool(re.fullmatch(r"\.\w+", pattern.suffix)))
    if not names:
        unseen = ", which holds a no-break space" if "\N{NO-BREAK SPACE}" in str(pattern) else ""
        raise InputError(f"No file matches this name{unseen}. Check the path.")
    return [root / name for name in names]


def _without_records(root: Path, names: list[Path], by_suffix: bool) -> list[Path]:
    """A glob such as *.csv asks for a `_north.csv` too, but never for what a Spark job left unfinished."""
    records = {name for name in names if is_skipped(name) and (not by_suffix or "_temporary" in name.parts)}
    if skipped := [str(name) for name in sorted(records) if (root / name).stat().st_size]:
        log.warning("Left out %s, since names that start with _ are not read.", listing(skipped, most=5))
    if kept := [str(name) for name in names if is_skipped(name) and name not in records]:
        log.warning("Reading %s too. To skip names that start with _, pass the folder.", listing(kept, most=5))
    return [name for name in names if name not in records]


def _folder_files(folder: Path) -> list[Path]:
    paths = sorted(path for path in folder.rglob("*") if path.is_file() and not is_skipped(path.relative_to(folder)))
    if not paths:
        raise InputError("The folder holds no files. Check the path.")
    others = [path for path in paths if file_format(path) is not PARQUET]
    if 0 < len(others) < len(paths):
        log.warning("Left out what is not Parquet: %s.", listing((path.name for path in others), most=5))
        paths = sorted(set(paths) - set(others))
    return paths


def _read_parts(root: Path, paths: list[Path], wanted: Wanted) -> RawTable:
    parts: dict[Path, RawTable] = {}
    rows, start = 0, replace(wanted.pointer)
    for name in (path.relative_to(root) for path in paths):
        vars(wanted.pointer).update(vars(start))  # the names apply to each file
        with about(name):
            if len(paths) > 1 and file_format(root / name) in DATABASES:
                raise InputError("This is a database, where a file of rows is needed. Pass it on its own.")
            part = read_file(root / name, wanted)
            if not len(part.table):  # Spark writes empty parts, and an empty text file has no columns to compare
                continue
            parts[name] = part = replace(part, table=_with_partition_columns(part.table, name))
            _check_alike(part, *next(iter(parts.items())))
        check_size(rows=(rows := rows + len(part.table)))
    tables = [each.table for each in parts.values()] or [part.table]
    try:
        return replace(next(iter(parts.values()), part), table=pa.concat_tables(tables, promote_options="permissive"))
    except pa.ArrowException as error:
        raise InputError(f"The files disagree on a column's type ({error}). Save them with one schema.") from None


def _with_partition_columns(table: pa.Table, path: Path) -> pa.Table:
    """Hive-style writers move a column out of the files and into folders called `name=value`."""
    for name, equals, value in (folder.partition("=") for folder in path.parent.parts):
        if equals and name not in table.column_names:
            cell = None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
            table = table.append_column(name, pa.repeat(pa.scalar(cell, pa.string()), len(table)))
    return table


def _check_alike(part: RawTable, first_name: Path, first: RawTable) -> None:
    remedy = "Pass a glob that matches only the files of one table."
    names, expected = part.table.column_names, first.table.column_names
    if sorted(names) != sorted(expected):
        raise InputError(f"Its columns are {listing(names)}, but {first_name} has {listing(expected)}. {remedy}")
    if replace(part, table=None) != replace(first, table=None):
        raise InputError(f"Its format or header differs from that of {first_name}. {remedy}")
