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

    def is_marked_held(self) -> bool:
        return (self.folder / _HELD).exists()


def home_of(file: Path) -> Path | None:
    """The results folder, if the file is a generation of its catalog."""
    is_one = file.name == CATALOG and _NAME.fullmatch(file.parent.name) and file.parents[1].name == CATALOGS
    return file.parents[2] if is_one else None


class Generations:
    """As they were when this was made."""

    def __init__(self, home: Path) -> None:
        self.home, outer = home, home / CATALOG
        target = outer.resolve() if outer.is_file() and not _is_flattened_link(outer) else None
        self._ours = _our_folders(home, target)  # with those that have lost their files
        # Numbered by the time, so that a copy of the folder never gives the same name to another file.
        now = int(f"{datetime.now(UTC):%Y%m%d%H%M%S%f}")
        self.next_number = max([now, *(one.number + 1 for one in self._ours)])
        self.all = [one for one in self._ours if one.database.file.is_file()]  # newest first
        self.plain: Generation | None = None  # the one that `results.duckdb` is, if that is no link to one
        linked = next((one for one in self.all if target and _is_same(target, one.database.file)), None)
        if target and (linked is None or target == outer):
            self.plain = linked = self._add_plain(target, linked)
        elif logs_of(outer) and self.all:
            self._assign_outer_log(linked or self.all[0])
        # The one that clients open, or else the newest.
        self.front = next((one for one in self.all if not linked or one.number == linked.number), None)

    def _add_plain(self, file: Path, adopted: Generation | None) -> Generation:
        """It takes the number and ledger of a folder that waits for it. Without a ledger it counts as the oldest."""
        waiting = (one for one in self._ours if one not in self.all and one.is_marked_held())
        place = adopted or next(waiting, None) or self.named(self.next_number)
        plain = place._replace(database=Database(file))
        self.all = [plain, *(one for one in self.all if one != place)]
        self.all.sort(key=lambda one: 0 if one is plain and not one.ledger else one.number, reverse=True)
        return plain

    def _assign_outer_log(self, front: Generation) -> None:
        """To the oldest that may own it. DuckDB before 1.5 names its log after the link, so that may be `front`."""
        marked = [one for one in reversed(self.all) if one.is_marked_held()]
        if owner := next((one for one in (*marked, front) if not one.database.logs()), None):
            database = Database(owner.database.file, self.home / CATALOG)
            self.all[self.all.index(owner)] = owner._replace(database=database)

    def named(self, number: int) -> Generation:
        folder = self.home / CATALOGS / f"catalog-{number:06d}"
        return Generation(number, folder, Database(folder / CATALOG), {})

    def is_pending(self, generation: Generation) -> bool:
        """Whether it holds something that no later one has taken in."""
        later = self.all[: self.all.index(generation)]
        entries = [one.ledger[generation.number] for one in later if generation.number in one.ledger]
        return not any(entry.stamp.includes(generation.database.stamp()) for entry in entries)

    def pending(self) -> list[Generation]:
        """Without a plain `results.duckdb` that is a mere copy of another."""
        copied = self.plain and not self.plain.database.logs() and self.twin_of(self.plain.database.file)
        return [one for one in self.all if self.is_pending(one) and not (copied and one == self.plain)]

    def twin_of(self, file: Path) -> Generation | None:
        """The generation of whose file this is a copy, such as a tool makes of a link that it follows."""
        size = file.stat().st_size
        alike = [one for one in self.all if one != self.plain and one.database.file.stat().st_size == size]
        return next((one for one in alike if one.database.checksum() == Database(file).checksum()), None)

    def adopt(self) -> bool:
        """Give a plain `results.duckdb` a second name, to keep when a link takes the first. False if not done."""
        if not self.plain or self.plain.database.file != self.home / CATALOG:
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
            is_needed = self.is_pending(one) or (spare and one.number == spare.number)
            one.database.move_to(one.database.file)  # so that an outer log is never replayed on another file
            (one.folder / _HELD).unlink(missing_ok=True)
            if not is_needed:
                Database(one.database.file).remove()
        for one in self._ours:
            if not (one.database.file.is_file() or (self.plain and one.number == self.plain.number)):
                remove_files(one.folder, _NOTES)
                remove_if_empty(one.folder)


def _our_folders(home: Path, target: Path | None) -> list[Generation]:
    """Newest first. A name proves nothing: a folder is ours if its ledger, a later one or the link names it.

    One without a ledger of its own, as release 0.2 left them, is known by our notes in it.
    """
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
