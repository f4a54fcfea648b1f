"""What a reader hands over: the input's columns as they are, and what its format says about them."""

from dataclasses import dataclass
from functools import cached_property

import pyarrow as pa

from pstw_etl.extract.wording import show


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: pa.ChunkedArray

    def __str__(self) -> str:
        return f"column {self.name if self.name.isdecimal() else show(self.name)}"


@dataclass(frozen=True)
class RawTable:
    table: pa.Table
    untyped: bool = False  # every cell is text as it was typed, so "7" may be an integer
    numbered: bool = False  # there is no header: the columns are named "1", "2", ...
    semicolons: bool = False  # the mark of a locale that writes decimal commas
    layout: tuple[str, ...] = ()  # the source, target and (if any) weight columns, where the format fixes them
    directed: bool | None = None  # as the format states it
    declared: range = range(0)  # ids that are vertices even if no edge touches them
    first_through: int = 0  # ids from 1 up to this one, exclusive, are zones

    @cached_property
    def columns(self) -> list[Column]:
        return [Column(*each) for each in zip(self.table.column_names, self.table.columns, strict=True)]
