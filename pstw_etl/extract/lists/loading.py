"""What the lists share: where they may come from, and how their ids are looked up."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from pstw_etl.errors import InputError
from pstw_etl.extract.meaning.lookup import named
from pstw_etl.extract.pointer import Pointer
from pstw_etl.extract.raw import Column, RawTable, Wanted
from pstw_etl.extract.readers.sources import load
from pstw_etl.extract.readers.text.delimited import read_delimited
from pstw_etl.extract.wording import listing, show
from pstw_etl.options.reading import Reading
from pstw_etl.system.passwords import redact
from pstw_etl.system.text import count


@dataclass(frozen=True)
class ListTable:
    raw: RawTable
    pointer: Pointer

    def pointed(self, *numbers: int) -> list[Column]:
        """The columns that `FILE#A,B` names, which must be one of these numbers of them. Empty if it names none."""
        if (rest := self.pointer.rest) is None:
            return []
        names = [rest] if rest in self.raw.table.column_names else [name.strip() for name in rest.split(",")]
        columns = [named(self.raw, name, self.pointer.flag) for name in names]
        if len(set(columns)) != len(columns) or len(columns) not in numbers:
            wanted = " or ".join(map(str, numbers))
            raise InputError(f"{show(rest)} names {count(len(set(columns)), 'column')}. Name {wanted}, with commas.")
        return columns

    def advice(self, *columns: Column) -> str:
        """How to choose these columns."""
        if not self.pointer.taken:
            return f"a table of only {listing(column.name for column in columns)}"
        names, every = [column.name for column in columns], self.raw.table.column_names
        if any(not name or every.count(name) > 1 or ("," in name and len(names) > 1) for name in names):
            names = [str(self.raw.columns.index(column) + 1) for column in columns]
        return self.pointer.advice(*names)


def subject(source: Any, flag: str) -> str:
    return f"{flag} {redact(os.fspath(source))}" if is_location(source) else flag


def is_location(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def load_list(
    source: Any, flag: str, reading: Reading, read_lines: Callable[[bytes, Reading], RawTable] = read_delimited
) -> ListTable:
    """A list option's `FILE#NAME` or frame. Of the edges' options, only those about the writing of text apply."""
    pointer = Pointer(flag)

    def read_text(data: bytes, options: Reading) -> RawTable:
        """The names go in as columns that are asked for, since a line that holds those is the header."""
        try:
            return read_lines(data, replace(options, sum=tuple(pointer.rest.split(",")) if pointer.rest else ()))
        except InputError as error:  # these flags would not reach a list
            raise InputError(re.sub(r", or pass --(delimiter|no-header)[^.]*", "", str(error))) from None

    own = Reading(input=source, encoding=reading.encoding, decimal=reading.decimal)
    return ListTable(load(Wanted(own, pointer, read_text)), pointer)
