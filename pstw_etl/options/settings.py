"""From names and values, as typed anywhere, to a checked `Job`."""

import difflib
import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from pstw_etl.errors import InputError
from pstw_etl.options.field import Size
from pstw_etl.options.job import Job
from pstw_etl.system.addresses import URL, is_bucket

_SIZE = re.compile(r"(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?))?b?", re.IGNORECASE)


@dataclass(frozen=True)
class Option:
    """A field of one of the job's groups."""

    group: str
    name: str
    kinds: tuple[Any, ...]  # the first is what a flag or a job file gives
    help: str
    metavar: str | None
    off: str | None  # a switch's opposite

    @property
    def kind(self) -> Any:
        return self.kinds[0]

    @property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.kind) if get_origin(self.kind) is Literal else ()


def _declared() -> dict[str, Option]:
    options = {}
    for group in fields(Job):
        for field in fields(group.type):  # type: ignore[arg-type]
            kinds = get_args(field.type) if get_origin(field.type) in (Union, UnionType) else (field.type,)
            kinds = tuple(kind for kind in kinds if kind is not NoneType)
            about = field.metadata
            off = (about["off"] or f"no_{field.name}") if kinds == (bool,) else None
            options[field.name] = Option(group.name, field.name, kinds, about["help"], about["metavar"], off)
    return options


OPTIONS = _declared()


def checked(given: Mapping[str, Any], where: str = "") -> dict[str, Any]:
    """The given values under their options' own names and types. Every flag is a name, with `_` or `-`."""
    opposites = {option.off: option for option in OPTIONS.values() if option.off}
    settings: dict[str, Any] = {}
    for key, value in given.items():
        name = key.replace("-", "_")
        option = OPTIONS.get(name) or opposites.get(name)
        if option is None:
            if f"{name}_col" in OPTIONS:  # `weight` is no slip for `weighted`
                similar = [each for each in (f"{name}s", f"{name}_col") if each in OPTIONS]
            else:
                similar = difflib.get_close_matches(name.lower(), [*OPTIONS, *opposites], n=1, cutoff=0.5)
            meant = " or ".join(map(repr, similar))
            remedy = f"Did you mean {meant}?" if similar else "`pstw-etl run --help` lists them."
            raise InputError(f"Unknown option {key!r}{where}. {remedy}")
        if value is None:
            continue
        if option.name in settings:
            raise InputError(f"The option {option.name!r} is given twice{where}, once as {key!r}. Remove one.")
        try:
            value = _convert(option, value)
        except ValueError as wanted:
            raise InputError(f"The option {key!r}{where} is {value!r}, but it must be {wanted}.") from None
        settings[option.name] = not value if name == option.off else value
    return settings


def job_of(settings: Mapping[str, Any]) -> Job:
    """The job with these checked settings, and defaults for the rest."""
    if "input" not in settings:
        raise InputError("There is no input. Name the edges with --input, or a job file with --config.")
    groups: dict[str, Any] = {}
    for group in fields(Job):
        own = {name: value for name, value in settings.items() if OPTIONS[name].group == group.name}
        groups[group.name] = group.type(**own)  # type: ignore[operator]
    return Job(**groups)


def _convert(option: Option, value: Any) -> Any:
    """Text stands for any kind, since flags and environment variables are text. Raises what was wanted instead."""
    kind = option.kind
    if kind is Any:
        return value
    if kind is Size:
        return _size(value)
    if kind in (int, float):
        return _number(kind, value)
    if kind is bool:
        if str(value).lower() not in ("true", "false"):
            raise ValueError("true or false")
        return str(value).lower() == "true"
    if kind is Path and len(option.kinds) > 1 and isinstance(value, str) and URL.match(value):
        return value
    if kind is Path and is_bucket(value):
        raise InputError(
            f"--{option.name} is in object storage, but results stay on a file system. "
            "Write them to a folder, and then `pstw-etl export` to the bucket."
        )
    if kind is Path:
        if isinstance(value, str | os.PathLike) and value != "":
            return Path(value).expanduser()
        if len(option.kinds) == 1 or isinstance(value, str) or not hasattr(value, "__len__"):
            raise ValueError("a path" if len(option.kinds) == 1 else "a path, a list or a table")
        return value
    if get_origin(kind) is tuple:
        return tuple(map(_text, value if isinstance(value, list | tuple) else [value]))
    if option.choices and value not in option.choices:
        raise ValueError(f"one of {', '.join(option.choices)}")
    return _text(value)


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):  # a column may go by its number
        raise ValueError("text")
    return str(value)


def _number(kind: type, value: Any) -> Any:
    wanted = "a whole number" if kind is int else "a number"
    if isinstance(value, bool) or not isinstance(value, (str, numbers.Integral if kind is int else numbers.Real)):
        raise ValueError(wanted)
    try:
        return kind(value)
    except ValueError:
        raise ValueError(wanted) from None


def _size(value: Any) -> int:
    match = _SIZE.fullmatch(str(value).strip())
    if not match:
        raise ValueError("a size such as 2GB, 512MB or 1.5GiB")
    amount, prefix, binary = match.groups()
    return int(float(amount) * (1024 if binary else 1000) ** " kmgt".index((prefix or " ").lower()))
