"""`FILE#NAME`: the way to a member, table, sheet, layer or matrix inside a file, and then to a list's columns."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field


def cuts(text: str) -> Iterator[tuple[str, str | None]]:
    """Each reading as a name and the rest. A name may hold `#` itself, so the longest comes first."""
    yield text, None
    for place in reversed(range(len(text))):
        if text[place] == "#":
            yield text[:place], text[place + 1 :] or None


@dataclass
class Pointer:
    """How far the names have been followed. Each reader that must choose takes the next, and leaves the rest."""

    flag: str
    table: str | None = None  # --table, which goes on where the names after the file end
    file: str = ""  # without its passwords
    rest: str | None = None
    taken: list[str] = field(default_factory=list)  # what the flag holds before the rest

    @property
    def for_list(self) -> bool:
        """Only a list's names may go on to its columns."""
        return self.flag not in ("--input", "--table")

    def ahead(self) -> str | None:
        """The names that are left."""
        if self.rest is None and self.table is not None:
            self.flag, self.table, self.rest, self.taken = "--table", None, self.table, []
        return self.rest

    def take(self, name: str, rest: str | None) -> None:
        self.taken, self.rest = [*self.taken, name], rest

    def advice(self, *names: str) -> str:
        """The option that points at these next, ready to be pasted into a shell."""
        text = "#".join([*self.taken, ",".join(names)])
        is_plain = shlex.quote(bare := text.replace("#", "")) == bare and not text.startswith("#")
        return f"{self.flag} {text if is_plain else shlex.quote(text)}"
