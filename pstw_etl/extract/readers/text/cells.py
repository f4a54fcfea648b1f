"""Lines to columns of text. `007` and `NA` stay as they were typed: only 1e+05 is spelled out."""

import csv
import io
import logging
import re
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_size
from pstw_etl.extract.wording import show
from pstw_etl.model.arrow import Values, in_one_piece, keep, matches, to_arrow, to_flags, to_numpy
from pstw_etl.model.types import EXACT_INTEGERS
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

SPACE = " "  # as a delimiter, any run of spaces and tabs
# Rarest in ordinary cells first, which is the order that settles a tie.
DELIMITERS = ("\t", ";", ",", "|", SPACE)
# "# note" is always a comment, but "#tag" may be an id: it is one only on a line with too few or too many cells.
COMMENT_MARKS = ("#", "%", "//")
COMMENT = r"(#+|%+|//)(\s.*)?"
# Not a spreadsheet's 1.23457E+11, which has lost digits.
_EXACT_EXPONENT = r"-?\d(\.\d|\.\d{15,})?e\+\d\d"


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACE:
        line = line.replace("\t", SPACE).strip()
    check_size(columns=re.sub('"[^"]*"', "", line).count(delimiter) + 1)
    return [cell.strip() for row, _ in _rows(line, delimiter) for cell in row]


def read_cells(data: bytes, delimiter: str, names: list[str], first_line: int = 1) -> pa.Table:
    """One trimmed column per name, without blank rows and comments. Cells that a row lacks are empty."""
    check_size(columns=len(names))
    if delimiter == SPACE:
        data = _single_spaced(data)
    columns, comments = _parse_regular(data, delimiter, len(names)) or _parse_ragged(
        data, delimiter, len(names), first_line
    )
    columns = [pc.utf8_trim_whitespace(column) for column in columns]
    columns = list(map(in_digits, columns)) if b"e+" in data else columns
    filled = [to_numpy(pc.binary_length(column)) > 0 for column in columns]
    wanted = np.any(filled, axis=0)
    if any(mark.encode() in data for mark in COMMENT_MARKS) and re.search(rb"(?m)^[ \t]*(#|%|//)", data):
        commented = matches(columns[0], COMMENT)
        wanted &= ~commented
        if len(columns) > 1 and delimiter != SPACE and (like_rows := commented & filled[1]).any():
            log.warning(
                "Took %s for comments, such as the one that starts %s. To keep one, put its first cell in quotes.",
                count(int(like_rows.sum()), "row"),
                show(keep(columns[0], like_rows)[0].as_py()),
            )
        comments += int(commented.sum())
    if comments:
        log.info("Skipped %s among the rows.", count(comments, "comment line"))
    return pa.Table.from_arrays([keep(column, wanted) for column in columns], names)


def in_digits(text: Values) -> Values:
    """A column of whole numbers without the exponents that NumPy and R write by default, so that they can be ids."""
    scientific = to_flags(pc.match_substring_regex(text, f"^{_EXACT_EXPONENT}$"))
    if not scientific.any() or not (scientific | matches(text, r"|na|-?\d+")).all():
        return text
    numbers = to_numpy(keep(text, scientific).cast(pa.float64()))
    if (numbers % 1).any() or np.abs(numbers).max() >= EXACT_INTEGERS:
        return text
    digits = to_arrow(numbers.astype(np.int64)).cast(pa.string())
    return pa.chunked_array([pc.replace_with_mask(in_one_piece(text), to_arrow(scientific), digits)])


def _single_spaced(data: bytes) -> bytes:
    if b'"' in data:
        data = re.sub(rb'("[^"\n]*")|[ \t]+', lambda found: found[1] or b" ", data)
    else:
        data = data.replace(b"\t", b" ")
        while b"  " in data:
            data = data.replace(b"  ", b" ")
    return data.replace(b" \n", b"\n").replace(b"\n ", b"\n").removeprefix(b" ")


def _parse_regular(data: bytes, delimiter: str, width: int) -> tuple[list[pa.ChunkedArray], int] | None:
    """Arrow's parser, or None where it would fail or misread: ragged rows, an open quote, padding before a quote."""
    quotes = data.count(b'"')
    if quotes % 2 or (
        quotes and delimiter != SPACE and re.search(rb'(?m)(^|%b) +"' % re.escape(delimiter.encode()), data)
    ):
        return None
    comments = []

    def on_ragged(row: pyarrow.csv.InvalidRow) -> str:
        if row.text.lstrip().startswith(COMMENT_MARKS):
            comments.append(row.text)
            return "skip"
        return "error" if row.text.strip() else "skip"

    names = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            # Arrow's threads can outlive a failed read, and calling back into Python then hangs the exit.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=quotes > 0, invalid_row_handler=on_ragged),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return table.columns, len(comments)


def _parse_ragged(data: bytes, delimiter: str, width: int, first_line: int) -> tuple[list[pa.ChunkedArray], int]:
    rows, comments, line = [], 0, first_line
    # The blank line added stays a row of its own unless an open quote swallows it.
    for row, lines in _rows(data.decode() + "\n", delimiter):
        if row and len(row) != width and row[0].startswith(COMMENT_MARKS):
            comments += 1
        elif row and row[-1].endswith("\n\n") and lines > data.count(b"\n"):
            raise InputError(f"Line {line:,} opens a quote that is never closed. Correct the line.")
        elif any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"Line {line:,} has {len(row)} cells where the table has {width}: {show(delimiter.join(row))}. "
                "Put quotes around cells that hold the delimiter, or pass --delimiter if it is another."
            )
        else:
            rows.append(row[:width])
        line = first_line + lines
    check_size(empty_cells=len(rows) * width - sum(map(len, rows)))
    rows[-1] += [""] * (width - len(rows[-1]))
    return [pa.chunked_array([cells], pa.string()) for cells in zip_longest(*rows, fillvalue="")], comments


def _rows(text: str, delimiter: str) -> Iterator[tuple[list[str], int]]:
    """Each row, and how many lines have been read by its end."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return ((row, reader.line_num) for row in reader)


def check_count(table: pa.Table, stated: int, *noun: str) -> None:
    if len(table) != stated:
        raise InputError(
            f"The header states {count(stated, *noun)}, but the file has {len(table):,}. "
            "If it was cut short, copy it again; if it was edited, correct the header."
        )
