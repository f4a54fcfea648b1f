"""As much of Thrift's compact protocol as Parquet's page headers and footer need."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias


class Int8(int):
    """An integer that the format declares as i8. A plain int is an i32."""


class Int64(int):
    """An integer that the format declares as i64."""


class Encoded(bytes):
    """A struct that is encoded already."""


Value: TypeAlias = "int | bytes | type | Sequence[Value] | Struct"
Struct: TypeAlias = "dict[int, Value]"  # by field number

_TYPE_CODES = {bool: 2, Int8: 3, int: 5, Int64: 6, bytes: 8, list: 9, dict: 12, Encoded: 12}
_TRUE = 1
_LONG_LIST = 15


def struct(**numbers: int) -> Callable[..., Struct]:
    """Declare a struct by its fields' numbers. The result makes one from named values, leaving out any that is None."""
    return lambda **values: {numbers[name]: value for name, value in values.items() if value is not None}


class Template:
    """A struct that is encoded once, but for its blanks: the fields that hold `int`, `Int64` or `bytes` themselves.

    Integers must not be negative, nor the numbers of consecutive fields more than 15 apart.
    """

    def __init__(self, value: Struct) -> None:
        self._form = _form(value)

    def fill(self, *values: int | bytes) -> Encoded:
        """The values go in the order of their fields' numbers."""
        return Encoded(self._form % tuple(map(_scalar, values)))


def _form(value: Any) -> bytes:
    """The encoding as a format for `%`."""
    kind = type(value)
    if kind is type:
        return b"%b"
    if kind is dict:
        form, previous = b"", 0
        for number, field in sorted(value.items()):
            code = _TRUE if field is True else _TYPE_CODES[field if type(field) is type else type(field)]
            form += _escaped(bytes([(number - previous) << 4 | code])) + _form(field)
            previous = number
        return form + b"\0"
    if kind is list:
        count = len(value)
        opening = bytes([min(count, _LONG_LIST) << 4 | _TYPE_CODES[type(value[0]) if value else dict]])
        return _escaped(opening + _varint(count) * (count >= _LONG_LIST)) + b"".join(map(_form, value))
    if kind is bool:  # which its field's header holds
        return b""
    return _escaped(value if kind is Encoded else bytes([value]) if kind is Int8 else _scalar(value))


def _escaped(encoded: bytes) -> bytes:
    return encoded.replace(b"%", b"%%")


def _scalar(value: int | bytes) -> bytes:
    return _varint(len(value)) + value if isinstance(value, bytes) else _varint(value << 1)


def _varint(number: int) -> bytes:
    digits = []
    while number > 0x7F:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    digits.append(number)
    return bytes(digits)
