"""One file, by the format that its first bytes show. What matches none is text."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_schema, check_size
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.archives import read_zip
from pstw_etl.extract.readers.databases import read_duckdb_file, read_sqlite_file
from pstw_etl.extract.readers.format import Format, tell_format, unread
from pstw_etl.extract.readers.geographic import read_shapefile, with_plain_geometry
from pstw_etl.extract.readers.omx import read_omx
from pstw_etl.extract.readers.text.formats import read_text
from pstw_etl.extract.wording import unreadable
from pstw_etl.model.arrow import from_objects


def read_file(path: Path, wanted: Wanted) -> RawTable:
    if not (found := file_format(path)):
        return read_text(path, wanted)
    return found.read(path, wanted)


def file_format(path: Path) -> Format[Path] | None:
    try:
        if not path.is_file():  # a pipe can be read only once
            return None
        with path.open("rb") as file:
            return tell_format(_FORMATS, file.read(16), [path.suffix])
    except OSError as error:
        raise unreadable(error) from None


@contextmanager
def _opened(path: Path, name: str) -> Iterator[pa.NativeFile]:
    try:
        with pa.OSFile(os.fsencode(path)) as file:
            yield file
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"This {name} file is truncated or damaged ({str(error).strip()}). "
            "Write or copy it again, or wait until its writer has finished."
        ) from None


def _read_parquet(path: Path, wanted: Wanted) -> RawTable:
    from pyarrow.parquet import ParquetFile

    with _opened(path, "Parquet") as file:
        parquet = ParquetFile(file, page_checksum_verification=True)
        check_size(rows=parquet.metadata.num_rows)
        check_schema(parquet.schema_arrow)
        return RawTable(parquet.read())


def _arrow(name: str, open_reader: Callable[[pa.NativeFile], pa.RecordBatchReader]) -> Callable[..., RawTable]:
    def read(path: Path, wanted: Wanted) -> RawTable:
        with _opened(path, name) as file:
            check_schema((reader := open_reader(file)).schema)
            table = reader.read_all()
            table.validate(full=True)  # Arrow's reader trusts the offsets that it finds
            return RawTable(table)

    return read


def _read_npy(path: Path, wanted: Wanted) -> RawTable:
    """A list of ids or of pairs. For edges, nothing would tell a matrix from rows."""
    try:
        array = np.load(path, mmap_mode="r")  # which allocates nothing, and refuses pickled objects
    except Exception as error:  # its header is parsed as Python
        raise InputError(f"This NumPy file cannot be read ({error}). Save it again, as numbers or text.") from None
    if not wanted.pointer.for_list or array.ndim == 0 or array.shape[1:] not in ((), (1,), (2,)):
        raise InputError(
            "This looks like a matrix in NumPy form, which is not read. Save one row for each edge or pair, as CSV."
        )
    check_size(rows=len(array))
    columns = [array] if array.ndim == 1 else array.T
    return RawTable(pa.table({str(place): from_objects(each) for place, each in enumerate(columns, 1)}), numbered=True)


PARQUET: Format[Path] = Format(rb"\APAR1\x15", _read_parquet, (".parquet", ".pq"))
DATABASES: list[Format[Path]] = [
    Format(rb"(?s)\A.{8}DUCK..\0", read_duckdb_file),
    Format(rb"\ASQLite format 3\0", lambda path, wanted: with_plain_geometry(read_sqlite_file(path, wanted), path)),
]
_FORMATS: list[Format[Path]] = [
    PARQUET,
    *DATABASES,
    Format(rb"\AARROW1\0", _arrow("Arrow", pa.ipc.open_file), (".feather", ".arrow")),
    Format(rb"\A\xff{4}", _arrow("Arrow stream", pa.ipc.open_stream)),
    Format(rb"\APK(\x03\x04|\x05\x06)", lambda path, wanted: read_zip(path, wanted, read_file)),
    Format(rb"\A\0\0\x27\x0a", read_shapefile, (".shp", ".dbf")),
    Format(rb"\A\xd0\xcf\x11\xe0", unread("an .xls or encrypted workbook", "Save it as plain .xlsx or CSV.")),
    Format(rb"(?s)\A\0\0\0.\n\tOSMHeader", unread("an OpenStreetMap extract", "Make a table of edges with pyrosm.")),
    Format(rb"\A\x89HDF", read_omx, (".omx",)),
    Format(rb"\A\x93NUMPY", _read_npy),
    Format(rb"\AORC[\0-\x1f]|\AObj\x01", unread("ORC or Avro")),
]
