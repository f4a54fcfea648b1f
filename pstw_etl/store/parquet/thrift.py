"""As much of Thrift's compact protocol as Parquet's page headers and footer need."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias


class Int8(int):
    """An integer that the format declares as i8. A plain int is an i32."""


class Int64(int):
    """An integer that the format declares as i64."""


Value: TypeAlias = "int | bytes | Sequence[Value] | Struct"
Struct: TypeAlias = "dict[int, Value]"  # by field number

_TYPE_CODES = {bool: 2, Int8: 3, int: 5, Int64: 6, bytes: 8, list: 9, dict: 12}
_TRUE = 1
_LONG_LIST = 15


def struct(**numbers: int) -> Callable[..., Struct]:
    """Declare a struct by its fields' numbers. The result makes one from named values, leaving out any that is None."""
    return lambda **values: {numbers[name]: value for name, value in values.items() if value is not None}


def varint(number: int) -> bytes:
    digits = bytearray()
    _add_varint(digits, number)
    return bytes(digits)


def encode(value: Value) -> bytes:
    """Integers must not be negative, nor the numbers of consecutive fields more than 15 apart."""
    encoded = bytearray()
    _add(encoded, value)
    return bytes(encoded)


def _add(encoded: bytearray, value: Any) -> None:
    kind = type(value)
    if kind is int or kind is Int64:
        _add_varint(encoded, value << 1)
    elif kind is dict:
        previous = 0
        for number, field in sorted(value.items()):
            encoded.append((number - previous) << 4 | (_TRUE if field is True else _TYPE_CODES[type(field)]))
            _add(encoded, field)
            previous = number
        encoded.append(0)
    elif kind is bytes:
        _add_varint(encoded, len(value))
        encoded += value
    elif kind is list:
        encoded.append(min(len(value), _LONG_LIST) << 4 | _TYPE_CODES[type(value[0]) if value else dict])
        if len(value) >= _LONG_LIST:
            _add_varint(encoded, len(value))
        for element in value:
            _add(encoded, element)
    elif kind is Int8:
        encoded.append(value)
    elif kind is not bool:  # which its field's header holds
        raise TypeError(f"Thrift has no type for {value!r}")


def _add_varint(encoded: bytearray, number: int) -> None:
    while number > 0x7F:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    encoded.append(number)
