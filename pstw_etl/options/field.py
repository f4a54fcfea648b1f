"""How an option is declared."""

from collections.abc import Collection
from dataclasses import field
from pathlib import Path
from typing import Any, NewType

IdList = Path | Collection[Any]  # a file of ids or, from Python, the ids themselves
Size = NewType("Size", int)  # bytes, given as a number or as text such as "2GB"


def option(default: Any, help: str, *, metavar: str | None = None, off: str | None = None) -> Any:
    """Declare a dataclass field that is also a flag and a job-file key of the same name.

    The annotation gives the kind: `str`, `int`, `float`, `bool`, `Path`, `IdList`, `Size`, a `Literal` of choices, or
    `tuple[str, ...]` for a flag that can be repeated.
    `off` names a switch's opposite, where `no_<name>` reads badly.
    """
    return field(default=default, metadata={"help": help, "metavar": metavar, "off": off})
