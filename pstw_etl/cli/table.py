"""Rows as aligned text. Rich's tables hold every row and cut wide cells, so this lays them out as they come."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from rich.cells import cell_len

from pstw_etl.system.text import number_text, printable

_ROWS_MEASURED = 1000


def print_table(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    rest = iter(rows)
    first = list(islice(rest, _ROWS_MEASURED))
    columns = list(zip(names, *first, strict=True))
    widths = [max(cell_len(cell_text(value)) for value in column) for column in columns]
    numeric = [any(isinstance(value, int | float | Decimal) for value in column) for column in columns]
    for row in chain([names, ["-" * width for width in widths]], first, rest):
        cells = []
        for text, width, right in zip(map(cell_text, row), widths, numeric, strict=True):
            padding = " " * (width - cell_len(text))
            cells.append(padding + text if right else text + padding)
        print("  ".join(cells).rstrip())


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, list):
        return f"[{', '.join(map(cell_text, value))}]"
    return "" if value is None else printable(str(value)).replace("\n", "\\n").replace("\t", "\\t")
