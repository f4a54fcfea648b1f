"""How a delimited file is laid out: its delimiter, its header and where its rows start.

General sniffers go by types, so they cannot tell a header from an edge between two names, and they skip leading rows
that do not fit without saying so. This one knows the usual names, and asks when it cannot tell.
"""

import logging
import re
from collections import Counter
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from pstw_etl.errors import InputError
from pstw_etl.extract.names import key, name_both_ends
from pstw_etl.extract.numbers import is_number
from pstw_etl.extract.readers.text.cells import COMMENT_MARKS, DELIMITERS, SPACE, split_line
from pstw_etl.extract.readers.text.opening import first_lines, has_row_names
from pstw_etl.extract.wording import listing, show
from pstw_etl.options.reading import Reading
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

_MISSING = {"", "na", "n/a", "nan", "null", "none"}


class HeaderDoubtError(InputError):
    """The first line can be read two ways."""


@dataclass(frozen=True)
class Layout:
    delimiter: str
    width: int
    header: list[str] | None
    skipped_lines: int  # above the first row, the header included


class Row(NamedTuple):
    line: int  # from 1
    text: str
    cells: list[str]


def detect_layout(data: bytes, reading: Reading) -> Layout:
    lines, comments = first_lines(data)
    flags = reading.source_col, reading.target_col, reading.weight_col, reading.edge_id_col, *reading.sum
    asked = {key(name) for name in flags if name is not None and not str(name).isdecimal()}
    delimiters = [_delimiter(reading.delimiter)] if reading.delimiter else _likely_delimiters(lines)
    samples, too_wide = [], None
    for delimiter in delimiters:
        try:
            samples.append(Sample(lines, delimiter, asked))
        except InputError as error:  # the wrong delimiter may split a long geometry into too many
            too_wide = error
    if too_wide and all(sample.width == 1 for sample in samples):
        raise too_wide
    return max(samples, key=Sample.merit).layout(comments, reading.header)


def _delimiter(asked: str) -> str:
    delimiter = {"tab": "\t", r"\t": "\t", "space": SPACE}.get(asked.lower(), asked)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        raise InputError(f"--delimiter is {show(asked)}. Pass one ASCII character, 'tab' or 'space'.")
    return delimiter


def _likely_delimiters(lines: dict[int, str]) -> tuple[str, ...]:
    # "1 2 0,5" splits evenly at its comma too.
    decimal_commas = all(re.fullmatch(r"\s*([^\s,;]+ +){2}-?\d+,\d+\s*", line) for line in lines.values())
    return (SPACE,) if decimal_commas else DELIMITERS


class Sample:
    """The first lines as one delimiter splits them."""

    def __init__(self, lines: dict[int, str], delimiter: str, asked: set[str]) -> None:
        self.delimiter, self.asked = delimiter, asked
        rows = (Row(number, text, split_line(text, delimiter)) for number, text in lines.items())
        self.rows = [row for row in rows if any(row.cells)]
        # Last rows first, so that a tie goes to the table and not to its title.
        widths = Counter(len(row.cells) for row in reversed(self.rows) if len(row.cells) > 1)
        self.width = widths.most_common(1)[0][0] if widths else 1
        self.named = self._named_header()

    def merit(self) -> tuple[bool, int, int]:
        """A header that fits the rows counts most, then rows of one width, the more so if their quotes all came off."""
        even = [row for row in self.rows[self._first_stands_apart() :] if len(row.cells) == self.width > 1]
        has_header = self.named is not None and 2 * len(even) >= len(self.rows) - self.named
        return has_header, sum('"' not in "".join(row.cells) for row in even), len(even)

    def layout(self, comments: dict[int, str], has_header: bool | None) -> Layout:
        if not self.rows:
            return Layout(self.delimiter, 1, None, max(comments, default=0))
        if self.width == 1:
            raise InputError(
                f"Its lines, such as {show(self.rows[0].text)}, do not split into a source and a target. "
                "Put commas or tabs between them, or pass --delimiter."
            )
        named = self.named if has_header is not False else None
        start = named if named is not None else self._first_of_table(has_header)
        above = start - (len(self.rows[start].cells) >= self.width) if named is None else named
        if above >= 0 and has_header is not False and (names := self._short_header(above)):
            return Layout(self.delimiter, self.width, names, self.rows[above].line)
        if titles := [row.text for row in self.rows[:start] if not row.text.lstrip().startswith(COMMENT_MARKS)]:
            log.warning("Skipped %s above the table: %s.", count(len(titles), "line"), listing(titles, most=3))
        first = self.rows[start]
        if named is None and has_header is not False and (names := self._commented_header(comments)):
            return Layout(self.delimiter, self.width, names, first.line - 1)
        if has_header is None and (has_header := self._is_header(start)) is None:
            raise HeaderDoubtError(
                f"Line {first.line:,}, {show(first.text)}, could be a header or an edge. Pass --header or --no-header."
            )
        if has_header:
            return Layout(self.delimiter, len(first.cells), first.cells, first.line)
        return Layout(self.delimiter, self.width, None, first.line - 1)

    def _named_header(self) -> int | None:
        """The first row with the usual names or those asked for, unless edges come before it."""
        for index, row in enumerate(self.rows):
            is_prose = self.delimiter == SPACE and len(row.cells) != self.width  # it has its "from" and "to" as well
            is_later_edge = any(map(is_number, row.cells)) and any(map(self._fits, self.rows[:index]))
            if len(row.cells) > 1 and self._names_columns(row.cells) and not is_prose and not is_later_edge:
                return index
            if self._fits(row) and self._is_linked(index):
                break
        return None

    def _commented_header(self, comments: dict[int, str]) -> list[str] | None:
        """SNAP and NumPy write the header as a comment."""
        for comment, delimiter in product(reversed(comments.values()), (self.delimiter, SPACE)):
            cells = split_line(comment.lstrip("".join(COMMENT_MARKS)).strip(), delimiter)
            if len(cells) == self.width and self._names_columns(cells):
                return cells
        return None

    def _short_header(self, index: int) -> list[str] | None:
        """R leaves its quoted row names out of the header. Otherwise nothing says which column lacks a name."""
        above, rows = self.rows[index], self.rows[index + 1 :]
        is_comment = above.text.lstrip().startswith(COMMENT_MARKS)
        if is_comment or len(above.cells) != self.width - 1:
            return None
        is_named = name_both_ends(above.cells)
        if has_row_names([above.text, *(row.text for row in rows)], self.delimiter, is_named):
            return ["", *above.cells]
        if not is_named or index == self.named:  # or it is the header, and each row will be reported as too long
            return None
        raise InputError(
            f"Line {above.line:,}, {show(above.text)}, names {len(above.cells)} columns, "
            f"but the rows have {self.width}. Add the missing name, or pass --no-header to skip the line."
        )

    def _first_of_table(self, has_header: bool | None) -> int:
        """Skip titles, but not a row that merely lacks a cell or has one too many."""
        for index, row in enumerate(self.rows):
            if index == 0 and has_header is None and self._first_stands_apart():
                continue
            is_remark = row.text.lstrip().startswith(COMMENT_MARKS) or sum(map(bool, row.cells)) == 1
            is_short_edge = self._is_linked(index) or all(map(is_number, filter(None, row.cells)))
            is_long_edge = len(row.cells) > self.width and self.delimiter != SPACE
            if self._fits(row) or (not is_remark and (is_short_edge or is_long_edge)):
                return index
        return 0

    def _is_header(self, index: int) -> bool | None:
        """None where there is no telling."""
        cells, linked = self.rows[index].cells, self._is_linked(index)
        has_number = any(map(is_number, cells))
        if index == self.named:
            # Vertices too can be called u and v, or source and target.
            if has_number:
                return not linked and [cell.lower() for cell in cells[:2]] not in (["u", "v"], ["v", "u"])
            return None if linked and len(cells) == 2 else True
        if has_number or linked:
            return False
        below = zip(*(row.cells for row in self.rows[index + 1 :] if self._fits(row)), strict=True)
        for name, column in zip(cells, below, strict=False):
            if name.lower() not in _MISSING and 2 * sum(map(is_number, column)) > len(column):
                return True
        return False if self.delimiter == SPACE or any(cell.lower() in _MISSING for cell in cells[1:]) else None

    def _names_columns(self, cells: list[str]) -> bool:
        return name_both_ends(cells) or (bool(self.asked) and self.asked <= set(map(key, cells)))

    def _fits(self, row: Row) -> bool:
        return len(row.cells) == self.width and sum(map(bool, row.cells)) > 1

    def _first_stands_apart(self) -> bool:
        """Whether the first row is a title: words, with a gap below them that the rows do not have."""
        if len(self.rows) < 3 or self.named == 0:
            return False
        first, second, third = self.rows[:3]
        is_words = not any(map(is_number, first.cells)) and not self._is_linked(0)
        return is_words and second.line - first.line > third.line - second.line

    def _is_linked(self, index: int) -> bool:
        """Whether one of the row's first cells comes up again, as a vertex does and a title or a name does not."""
        row = self.rows[index]
        later = {cell for other in self.rows[index + 1 :] if other.cells != row.cells for cell in other.cells[:2]}
        ends = row.cells[:2] + [cell for cell in row.cells[2:3] if not is_number(cell)]  # a triple's is its third
        return any(cell and cell in later for cell in ends)
