"""DIMACS and Matrix Market: a header that numbers the vertices from 1, then a whitespace list."""

import logging
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_size
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.text.cells import SPACE, check_count, read_cells
from pstw_etl.extract.wording import show
from pstw_etl.model.arrow import keep, matches, to_arrow, to_numpy
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


def read_dimacs(data: bytes, wanted: Wanted) -> RawTable:
    """`p sp VERTICES ARCS`, then `a FROM TO WEIGHT` for each arc; or the undirected `p edge` and `e FROM TO`."""
    problem = re.search(rb"(?m)^[ \t]*p[ \t]+(sp|edges?|col)[ \t]+(\d{1,30})[ \t]+(\d{1,30})[ \t]*$", data)
    if not problem:
        raise InputError("A DIMACS graph has a line 'p sp VERTICES ARCS', and this has none. Add it.")
    directed, vertices, stated = problem[1] == b"sp", int(problem[2]), int(problem[3])
    check_size(rows=stated, vertices=vertices)
    mark, noun, remarks = ("a", "arc", b"c") if directed else ("e", "edge", b"[cn]")  # "n" weighs a vertex
    body = re.sub(rb"\n[ \t]*%b.*" % remarks, b"\n", data[problem.end() :])
    weighted = directed or re.search(rb"(?m)^[ \t]*e([ \t]+\S+){3}", body)
    names = ["kind", "from", "to", "weight"][: 4 if weighted else 3]
    table = read_cells(body, SPACE, names, data.count(b"\n", 0, problem.end()) + 1)
    if len(others := keep(table["kind"], ~matches(table["kind"], mark))):
        raise InputError(
            f"A line starts with {show(others[0].as_py())}, where an {noun} starts with '{mark}'. Correct it."
        )
    # Published undirected files differ on whether an edge is counted, and listed, once or from both its ends.
    if directed or stated not in (2 * len(table), len(table) / 2):
        check_count(table, stated, noun)
    return _numbered_from_one(table.drop_columns("kind"), (vertices, vertices), directed)


def read_matrix_market(data: bytes, wanted: Wanted) -> RawTable:
    """A square matrix in coordinate form. Every entry is an edge from its row to its column."""
    banner = re.match(rb"\s*%%?MatrixMarket\s+matrix\s+(\S+)[ \t]+(\S+)[ \t]+(\S+)", data, re.IGNORECASE)
    if not banner:
        raise InputError(
            "It does not start with a line such as '%%MatrixMarket matrix coordinate real general'. Add it."
        )
    form, field, symmetry = (word.decode().lower() for word in banner.groups())
    if form != "coordinate" or field == "complex" or symmetry not in ("general", "symmetric"):
        raise InputError(
            f"The matrix is {show(f'{form} {field} {symmetry}')}, which does not list weighted edges. "
            "Save it in coordinate form, real, integer or pattern, and general or symmetric."
        )
    size = re.compile(rb"(?m)^[ \t]*[^%\s].*").search(data, banner.end())
    if not size or not re.fullmatch(rb"(\s*\d{1,30}\b){3}\s*", size[0]):
        raise InputError("The line 'ROWS COLUMNS ENTRIES' is missing above the entries. Add it.")
    rows, columns, entries = map(int, size[0].split())
    if rows != columns and not wanted.reading.bipartite:
        raise InputError(
            f"The matrix is {rows:,} by {columns:,}. Pass a square one, with a row and a column per vertex, "
            "or --bipartite if its rows and its columns are different things."
        )
    check_size(rows=entries, vertices=max(rows, columns))
    names = ["row", "column"] if field == "pattern" else ["row", "column", "value"]
    table = read_cells(data[size.end() :], SPACE, names, data.count(b"\n", 0, size.end()) + 1)
    check_count(table, entries, "entry", "entries")
    raw = _numbered_from_one(table, (rows, columns), directed=False if symmetry == "symmetric" else None)
    _warn_of_repeats(raw, columns)
    return replace(raw, unordered=symmetry == "symmetric")


def _warn_of_repeats(raw: RawTable, width: int) -> None:
    row, column = (to_numpy(raw.table[name]) for name in raw.ends)
    if raw.directed is False:
        row, column = np.maximum(row, column), np.minimum(row, column)
    cells = np.sort(row * (width + 1) + column)
    if len(repeats := cells[1:][cells[1:] == cells[:-1]]):
        log.warning(
            "Found %s, such as row %d, column %d. Each is its own edge and the least counts, whereas SciPy adds them.",
            count(len(repeats), "repeated entry", "repeated entries"),
            *divmod(repeats[0], width + 1),
        )


def _numbered_from_one(table: pa.Table, sizes: tuple[int, int], directed: bool | None) -> RawTable:
    """Both formats define their vertices as 1 to n, whether or not an edge touches them."""
    for index, (name, vertices) in enumerate(zip(table.column_names, sizes, strict=False)):
        is_id = matches(table[name], r"\d{1,18}")
        ids = to_numpy(keep(table[name], is_id).cast(pa.int64()))
        is_id[is_id] = (ids >= 1) & (ids <= vertices)
        if not is_id.all():
            row = int(is_id.argmin())
            raise InputError(
                f"Row {row + 1:,} names vertex {show(table[name][row].as_py())}, but the header allows 1 to "
                f"{vertices:,}. Correct one of them."
            )
        table = table.set_column(index, name, to_arrow(ids))
    source, target, *weight = table.column_names
    return RawTable(
        table,
        untyped=True,
        ends=(source, target),
        weight=next(iter(weight), None),
        directed=directed,
        declared=range(1, sizes[0] + 1),
    )
