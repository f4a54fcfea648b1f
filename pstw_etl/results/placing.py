"""Where the files of `export`, `diff` and `plot` go. Each appears whole or not at all."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import accumulate
from pathlib import Path

from pstw_etl.errors import InputError
from pstw_etl.results.opening import Results
from pstw_etl.store.files import replacing, sync, writing_to
from pstw_etl.store.runs import RUNS
from pstw_etl.system.addresses import is_bucket
from pstw_etl.system.buckets import check_writable, upload
from pstw_etl.system.text import size_text

if sys.platform != "win32":
    import fcntl

_FILES_READ = "input", "vertices", "pairs", "sources", "targets", "no_through"


@contextmanager
def placing(file: str, *read: Results, at_least: int = 0) -> Iterator[Path]:
    """A local file to write, which becomes `file` unless the block fails.

    It may replace neither the results that are being `read` nor their inputs, and needs `at_least` so many bytes free.
    """
    if is_bucket(file):
        check_writable(file)
        with tempfile.TemporaryDirectory(prefix="pstw-") as folder:
            copy = Path(folder, "upload" + Path(file).suffix)
            with placing(str(copy), at_least=at_least) as unfinished:
                yield unfinished
            upload(copy, file)
        return
    path = Path(file)
    with writing_to(path):
        _check_free_to_replace(path, read)
        path.parent.mkdir(parents=True, exist_ok=True)
        if at_least > (free := shutil.disk_usage(path.parent).free):
            raise InputError(
                f"{file} would take at least {size_text(at_least)}, and its disk has {size_text(free)} free. "
                "Make room, or export to .parquet, which holds only the stored pairs."
            )
        with replacing(path) as unfinished:
            yield unfinished
            sync(unfinished)


@contextmanager
def in_turn(path: Path) -> Iterator[None]:
    """Waits for others that change a file. The lock is its folder's, since the file itself is replaced."""
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        if sys.platform != "win32":
            with suppress(OSError):  # some file systems have no locks
                stack.callback(os.close, folder := os.open(path.parent, os.O_RDONLY))
                fcntl.flock(folder, fcntl.LOCK_EX)
        yield


def _check_free_to_replace(path: Path, read: tuple[Results, ...]) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    for opened in read:
        if path.resolve() == opened.path or (opened.home and path.resolve().is_relative_to(opened.home / RUNS)):
            raise InputError(f"{path} is among the results' own files. Choose another place.")
        given = opened.options | {"input": opened.manifest.record["input"]}
        for option in _FILES_READ:
            for name in accumulate(str(given.get(option, "")).split("#"), "{}#{}".format):  # as in FILE#NAME
                with suppress(OSError, ValueError):  # it may be gone, or never have been a file
                    if path.samefile(name):
                        flag = "--" + option.replace("_", "-")
                        raise InputError(
                            f"{path} is the {flag} that these results were made from. Choose another name."
                        )
