"""Open Matrix files, version 0.2: HDF5 with chunked matrices under /data and their ids under /lookup."""

from __future__ import annotations

import io
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.model.arrow import to_numpy
from pstw_etl.results.export.appending import Fit, fit_into
from pstw_etl.results.export.matrix import Matrices
from pstw_etl.results.opening import Results
from pstw_etl.results.pairs.files import stored_pairs
from pstw_etl.results.placing import in_turn, placing
from pstw_etl.system.addresses import is_bucket
from pstw_etl.system.extras import require

_CHUNK_CELLS = 1 << 15  # readers cache a megabyte of chunks


def matrix_names(columns: list[str], given: Sequence[str]) -> list[str]:
    """Those of --as, or else the columns' own. To HDF5 a slash means a folder."""
    names = [_plain("--as", name) for name in given] or ["_" if c == "." else c.replace("/", "_") for c in columns]
    if len(names) != len(columns) or len(set(names)) < len(names):
        raise InputError(
            f"Each matrix needs a name of its own, but {', '.join(columns)} would be {', '.join(names)}. "
            "Give one --as for each --column, in the same order."
        )
    return names


def export_omx(
    opened: Results, matrices: Matrices, file: str, names: list[str], lookup: str | None, *, append: bool
) -> list[str]:
    """Returns the names of the lookups. Matrices are appended to a copy, which then replaces the file."""
    lookups = _lookups(matrices, "zone" if lookup is None else _plain("--lookup", lookup))
    compress = 2 * stored_pairs(opened) < matrices.cells  # zlib is slow, and gains little except on gaps
    size = 8 * len(names) * (matrices.cells // 1000 if compress else matrices.cells)  # it shrinks nothing further

    def write(file: str, fit: Fit | None) -> list[str]:
        with placing(file, opened, at_least=size + (Path(file).stat().st_size if fit else 0)) as path:
            if fit:
                shutil.copy(file, path)
            h5py, mode = require("h5py", "export", "An OMX file"), "r+" if fit else "w+"
            with _Unfailing(path, mode) as stream, h5py.File(stream, "r+" if fit else "w") as omx:
                if not fit:
                    _begin(omx, matrices.shape, lookups)
                _add(omx, stream, matrices, names, fit, compress=compress)
            stream.check()
        return fit.lookups if fit else list(lookups)

    if not append:
        return write(file, None)
    if is_bucket(file):
        raise InputError("--append cannot change a file in a bucket. Build the file on disk, and then upload it.")
    real = Path(file).resolve() if Path(file).is_symlink() else Path(file)
    with in_turn(real):
        return write(str(real), fit_into(real, matrices, names, lookup) if real.is_file() else None)


def _plain(flag: str, name: str) -> str:
    if name in ("", ".") or "/" in name or not name.isprintable():
        raise InputError(f"{flag} is {name!r}, which OMX cannot hold. Choose a plain name, without a slash.")
    return name


def _lookups(matrices: Matrices, name: str) -> dict[str, pa.Array]:
    """One wherever that is enough, since some models refuse a file with two that differ."""
    if matrices.sources.equals(matrices.targets):
        return {name: matrices.sources}
    return {f"{name}_source": matrices.sources, f"{name}_target": matrices.targets}


def _begin(omx: Any, shape: tuple[int, int], lookups: dict[str, pa.Array]) -> None:
    omx.attrs["OMX_VERSION"] = np.bytes_(b"0.2")
    omx.attrs["OMX_CREATED_WITH"] = np.bytes_(b"pstw-etl")
    omx.attrs["SHAPE"] = np.array(shape, np.int32)
    for dimension, (name, ids) in enumerate(lookups.items()):
        stored = omx.create_dataset(f"lookup/{name}", data=_entries(ids))
        if len(lookups) > 1:
            stored.attrs["DIM"] = np.int32(dimension)


def _add(
    omx: Any, stream: _Unfailing, matrices: Matrices, names: list[str], fit: Fit | None, *, compress: bool
) -> None:
    """Where the file has its zones in another order, rows are written one by one, each in chunks of its own."""
    rows, columns = matrices.shape
    order = fit.order if fit else None
    chunk = 1 if order else min(rows, max(1, _CHUNK_CELLS // columns)), min(columns, _CHUNK_CELLS)
    packing = {"compression": "gzip", "compression_opts": 1} if compress else {}
    datasets = [
        omx.create_dataset(f"data/{name}", matrices.shape, np.float64, chunks=chunk, **packing) for name in names
    ]
    for first, block in matrices.blocks(chunk[0]):
        for dataset, values in zip(datasets, block, strict=True):
            if order:
                for row, cells in zip(order[0][first:], values[:, np.argsort(order[1])], strict=False):
                    dataset[row] = cells
            else:
                dataset[first : first + len(values)] = values
        stream.check()


class _Unfailing(io.FileIO):
    """HDF5 crashes the process once a write has failed. This hides the failure from it, and keeps it for `check`."""

    failure: BaseException | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except BaseException as error:  # Ctrl-C as well
            self.failure = error
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0

    def check(self) -> None:
        if self.failure:
            raise self.failure


def _entries(ids: pa.Array) -> np.ndarray:
    """The types that most readers know: 32-bit integers where they fit, and UTF-8 of a fixed length."""
    if not pa.types.is_integer(ids.type):
        return np.array([text.encode() for text in ids.to_pylist()], np.bytes_)
    numbers = to_numpy(ids)
    return numbers.astype(np.int32) if int(numbers[0]) >= -(2**31) and int(numbers[-1]) < 2**31 else numbers
