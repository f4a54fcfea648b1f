"""Attributes packed into one cell: a dictionary as Python prints it, JSON, or a struct."""

import ast
import json
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_size
from pstw_etl.model.arrow import from_objects

Record = Mapping[Any, Any]

# NumPy's numbers print as calls, and objects such as geometries in angle brackets.
_UNLITERAL = re.compile(
    r"""('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|(?:np|numpy)\.\w+\(([^()]*)\)|<[^<>]*>|\b(?:inf|nan)\b"""
)


def columns_of(records: Sequence[Record]) -> dict[str, pa.Array]:
    """A column for each key that any record has."""
    check_nesting(records)
    names = dict.fromkeys(name for record in records for name in record)
    try:
        "".join(map(str, names)).encode()
        return {str(name): from_objects([record.get(name) for record in records]) for name in names}
    except UnicodeEncodeError as error:
        raise InputError(f"It has half a character, {error.object[error.start]!r}, in some text. Remove it.") from None


def check_nesting(values: Collection[Any], rows: int = 0, depth: int = 0) -> int:
    """Arrow gives each key at any depth a column, with a cell for all the `rows`. Returns how many would be empty."""
    if not any(issubclass(kind, dict | list | tuple) for kind in set(map(type, values))):
        return 0
    check_size(depth=depth)
    columns: dict[Any, list[Any]] = defaultdict(list)
    items: list[Any] = []
    for value in values:
        if isinstance(value, dict):
            for name, cell in value.items():
                columns[name].append(cell)
        elif isinstance(value, list | tuple):
            items += value
    rows = rows or len(values)
    empty = sum(rows - len(cells) for cells in columns.values())
    check_size(columns=len(columns), empty_cells=empty)
    empty += check_nesting(items, 0, depth + 1) + sum(check_nesting(each, rows, depth + 1) for each in columns.values())
    check_size(empty_cells=empty)
    return empty


def parse_dictionary(text: str) -> dict[Any, Any] | None:
    """None if the text is no dictionary. Nothing in it is ever run."""
    with suppress(ValueError, RecursionError):
        return value if isinstance(value := json.loads(text), dict) else None
    with suppress(ValueError, SyntaxError, RecursionError, MemoryError):
        tree = ast.parse(_UNLITERAL.sub(_literal, text.strip()), mode="eval").body
        if isinstance(tree, ast.Dict):
            return {str(_value(name)): _value(value) for name, value in zip(tree.keys, tree.values, strict=True)}
    return None


def _literal(found: re.Match[str]) -> str:
    if found[2] is not None:
        return _UNLITERAL.sub(_literal, found[2])
    return found[1] or ("1e999" if found[0] == "inf" else "None")


def _value(node: Any) -> Any:
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        return node and ast.unparse(node)
