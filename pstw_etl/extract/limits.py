"""The most that is read. Sizes that a header or a footer claims are checked before anything is allocated."""

from pstw_etl.errors import InputError

# With every row an edge both ways, indices of edges still fit 32 bits.
MAX_ROWS = 200_000_000
MAX_VERTICES = 50_000_000
MAX_COLUMNS = 20_000  # more than a sheet has
MAX_DEPTH = 32  # of values within values
MAX_TEXT_BYTES = 2_000_000_000


def check_bytes(length: int) -> None:
    if length > MAX_TEXT_BYTES:
        raise InputError(
            f"The text is over the limit of {MAX_TEXT_BYTES:,} bytes. Split the file, or save it as Parquet."
        )


def check_size(*, rows: int = 0, vertices: int = 0, columns: int = 0) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"{columns:,} columns are over the limit of {MAX_COLUMNS:,}. Save a narrower table.")
    for size, limit, noun in (vertices, MAX_VERTICES, "vertices"), (rows, MAX_ROWS, "rows"):
        if size > limit:
            raise InputError(f"{size:,} {noun} are over the limit of {limit:,}. Pass a part of the graph.")
