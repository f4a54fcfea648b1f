"""Finding a column by its name, and the column that holds the same for the way back."""

import re
from collections.abc import Collection, Iterable, Iterator

from pstw_etl.errors import InputError
from pstw_etl.extract.names import key
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.wording import listing, show

# How the names of a pair of columns tell the way there from the way back, as in time_ab, ABTime or FT_Minutes.
WAYS = ("ab", "ba"), ("ft", "tf"), ("forward", "backward"), ("forward", "reverse"), ("fwd", "bwd"), ("fwd", "rev")


def named(raw: RawTable, name: str, flag: str) -> Column:
    """The column of that name or nearly, else the `_ab` of a pair of that name, else of that number."""
    name = str(name)
    for spelling in (str, str.casefold, key):
        if found := [column for column in raw.columns if spelling(column.name) == spelling(name)]:
            return only(found, f"{show(name)}", flag)
    if found := [column for column in raw.columns if stem(raw, column) == key(name)]:
        return found[0]
    if name.isdecimal() and 1 <= int(name) <= len(raw.columns):
        return raw.columns[int(name) - 1]
    raise InputError(f"There is no column {show(name)} for {flag}. {inventory(raw)}")


def with_key(columns: list[Column], keys: Collection[str]) -> list[Column]:
    return [column for column in columns if key(column.name) in keys]


def stem(raw: RawTable, column: Column) -> str | None:
    """`time` for a `time_ab` that has its `time_ba`."""
    return next((shared for shared, _ in _partners(raw, column, WAYS)), None)


def way_there(raw: RawTable, column: Column) -> Column:
    """`time_ab` for `time_ba`. Any other column is its own."""
    return next((other for _, other in _partners(raw, column, (pair[::-1] for pair in WAYS))), column)


def way_back(raw: RawTable, column: Column) -> Column | None:
    """`time_ba` for `time_ab`, `reverse_cost` for `cost`, `reverse_cost_s` for `cost_s`."""
    return next((other for _, other in _partners(raw, column, (*WAYS, ("^", "reverse")))), None)


def _partners(raw: RawTable, column: Column, swaps: Iterable[tuple[str, str]]) -> Iterator[tuple[str, Column]]:
    """The columns whose names differ from its own by one swap, each after what the two names share."""
    name = key(column.name)
    for own, other in swaps:
        for found in re.finditer(own, name):
            before, after = name[: found.start()], name[found.end() :]
            yield from ((before + after, each) for each in raw.by_key.get(before + other + after, ()))


def only(found: list[Column], role: str, flag: str) -> Column:
    if len(found) > 1:
        raise InputError(
            f"Several columns could be {role}: {listing(column.name for column in found)}. "
            f"Pass {flag} with the name of one, or its number from 1."
        )
    return found[0]


def inventory(raw: RawTable) -> str:
    if raw.numbered:
        first_row = listing(column.values[0].as_py() for column in raw.columns)
        return f"There is no header, so columns go by number, 1 to {len(raw.columns)}. The first row is {first_row}."
    return f"The columns are {listing(raw.table.column_names, most=50) or 'none'}."
