"""Files that are whole or absent, the records that prove it, and what to say when the disk refuses."""

from __future__ import annotations

import errno
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from zlib_ng import zlib_ng  # the same checksum as zlib's, four times as fast

from pstw_etl.errors import PstwError

if sys.platform != "win32":
    import fcntl

TEMPORARY = re.compile(r"\.[0-9a-f]{16}\.tmp(\.wal)?")  # hidden, so that readers of a folder pass over it


@dataclass(frozen=True)
class StoredFile:
    name: str  # within the run's folder
    rows: int
    bytes: int
    crc32: int

    def damage(self, folder: Path, *, checksum: bool) -> str | None:
        """What is wrong with the file, if anything."""
        path = folder / self.name
        try:
            if (size := path.stat().st_size) != self.bytes:
                return f"{path} has {size:,} bytes instead of {self.bytes:,}"
            if checksum and crc32_of(path) != self.crc32:
                return f"{path} does not match its checksum"
        except (FileNotFoundError, NotADirectoryError):
            return f"{path} is missing"
        except PermissionError:
            raise PstwError(f"You may not read {path}. Ask its owner for access.") from None
        except OSError as error:
            return f"{path} cannot be read ({error.strerror})"
        return None


def read_at(path: Path, offset: int, size: int) -> bytes:
    """Read from a file without costing this process a lock on it, as closing any descriptor of the file would."""
    if sys.platform != "win32" and (own := own_descriptor(path)) is not None:
        with suppress(OSError):  # another thread has closed it
            piece = os.pread(own, size, offset)
            if os.path.samestat(os.fstat(own), path.stat()):
                return piece
    with path.open("rb") as file:
        file.seek(offset)
        return file.read(size)


def own_descriptor(path: Path) -> int | None:
    """One by which this process has the file open."""
    status = path.stat()
    for descriptor in (int(entry.name) for entry in Path("/dev/fd").glob("*")):
        with suppress(OSError):
            if os.path.samestat(os.fstat(descriptor), status):
                return descriptor
    return None


def crc32_of(path: Path) -> int:
    crc32 = 0
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            crc32 = zlib_ng.crc32(piece, crc32)
    return crc32


@contextmanager
def temporary(folder: Path) -> Iterator[Path]:
    """A name that no other writer has. Whatever is left under it is removed."""
    path = folder / f".{os.urandom(8).hex()}.tmp"
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that becomes `path` unless the block fails."""
    with temporary(path.parent) as unfinished:
        yield unfinished
        unfinished.replace(path)


def sync(path: Path) -> None:
    """Make a file, or the names in a folder, outlast a power cut."""
    if os.name == "nt" and path.is_dir():
        return  # Windows cannot open a folder
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
        if sys.platform == "darwin":  # where fsync leaves the data in the drive's own cache
            with suppress(OSError):  # network file systems offer nothing better
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    finally:
        os.close(descriptor)


def copy_access(source: Path, target: Path) -> None:
    """Give `target` the mode and access lists of `source`, and its group and owner as far as we may."""
    status = source.stat()
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(target, -1, status.st_gid)
            os.chown(target, status.st_uid, -1)
    with suppress(OSError):  # some file systems have no modes
        shutil.copystat(source, target)
        os.utime(target)
        if target.is_dir():
            target.chmod(status.st_mode | 0o700)


def let_go(path: Path) -> None:
    """Have the system free the memory that holds a file. What is not yet on disk stays, and starts on its way there."""
    if hasattr(os, "posix_fadvise"):
        with path.open("rb", buffering=0) as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@contextmanager
def writing_to(place: Path) -> Iterator[None]:
    """Turn the system's refusals into errors that name the remedy."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Make room and run the same command again. Whatever was finished is kept."
        else:
            remedy = "Check that the place exists and that you may write there, or choose another."
        cause = os.strerror(error.errno) if error.errno else error
        raise PstwError(f"Cannot write to {place}: {cause}. {remedy}") from error
