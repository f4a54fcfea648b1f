"""The first lines of a text, from which its layout is told."""

import io
import logging
import re

from pstw_etl.extract.readers.text.cells import COMMENT, split_line

log = logging.getLogger(__name__)

_SAMPLE_ROWS = 200


def first_lines(data: bytes) -> tuple[dict[int, str], dict[int, str]]:
    """The first lines that hold something, and the comments above them, by line number."""
    lines: dict[int, str] = {}
    comments: dict[int, str] = {}
    for number, line in enumerate(map(bytes.decode, io.BytesIO(data)), 1):
        if re.fullmatch(COMMENT, line.strip()) and not line.startswith("#\t"):
            if not lines:
                comments[number] = line.strip()
        elif line.strip():
            lines[number] = line.rstrip("\n")
            if len(lines) == _SAMPLE_ROWS:
                break
    return lines, comments


def has_row_names(lines: list[str], delimiter: str, is_header: bool = False) -> bool:
    """Whether the rows open with quoted names that the first line leaves out, as R writes them."""
    if len(lines) < 2 or not all(line.startswith('"') for line in lines[is_header:]):
        return False
    header, *rows = (split_line(line, delimiter) for line in lines)
    names = {row[0] for row in rows if len(row) == len(header) + 1}
    if len(names) < len(rows) or not (is_header or all(map(str.isdecimal, names)) or names <= set(header)):
        return False
    log.info("The header is one name short, so the first column holds row names, as R writes them.")
    return True
