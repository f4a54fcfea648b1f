"""As much of Thrift's compact protocol as Parquet's page headers and footer need."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias


class Int8(int):
    """An integer that the format declares as i8. A plain int is an i32."""


class Int64(int):
    """An integer that the format declares as i64."""


Value: TypeAlias = "int | bytes | type | Sequence[Value] | Struct"
Struct: TypeAlias = "dict[int, Value]"  # by field number

_TYPE_CODES = {bool: 2, Int8: 3, int: 5, Int64: 6, bytes: 8, list: 9, dict: 12}
_TRUE = 1
_LONG_LIST = 15


def struct(**numbers: int) -> Callable[..., Struct]:
    """Declare a struct by its fields' numbers. The result makes one from named values, leaving out any that is None."""
    return lambda **values: {numbers[name]: value for name, value in values.items() if value is not None}


class Template:
    """A struct that is encoded once, but for its blanks: fields that hold `int`, `Int64`, `bytes` or `list` themselves.

    Integers must not be negative, nor the numbers of consecutive fields more than 15 apart.
    """

    def __init__(self, value: Struct) -> None:
        pieces = [bytearray()]
        _encode(value, pieces)
        self._start, *self._after_blanks = map(bytes, pieces)

    def fill(self, *values: Any) -> bytearray:
        """The values go in the order of their fields' numbers. A list holds other templates, filled.

        It runs for every page with the GIL held, so it calls nothing for an integer.
        """
        encoded = bytearray(self._start)
        for blank, value in enumerate(values):
            kind = type(value)
            if kind is list:
                encoded += _list_header(len(value), dict) + b"".join(value)
            else:
                number = len(value) if kind is bytes else 2 * value
                while number > 0x7F:
                    encoded.append(number & 0x7F | 0x80)
                    number >>= 7
                encoded.append(number)
                if kind is bytes:
                    encoded += value
            encoded += self._after_blanks[blank]
        return encoded


def _encode(value: Any, pieces: list[bytearray]) -> None:
    """Add to the last piece. A blank starts a new one."""
    kind = type(value)
    if kind is type:
        pieces.append(bytearray())
    elif kind is dict:
        previous = 0
        for number, field in sorted(value.items()):
            code = _TRUE if field is True else _TYPE_CODES[field if type(field) is type else type(field)]
            pieces[-1].append((number - previous) << 4 | code)
            _encode(field, pieces)
            previous = number
        pieces[-1].append(0)
    elif kind is list:
        pieces[-1] += _list_header(len(value), type(value[0]))
        for element in value:
            _encode(element, pieces)
    elif kind is Int8:
        pieces[-1].append(value)
    elif kind is bytes:
        pieces[-1] += _varint(len(value)) + value
    elif kind is not bool:  # which its field's header holds
        pieces[-1] += _varint(2 * value)


def _list_header(count: int, kind: type) -> bytes:
    return bytes([min(count, _LONG_LIST) << 4 | _TYPE_CODES[kind]]) + _varint(count) * (count >= _LONG_LIST)


def _varint(number: int) -> bytes:
    return bytes([number]) if number <= 0x7F else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)
