"""The generations of a results folder's catalog, as they lie on disk.

Release 0.1, copies that follow links, and file systems without links leave `results.duckdb` a plain file. It is a
generation like the others, but its log lies beside it, the *outer* log, and stays there for as long as its client does.
"""

from __future__ import annotations

import os
import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from pstw_etl.store.publishing.ledger import BASE, LEDGER, Ledger, read_ledger
from pstw_etl.store.publishing.snapshots import Database, logs_of
from pstw_etl.store.runs import CATALOG, CATALOGS, RUN_CATALOG, remove_files, remove_if_empty

_NAME = re.compile(r"catalog-(\d{6,})")
_HELD = "held"  # marks a generation that may own the outer log: one that was open as `results.duckdb`, and may still be
_NOTES = re.compile(rf"{re.escape(LEDGER)}|{_HELD}|published|{BASE}(\.wal.*)?")  # the last two are release 0.2's


class Generation(NamedTuple):
    number: int
    folder: Path
    database: Database
    ledger: Ledger

    def mark_held(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / _HELD).touch()


def home_of(file: Path) -> Path | None:
    """The results folder, if the file is a generation of its catalog."""
    is_one = file.name == CATALOG and _NAME.fullmatch(file.parent.name) and file.parents[1].name == CATALOGS
    return file.parents[2] if is_one else None


class Generations:
    """As they were when this was made."""

    def __init__(self, home: Path) -> None:
        self.home, outer = home, home / CATALOG
        target = outer.resolve() if outer.is_file() and not _is_flattened_link(outer) else None
        ours = _our_folders(home, target)
        # Numbered by the time, so that a copy of the folder never gives the same name to another file.
        self.next_number = max([int(f"{datetime.now(UTC):%Y%m%d%H%M%S%f}"), *(one.number + 1 for one in ours)])
        self.all = [one for one in ours if one.database.file.is_file()]  # newest first
        self._remains = [one for one in ours if one not in self.all]
        linked = next((one for one in self.all if target and _is_same(target, one.database.file)), None)
        self.plain = None  # the generation that `results.duckdb` is, if that is no link to one
        if target and (linked is None or target == outer):
            waiting = (one for one in self._remains if (one.folder / _HELD).exists())
            place = linked or next(waiting, None) or self.named(self.next_number)
            self.plain = linked = place._replace(database=Database(target))
            self.all = sorted([linked, *(one for one in self.all if one != place)], key=self._age, reverse=True)
            self._remains = [one for one in self._remains if one != place]
        elif logs_of(outer) and self.all:  # DuckDB before 1.5 names the log after the link, so its clients write it too
            held = [one for one in self.all if (one.folder / _HELD).exists()]
            owners = [one for one in (*held[::-1], linked or self.all[0]) if not one.database.logs()][:1]
            self.all = [
                one._replace(database=Database(one.database.file, outer)) if one in owners else one for one in self.all
            ]
        # The one that clients open, or else the newest.
        self.front = next((one for one in self.all if not linked or one.number == linked.number), None)

    def named(self, number: int) -> Generation:
        folder = self.home / CATALOGS / f"catalog-{number:06d}"
        return Generation(number, folder, Database(folder / CATALOG), {})

    def is_pending(self, generation: Generation) -> bool:
        """Whether it holds something that no later one has taken in."""
        later = self.all[: self.all.index(generation)]
        entries = [one.ledger[generation.number] for one in later if generation.number in one.ledger]
        return not entries or not any(entry.stamp.includes(generation.database.stamp()) for entry in entries)

    def pending(self) -> list[Generation]:
        """Without a plain `results.duckdb` that is a mere copy of another."""
        copied = self.plain and not self.plain.database.logs() and self.twin_of(self.plain.database.file)
        return [one for one in self.all if self.is_pending(one) and not (copied and one == self.plain)]

    def twin_of(self, file: Path) -> Generation | None:
        """The generation of whose file this is a copy, such as a tool makes of a link that it follows."""
        size = file.stat().st_size
        alike = [one for one in self.all if one != self.plain and one.database.file.stat().st_size == size]
        return next((one for one in alike if one.database.checksum() == Database(file).checksum()), None)

    def adopt(self, *, linking: bool) -> bool:
        """Give a plain `results.duckdb` a second name, to keep when a link takes the first. False if not done."""
        if not (self.plain and self.plain.database.file == self.home / CATALOG and linking):
            return False
        for other in self.all:
            if other != self.plain:
                (other.folder / _HELD).unlink(missing_ok=True)
        self.plain.mark_held()
        with suppress(OSError):
            os.link(self.plain.database.file, self.plain.folder / CATALOG)
        return (self.plain.folder / CATALOG).exists()

    def tidy(self, spare: Generation | None) -> None:
        """Remove those that hold nothing new and have no client. One may just be opening `spare`."""
        for one in reversed(self.all):
            if one == self.front or one.database.is_held(or_read=True):
                continue
            is_needed, file = self.is_pending(one) or (spare and one.number == spare.number), one.database.file
            for suffix, log in one.database.logs().items():  # so that an outer log is never replayed on another file
                log.replace(f"{file}{suffix}")
            (one.folder / _HELD).unlink(missing_ok=True)
            if not is_needed:
                for path in *logs_of(file).values(), file:
                    path.unlink()
                self._remains.append(one)
        for one in self._remains:
            remove_files(one.folder, _NOTES)
            remove_if_empty(one.folder)

    def _age(self, generation: Generation) -> int:
        """A plain file that we did not make is a copy of an older one, whenever it got its number."""
        return 0 if generation == self.plain and not generation.ledger else generation.number


def _our_folders(home: Path, target: Path | None) -> list[Generation]:
    """Newest first. A name proves nothing, and a user's copy of a generation has a ledger that names another."""
    folders = {int(name[1]): path for path in home.glob(f"{CATALOGS}/*/") if (name := _NAME.fullmatch(path.name))}
    ours: list[Generation] = []
    for number, folder in sorted(folders.items(), reverse=True):
        with suppress(PermissionError, FileNotFoundError):  # someone else's, or a run has just removed it
            ledger = read_ledger(folder)
            if ledger and (folder / LEDGER).exists():
                is_ours = number in ledger
            else:
                is_ours = any(_NOTES.fullmatch(path.name) for path in folder.iterdir())
            if is_ours or folder / CATALOG == target or any(number in later.ledger for later in ours):
                ours.append(Generation(number, folder, Database(folder / CATALOG), ledger))
    return ours


def _is_same(file: Path, other: Path) -> bool:
    with suppress(FileNotFoundError):  # a run has just removed it
        return file.samefile(other)
    return False


def _is_flattened_link(path: Path) -> bool:
    """Some tools unpack a link as a file that holds its text."""
    return path.stat().st_size < 64 and path.read_bytes().endswith(f"/{RUN_CATALOG}".encode())
