"""What a reader hands over: the input's columns as they are, and what its format says about them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pyarrow as pa

from pstw_etl.extract.names import key
from pstw_etl.extract.pointer import Pointer
from pstw_etl.extract.wording import show
from pstw_etl.options.reading import Reading


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: pa.ChunkedArray

    def __str__(self) -> str:
        if not self.name:
            return "the column without a name"
        return f"column {self.name if self.name.isdecimal() else show(self.name)}"


@dataclass(frozen=True)
class RawTable:
    table: pa.Table
    untyped: bool = False  # every cell is text as it was typed, so "7" may be an integer
    numbered: bool = False  # there is no header: the columns are named "1", "2", ...
    semicolons: bool = False  # the mark of a locale that writes decimal commas
    ends: tuple[str, ...] = ()  # the source and target columns, where the format fixes them
    weight: str | None = None  # likewise
    edge: str | None = None  # likewise
    demand: str | None = None  # likewise, in a trip table, whose rows are no edges
    lists_nodes: bool = False  # nor are those of a node file
    directed: bool | None = None  # as the format states it
    unordered: bool = False  # which end of a row comes first means nothing, so no flag can make it directed
    sides: tuple[str, ...] = ()  # the two sets that the sources and the targets are said to be numbered in
    declared: range = range(0)  # ids that are vertices even if no edge touches them
    nodes: pa.Table | None = None  # the same, where the format lists them: the ids, then their attributes
    zones: range = range(0)  # ids where trips start and end
    zones_crossable: bool = False
    crs: str | None = None  # the coordinate system that it states
    relation: str | None = None  # in a database, the table's name as a query would write it
    queried: bool = False  # nothing is left to do for --query
    left_out: tuple[str, ...] = ()  # columns that it could have selected
    each_way: bool | None = None  # whether a two-way street had a row for each way before it chose among them

    @cached_property
    def columns(self) -> list[Column]:
        return [Column(*each) for each in zip(self.table.column_names, self.table.columns, strict=True)]

    @cached_property
    def by_key(self) -> dict[str, list[Column]]:
        """For a look-up that each column makes, which would otherwise take the square of the table's width."""
        found: dict[str, list[Column]] = {}
        for column in self.columns:
            found.setdefault(key(column.name), []).append(column)
        return found


@dataclass(frozen=True)
class Wanted:
    """What the caller tells the readers."""

    reading: Reading
    pointer: Pointer
    read_lines: Callable[[bytes, Reading], RawTable]  # for text of no particular format
    # Of a database's columns, by name, those sure to be used; and whether any other could turn out to be.
    needs: Callable[[list[str]], tuple[list[bool], bool]] = lambda names: ([True] * len(names), False)
