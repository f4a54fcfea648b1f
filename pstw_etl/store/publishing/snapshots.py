"""Looking at a DuckDB file, and copying it whole, while a client may be writing to it, even one in this process."""

from __future__ import annotations

import errno
import hashlib
import logging
import os
import shutil
import sys
import tempfile
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import duckdb

from pstw_etl.errors import OutputBusyError
from pstw_etl.store.catalog import database
from pstw_etl.store.files import own_descriptor, read_at

if sys.platform != "win32":
    import fcntl

log = logging.getLogger(__name__)

NAME = "results"  # by which clients know a catalog, and which their logs and views may therefore spell out
_LOGS = (".wal", ".wal.checkpoint", ".wal.recovery")  # the commits that are not yet written into the file
_HEADER = 4096  # a file begins with three, and every checkpoint ends by rewriting the second or the third
_PIECE = 1 << 24
_ATTEMPTS = 20
_SHORTAGES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.EACCES)


class Stamp(NamedTuple):
    """Tells apart the states of one file, and sorts them from the earliest."""

    checkpoints: int
    logged: int  # bytes
    headers: str
    logs: str

    def includes(self, other: Stamp) -> bool:
        """Whether `other` is this state, or this one without its log."""
        return other == self or (other.headers == self.headers and not other.logged)

    def precedes(self, other: Stamp) -> bool:
        return (self.checkpoints, self.logged) < (other.checkpoints, other.logged)


def logs_of(path: Path) -> dict[str, Path]:
    """The logs that are named after `path`, by their suffixes."""
    return {suffix: log for suffix in _LOGS if (log := Path(f"{path}{suffix}")).exists()}


def is_damage(error: duckdb.Error) -> bool:
    """As against a want of disk, memory or access, which says nothing about the file."""
    signs = ("Could not write", "Could not fsync", "Could not truncate", "Out of Memory", *map(os.strerror, _SHORTAGES))
    return not any(sign in str(error) for sign in signs)


@contextmanager
def ignoring_damage() -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        if not is_damage(error):
            raise


def open_copy(copy: Path) -> duckdb.DuckDBPyConnection:
    """For writing, so only for a file of our own."""
    return database.attach(copy, read_only=False, name=NAME)


@dataclass(frozen=True)
class Database:
    file: Path
    opened_as: Path | None = None  # the name that its logs are named after, if that is another

    def logs(self) -> dict[str, Path]:
        return logs_of(self.opened_as or self.file)

    def without_logs(self) -> Database:
        return Database(self.file, self.file.parent)  # a name that has none

    def remove_logs(self) -> None:
        for log in self.logs().values():
            log.unlink()

    def remove(self) -> None:
        """Logs go first, since the file without them counts as a state that has been taken in."""
        self.remove_logs()
        self.file.unlink()

    def move_to(self, place: Path) -> None:
        for suffix, path in (self.logs() | {"": self.file}).items():
            path.replace(f"{place}{suffix}")

    def is_held(self, *, or_read: bool = False) -> bool:
        """Whether a client has it open for writing, or with `or_read` at all."""
        mode = "r+b" if or_read and os.access(self.file, os.W_OK) else "rb"
        try:
            if sys.platform == "win32":
                self.file.open(mode).close()
            elif (own := own_descriptor(self.file)) is not None:
                return or_read or fcntl.fcntl(own, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY
            else:
                with self.file.open(mode) as file:
                    fcntl.lockf(file, (fcntl.LOCK_EX if file.writable() else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return True
        return False

    def stamp(self) -> Stamp:
        logged = b""
        with suppress(FileNotFoundError):  # a checkpoint has just removed the log, as the headers will show
            logged = b"".join(log.read_bytes() for log in self.logs().values())
        headers = self._headers()
        checkpoints = max(int.from_bytes(headers[at + 8 : at + 16], "little") for at in (_HEADER, 2 * _HEADER))
        return Stamp(checkpoints, len(logged), *(hashlib.sha256(one).hexdigest()[:32] for one in (headers, logged)))

    def checksum(self) -> str:
        """Of the file without its logs. Unlike a stamp, it tells different files apart."""
        digest = hashlib.sha256()
        for piece in self._pieces():
            digest.update(piece)
        return digest.hexdigest()

    def copy_to(self, copy: Path) -> Database:
        """What a crash would leave. Logs go first, since the blocks that they refer to were written before them."""
        for _ in range(_ATTEMPTS):
            headers = self._headers()
            Database(copy).remove_logs()
            with suppress(FileNotFoundError):
                for suffix, log in self.logs().items():
                    shutil.copyfile(log, f"{copy}{suffix}")
                with copy.open("wb") as file:
                    file.writelines(self._pieces())
                if self._headers() == headers:  # or a checkpoint may have reused blocks that we had yet to copy
                    return Database(copy)
        raise OutputBusyError(f"A client changes {self.file} faster than it can be copied. Try again when it pauses.")

    def replay_to(self, copy: Path) -> tuple[Stamp, bool]:
        """Make a copy that needs no log. Returns the state that it holds, and whether the whole log went into it.

        DuckDB 1.5 replays some logs only if it may write, and some not at all. Of those we take as much as it can.
        """

        def replayed(length: int | None = None) -> Stamp | duckdb.Error:
            for log in self.copy_to(copy).logs().values():
                if length is not None:
                    os.truncate(log, min(length, log.stat().st_size))
            stamp = Database(copy).stamp()
            try:
                with open_copy(copy) as connection:
                    connection.execute("CHECKPOINT")
            except duckdb.Error as error:
                if not is_damage(error):
                    raise
                return error
            return stamp

        if isinstance(refusal := replayed(), Stamp):
            return refusal, True
        failing = bisect_left(range(self.stamp().logged), True, key=lambda at: not isinstance(replayed(at), Stamp))
        if not isinstance(stamp := replayed(max(failing - 1, 0)), Stamp):
            raise stamp
        log.warning(
            "DuckDB cannot replay the latest changes to %s (%s). They arrive when their client closes or runs "
            "CHECKPOINT.",
            self.file,
            database.first_line(refusal),
        )
        return stamp, False

    def attach(self) -> duckdb.DuckDBPyConnection:
        """For reading, even if a client has it open for writing, as most do unless told otherwise."""
        if not (self.logs() or self.is_held()):
            try:
                return database.attach(self.file, read_only=True)
            except duckdb.Error as error:
                if not database.is_held(error):
                    raise
        with private_folder() as folder:
            self.replay_to(folder / self.file.name)
            return database.attach(folder / self.file.name, read_only=True)

    def _headers(self) -> bytes:
        return read_at(self.file, 0, 3 * _HEADER)

    def _pieces(self) -> Iterator[bytes]:
        offset = 0
        while piece := read_at(self.file, offset, _PIECE):
            offset += len(piece)
            yield piece


@contextmanager
def private_folder() -> Iterator[Path]:
    """A connection that is made to a file in it outlives it."""
    with tempfile.TemporaryDirectory(prefix="pstw-etl-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)
