"""Excel workbooks."""

import csv
import datetime
import io
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_bytes, check_size
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.choice import TableName, choose_table
from pstw_etl.extract.wording import show
from pstw_etl.system.extras import require

_SHEET_ROWS = 1 << 20


def read_workbook(path: Path, wanted: Wanted) -> RawTable:
    """A sheet is read as the CSV that it would be saved as, so that titles and headers are found in the same way."""
    require("defusedxml", "formats", "Reading a workbook")  # with which openpyxl expands no XML entity
    openpyxl = require("openpyxl", "formats", "Reading a workbook")
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state too few rows
            sheets = {TableName("", sheet.title): sheet for sheet in book.worksheets if any(_cells(sheet))}
            rows = _rows(sheets[choose_table(sheets, wanted.pointer)], wanted.reading.decimal)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML parser and its own classes raise
        if "EntitiesForbidden" in repr((error, error.__cause__)):
            raise InputError("The workbook declares XML entities, which are never expanded. Save it again.") from None
        raise InputError(f"This workbook is damaged ({error}). Save it again, or save the sheet as CSV.") from None
    used = sorted({place for row in rows for place in row})
    check_size(empty_cells=sum(len(used) - len(row) for row in rows if row))
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerows([row.get(place, "") for place in used] if row else [] for row in rows)
    return wanted.read_lines(text.getvalue().encode(), replace(wanted.reading, delimiter=","))


def _cells(sheet: Any) -> Iterator[dict[int, Any]]:
    """Each row's cells that hold something. openpyxl makes up all the rows and cells that the file leaves out."""
    empty = 0
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _SHEET_ROWS:
            raise InputError(f"The sheet {show(sheet.title)} goes past Excel's {_SHEET_ROWS:,} rows. Save it as CSV.")
        if cells:
            check_size(rows=number, columns=len(cells), empty_cells=(empty := empty + cells.count(None)))
        yield {place: cell for place, cell in enumerate(cells) if cell is not None} if cells else {}


def _rows(sheet: Any, decimal: str | None) -> list[dict[int, str]]:
    rows: list[dict[int, str]] = []
    length = 0
    for cells in _cells(sheet):
        rows.append({place: _text(cell, decimal) for place, cell in cells.items()})
        check_bytes(length := length + sum(map(len, rows[-1].values())))  # one shared string may fill every cell
    return rows


def _text(cell: Any, decimal: str | None) -> str:
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        cell = cell.total_seconds()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", "," if decimal == "comma" else ".")
    return str(cell)
