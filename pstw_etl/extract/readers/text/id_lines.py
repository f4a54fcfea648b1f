"""A text file of vertex ids. A whole line is one id, spaces and commas included, unless it is plainly a table."""

import io
import logging
import re
from itertools import islice, pairwise

import pyarrow as pa

from pstw_etl.extract.ids import find_ids
from pstw_etl.extract.names import key
from pstw_etl.extract.numbers import is_number
from pstw_etl.extract.raw import RawTable
from pstw_etl.extract.readers.text.cells import COMMENT, DELIMITERS, SPACE, in_digits, read_cells, split_line
from pstw_etl.extract.readers.text.opening import has_row_names
from pstw_etl.extract.wording import listing, show
from pstw_etl.model.arrow import from_text, to_flags
from pstw_etl.options.reading import Reading
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

_THING = "(node|vertex|vertices|zone|source|target|origin|destination|station|stop|src|dst|from|to|osm)s?"
_NO_DELIMITER = "\x1f"
_NO_ROW = f"{COMMENT}|sep=.|"
_SAMPLE_LINES = 200
_TITLE_LINES = 10


def names_ids(name: str) -> bool:
    return re.fullmatch(f"{_THING}|({_THING})?(id|name|code)s?", key(name)) is not None or name.lower().endswith("_id")


def read_id_lines(data: bytes, reading: Reading, vertices: pa.Array, adding: bool) -> RawTable:
    """`adding` says that an id need not be a vertex yet."""
    top = [line.decode().strip() for line in islice(io.BytesIO(data), _SAMPLE_LINES)]
    skipped = _below_titles(top, vertices)
    for line in map(bytes.decode, islice(io.BytesIO(data), skipped, None)):
        if not re.fullmatch(_NO_ROW, line.strip()):
            break
        skipped += 1
    body = data.split(b"\n", skipped)[-1]
    lines = [line for line in map(bytes.decode, islice(io.BytesIO(body), _SAMPLE_LINES)) if line.strip()]
    if by_r := next((each for each in DELIMITERS if lines and has_row_names(lines, each)), None):
        delimiter, has_header = by_r, True
    else:
        delimiter, has_header = _layout(lines, vertices, reading.sum) if lines else (_NO_DELIMITER, False)
    names = [""] * bool(by_r) + split_line(lines[0], delimiter) if lines else [""]
    if delimiter == _NO_DELIMITER and lines and not has_header and not _known(names, vertices)[0]:
        if adding:
            has_header = lines[0].strip() == '"x"' and vertices.type != pa.string()
        elif vertices.type != pa.string() and re.fullmatch(rb"[-\d\se+]+", body) and len(names[0].split()) > 1:
            body = b"\n".join([*body.split(), b""])  # R's write and cat put several on a line
        else:
            has_header = _is_only_name(names[0], lines, vertices)
    if has_header:
        log.info("The first line of the list, %s, is its header.", show(lines[0].strip()))
        body = body.partition(b"\n")[2]
    elif len(names) == 3 and all(map(is_number, names[1:])):
        names = ["id", "x", "y"]
    else:
        names = ["id", *(f"column{place}" for place in range(2, len(names) + 1))]
    table = read_cells(body, delimiter, names, first_line=skipped + has_header + 1)
    return RawTable(table, untyped=True, semicolons=delimiter == ";")


def _below_titles(lines: list[str], vertices: pa.Array) -> int:
    """The place of a header of several names that stands right above a row with a vertex in it, else 0."""
    filled = [place for place, line in enumerate(lines) if not re.fullmatch(_NO_ROW, line)]
    delimiter = next((each for each in DELIMITERS[:-1] if any(each in lines[place] for place in filled[1:])), None)
    if delimiter is None:
        return 0
    for above, place in pairwise(filled[:_TITLE_LINES]):
        header, row = (split_line(lines[each], delimiter) for each in (above, place))
        if any(_known([*header, lines[above]], vertices)):
            break
        if len(header) == len(row) > 1 and any(map(names_ids, header)) and any(_known(row, vertices)):
            if titles := [lines[each] for each in filled if each < above]:
                log.warning("Skipped %s above the list: %s.", count(len(titles), "line"), listing(titles, most=3))
            return above
    return 0


def _is_only_name(first: str, lines: list[str], vertices: pa.Array) -> bool:
    """Whether a first line that is no vertex names the one column, as pandas's 0 and R's x do."""
    is_word = vertices.type != pa.string() and re.match(r"[^\W\d]", first) is not None
    if len(lines) < 2 or not (is_word or first in ("0", "x", "V1")):
        return False
    if lines[0].strip() != '"x"':
        log.warning("The first line of the list, %s, is no vertex, so it is taken for a header.", show(first))
    return True


def _known(cells: list[str], vertices: pa.Array) -> list[bool]:
    return to_flags(find_ids(in_digits(from_text(cells)), vertices).is_valid()).tolist()


def _layout(lines: list[str], vertices: pa.Array, asked: tuple[str, ...]) -> tuple[str, bool]:
    """The delimiter, and whether the first line is a header."""
    whole = _known(["".join(split_line(line, _NO_DELIMITER)) for line in lines], vertices)
    if whole[0]:
        return _NO_DELIMITER, False
    delimiters = [each for each in DELIMITERS if each in lines[0].strip()]
    for delimiter in (*(each for each in delimiters if each != SPACE), _NO_DELIMITER):
        first, *others = cells = split_line(lines[0], delimiter)
        has_index = not first and others[:1] in (["0"], ["x"])  # as pandas and R write a column that has no name
        if has_index or any(names_ids(cell) or (cell in asked and not is_number(cell)) for cell in cells):
            return delimiter, True
    for delimiter in () if any(whole) else delimiters:
        rows = [split_line(line, delimiter) for line in lines]
        # "Depot 4" may be a new vertex beside "Depot".
        is_name = delimiter == SPACE and len(rows[0]) < 3 and vertices.type == pa.string()
        if len(rows) > 1 and len({len(row) for row in rows}) == 1 and not is_name:
            for column in zip(*rows, strict=True):
                found = _known(list(column), vertices)
                if 2 * sum(found[1:]) >= len(rows) - 1:
                    return delimiter, not found[0] and not any(map(is_number, rows[0]))
    return _NO_DELIMITER, False
