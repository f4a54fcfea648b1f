"""Open Matrix files, version 0.2: HDF5 with chunked matrices under /data and their ids under /lookup."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.model.arrow import to_numpy
from pstw_etl.results.export.matrix import Matrices
from pstw_etl.system.extras import require

_CHUNK_CELLS = 1 << 15  # readers cache a megabyte of chunks


def lookups_of(matrices: Matrices, name: str) -> dict[str, pa.Array]:
    """One wherever that is enough, since some models refuse a file with two that differ."""
    if name in ("", ".") or "/" in name or not name.isprintable():
        raise InputError(f"--lookup is {name!r}, which OMX cannot hold. Choose a plain name, without a slash.")
    if matrices.sources.equals(matrices.targets):
        return {name: matrices.sources}
    return {f"{name}_source": matrices.sources, f"{name}_target": matrices.targets}


def matrix_names(matrices: Matrices) -> list[str]:
    """To HDF5 a slash means a folder."""
    names = ["_" if name == "." else name.replace("/", "_") for name in matrices.names]
    if len(set(names)) < len(names):
        raise InputError(f"In OMX, two of {matrices.names} would have one name. Export them apart, with --column.")
    return names


def write_omx(path: Path, matrices: Matrices, lookups: dict[str, pa.Array], *, compress: bool) -> None:
    h5py = require("h5py", "export", "An OMX file")
    rows, columns = matrices.shape
    chunk = min(rows, max(1, _CHUNK_CELLS // columns)), min(columns, _CHUNK_CELLS)
    packing = {"compression": "gzip", "compression_opts": 1} if compress else {}
    with _Unfailing(path, "w+") as stream, h5py.File(stream, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_(b"0.2")
        file.attrs["OMX_CREATED_WITH"] = np.bytes_(b"pstw-etl")
        file.attrs["SHAPE"] = np.array(matrices.shape, np.int32)
        data, lookup = file.create_group("data"), file.create_group("lookup")
        for dimension, (name, ids) in enumerate(lookups.items()):
            stored = lookup.create_dataset(name, data=_entries(ids))
            if len(lookups) > 1:
                stored.attrs["DIM"] = np.int32(dimension)
        datasets = [
            data.create_dataset(name, matrices.shape, np.float64, chunks=chunk, **packing)
            for name in matrix_names(matrices)
        ]
        for first, block in matrices.blocks(chunk[0]):
            for dataset, values in zip(datasets, block, strict=True):
                dataset[first : first + len(values)] = values
            stream.check()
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
