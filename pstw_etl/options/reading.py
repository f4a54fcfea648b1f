"""Options that say where the edges are and how to read them."""

from dataclasses import dataclass
from typing import Any, Literal

from pstw_etl.options.field import IdList, option


@dataclass(frozen=True)
class Reading:
    """Input"""

    input: Any = option(
        None,
        "The edges: a file, folder, glob, s3:// address or SQLAlchemy URL. FILE#NAME points to a table in it.",
        metavar="SOURCE",
    )
    table: str | None = option(None, "The table, sheet or zipped file that holds the edges.", metavar="NAME")
    query: str | None = option(None, "A SELECT that returns the edges. A file is the table `edges`.", metavar="SQL")
    source_col: str | None = option(None, "The column where an edge starts.", metavar="COLUMN")
    target_col: str | None = option(None, "The column where an edge ends.", metavar="COLUMN")
    weight_col: str | None = option(None, "The column to minimise.", metavar="COLUMN")
    edge_id_col: str | None = option(None, "The column that names an edge.", metavar="COLUMN")
    directed: bool | None = option(None, "Default: what the file states, else directed.", off="undirected")
    unweighted: bool = option(False, "Count hops: every edge weighs 1.", off="weighted")
    vertices: IdList | None = option(
        None, "Ids that are vertices even without an edge, and any attributes. Takes FILE#NAME."
    )
    skip_invalid: bool = option(
        False, "Drop and count rows with a missing id or weight, and a list's with an unknown id or bad demand."
    )
    sum: tuple[str, ...] = option((), "Add this column up along each path. Repeatable.", metavar="COLUMN")
    encoding: str | None = option(None, "Of text files. Default: UTF-8 or UTF-16, else Windows-1252.", metavar="NAME")
    delimiter: str | None = option(None, "One character, 'tab' or 'space'. Default: detected.", metavar="CHARACTER")
    header: bool | None = option(None, "Whether a text file's first row names its columns. Default: detected.")
    decimal: Literal["point", "comma"] | None = option(None, "The decimal mark of numbers in text. Default: detected.")
    direction_col: str | None = option(
        None, "The column that says which ways each row leads, each link being listed once.", metavar="COLUMN"
    )
    bipartite: bool | None = option(None, "Sources and targets are separate sets, even where their ids are equal.")
