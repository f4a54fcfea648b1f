"""An Excel workbook with a sheet for each matrix. Ids are text cells, so none is run as a formula or rounded."""

from __future__ import annotations

import math
import re
import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.results.export.matrix import Matrices
from pstw_etl.system.extras import require

# A sheet's limits, less the row and the column of ids. Excel hardly opens more cells than these.
_MOST_ROWS, _MOST_COLUMNS, _MOST_CELLS = 1_048_575, 16_383, 40_000_000
_LONGEST_TEXT, _LONGEST_NAME = 32_767, 31


def check_fits(matrices: Matrices) -> None:
    rows, columns = matrices.shape
    if rows > _MOST_ROWS or columns > _MOST_COLUMNS or matrices.cells > _MOST_CELLS:
        raise InputError(
            f"A matrix of {rows:,} by {columns:,} is too large for a workbook, whose sheets take {_MOST_ROWS:,} rows, "
            f"{_MOST_COLUMNS:,} columns and {_MOST_CELLS:,} cells at most. "
            "Export to .omx, .npy or .parquet, or run the job with fewer --sources or --targets."
        )
    if max(_longest(matrices.sources), _longest(matrices.targets)) > _LONGEST_TEXT:
        raise InputError(f"An id is longer than the {_LONGEST_TEXT:,} characters of a cell. Export to .csv instead.")


def write_workbook(path: Path, matrices: Matrices) -> None:
    xlsxwriter = require("xlsxwriter", "export", "A workbook")
    with tempfile.TemporaryDirectory(prefix="pstw-etl-", ignore_cleanup_errors=True) as scratch:
        # A sheet full of inf or long ids can pass the 2 GB of a plain zip entry. Only such a one is written as ZIP64.
        book = xlsxwriter.Workbook(str(path), {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        heading, right = book.add_format({"bold": True, "num_format": "@"}), book.add_format({"align": "right"})
        sheets = [book.add_worksheet(name) for name in _sheet_names(matrices.names)]
        for sheet in sheets:
            sheet.freeze_panes(1, 1)
            sheet.set_column(0, 0, min(40, max(8, _longest(matrices.sources)) + 2))
            sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
            for column, text in enumerate(["source", *matrices.targets.to_pylist()]):
                sheet.write_string(0, column, str(text), heading)
        for first, block in matrices.blocks():
            sources = matrices.sources.slice(first, block.shape[1]).to_pylist()
            for sheet, matrix in zip(sheets, block, strict=True):
                for row, (source, values) in enumerate(zip(sources, matrix, strict=True), first + 1):
                    sheet.write_string(row, 0, str(source), heading)
                    for column, value in enumerate(values.tolist(), 1):
                        if math.isfinite(value):
                            sheet.write_number(row, column, value)
                        elif value == math.inf:  # as text, since an empty cell would count as 0 in a formula
                            sheet.write_string(row, column, "inf", right)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the OSError within


def _longest(ids: pa.Array) -> int:
    return int(pc.max(pc.utf8_length(ids.cast(pa.string()))).as_py())


def _sheet_names(names: list[str]) -> list[str]:
    """As close to the columns' names as Excel allows."""
    taken, sheets = {"history"}, []  # which Excel keeps for itself
    for number, name in enumerate(names, 1):
        sheet = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", name)[:_LONGEST_NAME]
        if sheet.lower() in taken:
            sheet = f"{sheet[: _LONGEST_NAME - 6]} ({number})"
        taken.add(sheet.lower())
        sheets.append(sheet)
    return sheets
