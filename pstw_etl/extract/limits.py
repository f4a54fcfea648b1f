"""The most that is read. Sizes that a header or a footer claims are checked before anything is allocated."""

import pyarrow as pa

from pstw_etl.errors import InputError

# With every row an edge both ways, indices of edges still fit 32 bits.
MAX_ROWS = 200_000_000
MAX_VERTICES = 50_000_000
MAX_COLUMNS = 20_000  # more than a sheet has, and so many zones of a matrix
MAX_DEPTH = 32  # of values within values
# Where a file leaves out its empty cells, a few bytes could stand for any number of them.
MAX_EMPTY_CELLS = 100_000_000
MAX_TEXT_BYTES = 2_000_000_000


def check_bytes(length: int) -> None:
    if length > MAX_TEXT_BYTES:
        raise InputError(
            f"The text is over the limit of {MAX_TEXT_BYTES:,} bytes. Split the file, or save it as Parquet."
        )


def check_size(*, rows: int = 0, vertices: int = 0, columns: int = 0, depth: int = 0, empty_cells: int = 0) -> None:
    for size, limit, noun, remedy in (
        (vertices, MAX_VERTICES, "vertices", "Pass a part of the graph"),
        (rows, MAX_ROWS, "rows", "Pass a part of the graph"),
        (columns, MAX_COLUMNS, "columns", "Save only those that are needed"),
        (depth, MAX_DEPTH, "levels of nesting", "Save the table without the nested values"),
        (empty_cells, MAX_EMPTY_CELLS, "empty cells", "Save only the columns that most rows fill"),
    ):
        if size > limit:
            raise InputError(f"{size:,} {noun} are over the limit of {limit:,}. {remedy}.")


def check_schema(schema: pa.Schema) -> None:
    kinds, depth = schema.types, 0
    while kinds:
        check_size(columns=len(kinds), depth=depth)
        kinds, depth = [kind.field(place).type for kind in kinds for place in range(kind.num_fields)], depth + 1
