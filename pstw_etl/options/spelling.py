"""Messages are written once, with flags. For a caller in Python they are respelled here, with arguments."""

import logging
import re
import shlex
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any

from pstw_etl.errors import PstwError
from pstw_etl.options.settings import OPTIONS

_SWITCHES = {
    spelling: f"{name}={spelling == name}"
    for name, option in OPTIONS.items()
    if option.off
    for spelling in (name, option.off)
}
_VALUED = "|".join(name.replace("_", "-") for name in (*OPTIONS, "config", "results", "run") if name not in _SWITCHES)
_QUOTED = r"""'[^']*'|"(?:[^"\\]|\\.)*\""""
_COMMAND = r"`[^`]*`|(?<=: )pstw-etl .*"
_PIECES = re.compile(
    rf"(?<![^\s(])(?:{_QUOTED}|{_COMMAND}"  # which stay as they are
    rf"|--(?P<valued>{_VALUED})(?![\w-])(?: (?!--)(?P<word>(?:{_QUOTED})+|[^\s'\"]*[^\s'\",;:.)]))?"
    r"|--(?P<switch>[a-z-]+))(?P<more>(?= --))?"
)
_OFFER = re.compile(r"(?i)\b(pass|try)\b(?!.*\. )")
_JOINING = re.compile("(and|or) |(with|to|if|for|as|in|instead|too|only) (?!--|if |for )")

_calling = ContextVar("calling", default=False)


def as_arguments(message: str) -> str:
    """`Pass --weight-col 'ride time' --undirected` becomes `Pass weight_col='ride time', directed=False`."""

    def respell(piece: re.Match[str]) -> str:
        name, word = (piece["valued"] or piece["switch"] or "").replace("-", "_"), piece["word"]
        comma = "" if piece["more"] is None else ","
        if not piece["valued"]:
            return _SWITCHES[name] + comma if name in _SWITCHES else piece[0]
        if word is None:
            return f"`{name}`"
        # A plain word may be the sentence going on. It is a value only in a remedy.
        is_offered = comma or _OFFER.search(message, 0, piece.start())
        if _JOINING.match(message, piece.start("word")) or (re.fullmatch("[a-z]+", word) and not is_offered):
            return f"`{name}` {word}"
        is_literal = re.fullmatch(r"[1-9]\d*|\d+\.\d+|0|FILE|NAME|COLUMN", word)
        return f"{name}={word if is_literal else repr(shlex.split(word)[0])}{comma}"

    return _PIECES.sub(respell, message)


def for_python(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, with its errors and its log respelled."""

    @wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        token = _calling.set(True)
        try:
            return function(*arguments, **options)
        except PstwError as error:
            error.args = (as_arguments(str(error)),)
            raise
        finally:
            _calling.reset(token)

    return call


def _record(*arguments: Any, **options: Any) -> logging.LogRecord:
    """A filter on the package's logger would not see the records of the loggers below it."""
    record = _plain_record(*arguments, **options)
    if _calling.get() and record.name.startswith("pstw_etl."):
        record.msg, record.args = as_arguments(record.getMessage()), ()
    return record


_plain_record = logging.getLogRecordFactory()
logging.setLogRecordFactory(_record)
