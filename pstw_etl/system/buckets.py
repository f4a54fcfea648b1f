"""Object storage, through fsspec. Objects are copied to and from local files, so nothing else needs to know of it.

Credentials are never handled here: each store's own library finds them in its usual places.
"""

import glob
import logging
import os
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any

from pstw_etl.errors import InputError, PstwError
from pstw_etl.system.extras import require
from pstw_etl.system.passwords import HIDDEN, redact
from pstw_etl.system.text import count, size_text

log = logging.getLogger(__name__)

_SECRET_VARIABLE = re.compile("SECRET|TOKEN|KEY|PASSWORD|CONNECTION_STRING")
_PART_BYTES = 32 << 20


@contextmanager
def downloaded(address: str, marks: Collection[str] = ()) -> Iterator[str]:
    """A local copy of an object, a prefix or what a glob matches, named as a file, a folder or a glob.

    `marks` are patterns that say what a folder is. Where a folder around the objects has one, so does its copy.
    """
    store, path = _open(address)
    path = path.rstrip("/")
    with tempfile.TemporaryDirectory(prefix="pstw-") as folder:
        with _failures("It could not be downloaded"):
            if not (sizes := _find(store, path)):
                has_bucket = store.exists(path.partition("/")[0])
                missing = "No object matches this name" if has_bucket else "There is no such bucket"
                raise InputError(f"{missing}. Check the address.")
            log.info("Downloading %s, %s.", count(len(sizes), "object"), size_text(sum(sizes.values())))
            for key, size in sizes.items():
                store.get_file(key, str(copy := _place(folder, key)))
                if copy.stat().st_size != size:
                    raise OSError(f"{key} changed or was cut short on the way")
            for key in () if path in sizes else _marked(store, path, marks):
                _place(folder, key).touch()
        yield str(Path(folder, path))


def exists(address: str) -> bool:
    store, path = _open(address)
    with _failures("It could not be downloaded"), suppress(PermissionError):  # the answer to those who may not list
        return bool(_find(store, path.rstrip("/")))
    return False


def upload(file: Path, address: str) -> None:
    """Put a finished file at the address. A store shows an object only once all of it has arrived."""
    store, path = _open(address)
    with _failures(f"{address} could not be written"), file.open("rb") as source:
        target = store.open(path, "wb", block_size=_PART_BYTES)
        try:
            while piece := source.read(_PART_BYTES):
                target.write(piece)
            target.close()
        except BaseException:
            # Closing, which collecting the object would do, publishes the parts so far.
            with suppress(Exception):
                target.discard()
            target.closed = True
            raise


def check_writable(address: str) -> None:
    """Fail before the work, where that can be foreseen."""
    store, path = _open(address)
    bucket, _, key = path.partition("/")
    if not key or address.endswith("/"):
        raise InputError(f"{address} names no file. Add the file's name.")
    with _failures(f"{address} could not be written"), suppress(PermissionError):  # a writer may be unable to list
        store.info(bucket)


def _open(address: str) -> tuple[Any, str]:
    if redact(address) != address:
        raise InputError("An address in object storage takes no credentials. Put them in the environment.")
    scheme, _, rest = address.partition("://")
    fsspec = require("fsspec", "s3", "Object storage")
    if scheme.lower() in ("s3", "s3a"):
        require("s3fs", "s3", "Object storage")
    try:
        # A listing kept from an earlier call in this process would hide tonight's files.
        return fsspec.core.url_to_fs(f"{scheme.lower()}://{rest}", skip_instance_cache=True, use_listings_cache=False)
    except (ImportError, ValueError) as error:
        raise InputError(f"fsspec cannot open {scheme}:// addresses ({error}). Install its package for them.") from None


def _find(store: Any, path: str) -> dict[str, int]:
    """The size of each object. A name that exists is never taken for a glob."""
    sizes = {}
    with suppress(FileNotFoundError):
        if "/" in path and (entry := store.info(path))["type"] == "file":
            sizes = {path: entry["size"]}
    if any(sizes.values()):
        return sizes
    # Some tools mark a prefix with an empty object of its name. A reader of one object may be unable to list.
    with suppress(*[PermissionError] * len(sizes)):
        sizes = _files(store.find(path, detail=True), besides=path) or sizes
    return sizes or (_files(store.glob(path, detail=True)) if glob.has_magic(path) else {})


def _files(entries: dict[str, Any], besides: str = "") -> dict[str, int]:
    """Without the empty objects that only mark a prefix, since no file can have the name of a folder."""
    folders = {besides, *(str(folder) for key in entries for folder in PurePosixPath(key).parents)}
    return {
        key: entry["size"]
        for key, entry in entries.items()
        if entry["type"] == "file" and key[-1] != "/" and (entry["size"] or key not in folders)
    }


def _marked(store: Any, path: str, marks: Collection[str]) -> Iterator[str]:
    for folder, mark in product(PurePosixPath(path).parents[:-1], marks):
        with suppress(PermissionError):  # a reader may be confined to its prefix
            yield from {key.rpartition("/")[0]: key for key in store.glob(f"{folder}/{mark}")}.values()


def _place(folder: str, key: str) -> Path:
    """A key is its writer's text, and must not lead out of the folder."""
    if not (copy := Path(folder, key)).resolve().is_relative_to(Path(folder).resolve()) or ".." in copy.parts:
        raise InputError(f"The key {key!r} cannot be a file's name. Rename it, or pass a narrower glob.")
    copy.parent.mkdir(parents=True, exist_ok=True)
    return copy


@contextmanager
def _failures(what: str) -> Iterator[None]:
    try:
        yield
    except PstwError:
        raise
    except Exception as error:  # each store's library has errors of its own, and some quote a key
        cause = " ".join(redact(word) for word in str(error).split()) or type(error).__name__
        for name, value in os.environ.items():
            if _SECRET_VARIABLE.search(name) and len(value) >= 6:
                cause = cause.replace(value, HIDDEN)
        if isinstance(error, FileNotFoundError):
            raise InputError(f"{what}: there is no such bucket or object ({cause}). Check the address.") from None
        if isinstance(error, PermissionError) or "credential" in cause.lower():
            raise InputError(f"{what} ({cause}). Check the credentials and what they allow.") from None
        raise PstwError(f"{what} ({cause}). Check the connection to the store, and run again.") from None
