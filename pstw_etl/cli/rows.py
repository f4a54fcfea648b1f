"""A query's rows in each `--format`, printed as they arrive."""

import json
import math
import sys
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.csv

from pstw_etl.cli.table import print_table
from pstw_etl.errors import InputError
from pstw_etl.model.arrow import from_texts
from pstw_etl.results.spreadsheets import warn_of_formulas
from pstw_etl.system.text import count, printable


def _rows(batches: pa.RecordBatchReader) -> Iterator[tuple[Any, ...]]:
    for batch in batches:
        yield from zip(*map(_values, batch.columns), strict=True)


def _values(column: pa.Array) -> list[Any]:
    if pa.types.is_interval(column.type):
        return [None if value is None else _interval(*value) for value in column.to_pylist()]
    try:
        return list(column.to_pylist())
    except OverflowError as error:
        raise InputError(f"A {column.type} is out of range for printing. Cast its column to VARCHAR.") from error


def _interval(months: int, days: int, nanoseconds: int) -> str:
    """In a form that DuckDB reads back."""
    seconds, micros = divmod(abs(nanoseconds) // 1000, 10**6)
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{micros:06}".rstrip("0").rstrip(".")
    calendar = [count(number, unit).replace(",", "") for number, unit in ((months, "month"), (days, "day")) if number]
    return " ".join([*calendar, "-" * (nanoseconds < 0) + clock])


def _as_table(batches: pa.RecordBatchReader) -> None:
    if batches.schema.names == ["explain_key", "explain_value"]:  # a drawing, which needs its line breaks
        print(printable("\n".join(str(plan) for _, plan in _rows(batches))))
    else:
        print_table(batches.schema.names, _rows(batches))


def _as_json(batches: pa.RecordBatchReader) -> None:
    """An array of objects, one to a line. A repeated column name gets a number, as it does in DuckDB."""
    names: list[str] = []
    for name in batches.schema.names:
        spellings = (f"{name}_{copy}" if copy else name for copy in range(len(batches.schema)))
        names.append(next(spelling for spelling in spellings if spelling not in names))
    separator = "["
    for row in _rows(batches):
        print(separator + _json(dict(zip(names, row, strict=True))), end="")
        separator = ",\n "
    print("[]" if separator == "[" else "]")


def _as_csv(batches: pa.RecordBatchReader) -> None:
    """A list becomes a JSON array. Text is always quoted, so an empty string differs from NULL."""
    remedy = "Import its columns as text there."
    _write_csv(pa.Table.from_batches([], batches.schema), header=True)
    warned = warn_of_formulas(from_texts(batches.schema.names), remedy=remedy)
    for batch in batches:
        warned = warned or warn_of_formulas(*batch.columns, remedy=remedy)
        _write_csv(batch, header=False)


def _write_csv(rows: pa.Table | pa.RecordBatch, *, header: bool) -> None:
    flat = pa.Table.from_arrays([_flat(column) for column in rows.columns], rows.schema.names)
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(flat, sink, pyarrow.csv.WriteOptions(include_header=header))
    data = sink.getvalue().to_pybytes()
    sys.stdout.buffer.write(printable(data.decode()).encode() if sys.stdout.isatty() else data)


def _flat(column: pa.Array) -> pa.Array:
    if pa.types.is_nested(column.type):
        text = _json
    elif pa.types.is_interval(column.type) or pa.types.is_binary(getattr(column.type, "storage_type", column.type)):
        text = str  # type: ignore[assignment]
    else:
        return column
    return pa.array([None if value is None else text(value) for value in _values(column)], pa.string())


def _json(value: Any) -> str:
    text = json.dumps(_plain(value), ensure_ascii=False, default=str)
    return text if text.isprintable() else json.dumps(_plain(value), default=str)


def _plain(value: Any) -> Any:
    """JSON has no decimals, which DuckDB also uses for sums of integers, and no infinity."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


PRINTERS = {"table": _as_table, "csv": _as_csv, "json": _as_json}
