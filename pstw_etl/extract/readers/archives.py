"""Zip files: an archive of tables, or an Excel workbook."""

import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_bytes
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.choice import TableName, choose_table
from pstw_etl.extract.readers.workbooks import read_workbook
from pstw_etl.extract.wording import about
from pstw_etl.system.addresses import is_skipped


def read_zip(path: Path, wanted: Wanted, read_file: Callable[[Path, Wanted], RawTable]) -> RawTable:
    try:
        with zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" in archive.namelist():
                check_bytes(sum(member.file_size for member in archive.infolist()))  # zipfile unpacks no more than this
                return read_workbook(path, wanted)
            member = _choose_member(archive, wanted)
            parts = [member, *_sidecars(archive, member)]
            check_bytes(sum(part.file_size for part in parts))
            with tempfile.TemporaryDirectory(prefix="pstw-") as folder, about(member.filename):
                for part in reversed(parts):
                    copy = Path(folder, PurePosixPath(part.filename).name)
                    with archive.open(part) as packed, copy.open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
                if zipfile.is_zipfile(copy) and not _is_workbook(copy):
                    raise InputError("This is an archive within an archive. Unpack it.")
                return read_file(copy, wanted)
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError, ValueError) as error:
        raise InputError(
            f"This is a zip archive or a spreadsheet. It cannot be unpacked ({error}): copy it again, or unpack it."
        ) from None


def _is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _sidecars(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> list[zipfile.ZipInfo]:
    """The other files of a shapefile."""
    if not member.filename.lower().endswith(".shp"):
        return []
    return [
        each for each in archive.infolist() if each is not member and each.filename.startswith(member.filename[:-3])
    ]


def _choose_member(archive: zipfile.ZipFile, wanted: Wanted) -> zipfile.ZipInfo:
    files = [each for each in archive.infolist() if each.filename.rpartition("/")[2]]
    files = [each for each in files if not is_skipped(PurePosixPath(each.filename))]
    sidecars = {sidecar for each in files for sidecar in _sidecars(archive, each)}
    if {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
        raise InputError("This looks like an .ods or .xlsb spreadsheet, which is not read. Save it as .xlsx or CSV.")
    members = {TableName("", each.filename): each for each in files if each not in sidecars}
    return members[choose_table(members, wanted.pointer, nested=True)]
