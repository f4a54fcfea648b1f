"""Any column to float64, numbers in text included."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract.raw import Column
from pstw_etl.extract.wording import listing, show
from pstw_etl.model.arrow import Values, blank_to_null, keep, matches, plain, to_numpy
from pstw_etl.model.types import EXACT_INTEGERS, Flags, Floats
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

Numbers: TypeAlias = Callable[[Column], Floats]  # `to_floats` for one table, which parses each column once

_MINUS = "\N{MINUS SIGN}"
_SPACERS = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}"  # between thousands, whatever the decimal mark


def _spelling(mark: str, spacer: str) -> str:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{spacer}{_SPACERS}]\d{{3}})+)"
    return rf"[-+{_MINUS}]?(?:(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?|inf|infinity)"


_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}
_NUMBER = re.compile("|".join(_SPELLINGS.values()), re.IGNORECASE)
_WITH_UNIT = (
    rf"^(\p{{Sc}}?)[{_SPACERS}]?([-+{_MINUS}]?[.,]?\d(?:[\d.,{_SPACERS}]*\d)?(?:[eE][-+]?\d+)?)"
    rf"[{_SPACERS}]*((?:[\pL\p{{Sc}}%°][\pL/²]*)?)$"
)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def might_be_numeric(values: Values) -> bool:
    """Generous on purpose: "12 km" or "$3" should lead to a question, not to counting hops."""
    values = plain(values)
    if values.type == pa.string():
        sample = blank_to_null(values).drop_null()[:1000]
        if not len(sample):
            return False
        nearly = matches(sample, r"[^\pL\d]*\d.*")
        return bool(nearly.mean() >= 0.5 or matches(sample, _NUMBER.pattern).any())
    kinds = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_duration
    return values.null_count < len(values) and any(is_kind(values.type) for is_kind in kinds)


def to_floats(column: Column, decimal: str | None, semicolons: bool) -> Floats:
    """NaN marks a cell that is missing or is no number."""
    values = plain(column.values)
    if pa.types.is_duration(values.type):
        log.info("The durations of %s are read as seconds.", column)
        ticks = to_numpy(values.cast(pa.int64()).cast(pa.float64(), safe=False))
        return ticks / (np.timedelta64(1, "s") / np.timedelta64(1, values.type.unit))
    if pa.types.is_floating(values.type):
        return to_numpy(values.cast(pa.float64()))
    if pa.types.is_integer(values.type):
        floats = to_numpy(values.cast(pa.float64(), safe=False))
    elif pa.types.is_decimal(values.type):
        # Arrow's own cast is not always the nearest float, as the one from text is.
        floats = to_numpy(values.cast(pa.string()).cast(pa.float64()))
    elif values.type == pa.string():
        floats = _parse(Column(column.name, values), decimal, semicolons)
    else:
        raise InputError(
            f"The values of {column} are of type {values.type}, not numbers: {count(len(values), 'row')}, "
            f"such as row 1 with {show(values[0].as_py())}. Choose another column."
        )
    _warn_of_rounding(column, values, floats)
    return floats


def _parse(column: Column, decimal: str | None, semicolons: bool) -> Floats:
    text = column.values
    if decimal == "point" or not (decimal or semicolons):
        with suppress(pa.ArrowInvalid):
            text[:1000].cast(pa.float64())  # fails sooner than a whole column of failures does
            return to_numpy(text.cast(pa.float64()))
    text = _without_unit(Column(column.name, pc.utf8_trim_whitespace(text)))
    fits = {mark: matches(text, spelling) for mark, spelling in _SPELLINGS.items()}
    mark = decimal or _decimal_mark(Column(column.name, text), fits["point"], fits["comma"], semicolons)
    digits = pc.replace_substring_regex(keep(text, fits[mark]), f"[{',' if mark == 'point' else '.'}{_SPACERS}]", "")
    digits = pc.replace_substring(pc.replace_substring(digits, ",", "."), _MINUS, "-")
    floats = np.full(len(text), np.nan)
    floats[fits[mark]] = to_numpy(digits.cast(pa.float64()))
    return floats


def _without_unit(column: Column) -> Values:
    """A unit that every number carries says nothing about any one of them. Otherwise none is taken off."""
    text = column.values
    carries = matches(text, _WITH_UNIT) & ~matches(text, _NUMBER.pattern)
    # Zero is the same in any unit, so it may go without.
    if not carries.any() or (matches(text, _NUMBER.pattern) & matches(text, ".*[1-9].*")).any():
        return text
    units = pc.replace_substring_regex(keep(text, carries), _WITH_UNIT, r"\1\3").unique().to_pylist()
    if len({re.sub(r"(?<=...)s$", "", unit) for unit in units}) > 1:  # "min" and "mins", but not "m" and "ms"
        raise InputError(
            f"The numbers of {column} are in different units: {listing(units, most=5)}. Convert them to one."
        )
    log.info("The numbers of %s are in %s.", column, show(units[0]))
    return pc.replace_substring_regex(text, _WITH_UNIT, r"\2")


def _decimal_mark(column: Column, point: Flags, comma: Flags, semicolons: bool) -> str:
    """The mark that the whole column agrees on, given which cells are numbers under each."""
    only_point, only_comma = keep(column.values, point & ~comma), keep(column.values, comma & ~point)
    if len(only_point) and len(only_comma):
        raise InputError(
            f"The numbers of {column} mix decimal points and commas, as in {show(only_point[0].as_py())} and "
            f"{show(only_comma[0].as_py())}. Write them one way, or pass --decimal point or --decimal comma."
        )
    if len(only_point):
        return "point"
    # What is left, such as 1,234, is a number either way. Only the file's own custom can vouch for it.
    either = keep(column.values, point & comma)
    doubtful = keep(either, matches(either, r".*\..*" if semicolons else ".*,.*"))
    if len(doubtful) and not len(only_comma):
        raise InputError(
            f"In {column}, {show(doubtful[0].as_py())} could have decimals or thousands. "
            "Pass --decimal point or --decimal comma to say which is the decimal mark."
        )
    if len(only_comma) or matches(either, ".*,.*").any():
        log.info("The numbers of %s have decimal commas.", column)
        return "comma"
    return "point"


def _warn_of_rounding(column: Column, values: Values, floats: Floats) -> None:
    large = np.abs(floats) >= EXACT_INTEGERS
    if not large.any():
        return
    pairs = zip(map(str, keep(values, large).to_pylist()), floats[large].tolist(), strict=True)
    integers = ((text.partition(".")[0], near) for text, near in pairs if re.fullmatch(r"-?\d{1,400}(\.0*)?", text))
    if rounded := [(text, near) for text, near in integers if int(text) != near]:
        log.warning(
            "Rounded %s of %s that a 64-bit float cannot hold: %s became %.0f.",
            count(len(rounded), "integer"),
            column,
            *rounded[0],
        )
