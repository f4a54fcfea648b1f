"""An entry in a list of formats."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pstw_etl.errors import InputError
from pstw_etl.extract.raw import RawTable, Wanted

Source = TypeVar("Source")


@dataclass(frozen=True)
class Format(Generic[Source]):
    signature: bytes | None  # a pattern that its first bytes hold
    read: Callable[[Source, Wanted], RawTable]
    suffixes: tuple[str, ...] = ()  # so that a file damaged from its first byte gets the error of the format it claims


def tell_format(formats: list[Format[Source]], opening: bytes, suffixes: list[str]) -> Format[Source] | None:
    by_content = (each for each in formats if each.signature and re.search(each.signature, opening))
    by_name = (each for each in formats for suffix in suffixes if suffix.lower() in each.suffixes)
    return next(by_content, None) or next(by_name, None)


def unread(name: str, remedy: str = "Save its rows as CSV or Parquet.") -> Callable[[Any, Wanted], RawTable]:
    """The reader of a format that is only named."""

    def refuse(source: Any, wanted: Wanted) -> RawTable:
        raise InputError(f"This looks like {name}, which is not read. {remedy}")

    return refuse
