"""Each part's subtotal, kept beside its record until the run is published. The archive carries its own checksums."""

import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from pstw_etl.model.blocks import Subtotal
from pstw_etl.store.files import replacing, writing_to
from pstw_etl.store.runs import RECORDS, SUBTOTAL, remove_files


def save_subtotal(folder: Path, number: int, subtotal: Subtotal) -> None:
    with writing_to(folder), replacing(_path(folder, number)) as unfinished, unfinished.open("xb") as file:
        np.savez(file, *subtotal)


def saved_subtotal(folder: Path, number: int) -> Subtotal | None:
    """None if it is missing or damaged."""
    try:
        with zipfile.ZipFile(_path(folder, number)) as archive:
            # Each member is read whole, since only then is its checksum compared.
            return Subtotal(*(np.load(io.BytesIO(archive.read(name))) for name in archive.namelist()))
    except Exception:  # damage can make a zip file fail in almost any way
        return None


def remove_subtotals(folder: Path) -> None:
    with suppress(OSError):
        remove_files(folder / RECORDS, re.compile(SUBTOTAL))


def _path(folder: Path, number: int) -> Path:
    return folder / RECORDS / f"part-{number:06d}.npz"
