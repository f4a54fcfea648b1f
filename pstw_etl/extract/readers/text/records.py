"""JSON with one object for each row: on lines of their own, or in one array."""

import json
import re
from typing import Any

import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.names import name_both_ends
from pstw_etl.extract.nested import columns_of
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.geographic import is_geojson, read_geojson

_VALUE = re.compile(r"\S")


def read_json(data: bytes, wanted: Wanted) -> RawTable:
    """Not by Arrow's reader, which turns ids that look like dates into times, and long ones into floats."""
    values = _values(re.sub(r"(?m)^[ \t]*(#|//).*", "", data.decode()))
    if is_geojson(values):
        return read_geojson(values)
    records = values[0] if len(values) == 1 and isinstance(values[0], list) else values
    if not all(isinstance(record, dict) for record in records) or _is_document(values):
        raise InputError(
            "This looks like JSON of another shape than one object a row, which is not read. "
            f"Save it as JSON lines{' or CSV' if wanted.pointer.for_list else ', CSV or GraphML'}."
        )
    return RawTable(pa.table(columns_of(records)))


def _values(text: str) -> list[Any]:
    decoder, values, place = json.JSONDecoder(), [], 0
    try:
        while start := _VALUE.search(text, place):
            value, place = decoder.raw_decode(text, start.start())
            values.append(value)
    except (ValueError, RecursionError) as error:
        raise InputError(f"This JSON is truncated or damaged ({error}). Write it again.") from None
    return values


def _is_document(values: list[Any]) -> bool:
    """One object with the rows somewhere inside, as in node-link JSON."""
    if len(values) > 1 or not isinstance(values[0], dict):
        return False
    return not name_both_ends(name for name, value in values[0].items() if not isinstance(value, list | dict))
