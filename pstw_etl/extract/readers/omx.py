"""Open Matrix files: HDF5 with matrices under /data, and the zones' ids under /lookup."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.ids import to_ids
from pstw_etl.extract.limits import MAX_ROWS, check_size
from pstw_etl.extract.raw import Column, RawTable, Wanted
from pstw_etl.extract.readers.choice import TableName, choose_table
from pstw_etl.extract.wording import show
from pstw_etl.model.arrow import Values, from_text, in_one_piece, to_arrow
from pstw_etl.model.types import Indices
from pstw_etl.system.extras import require

log = logging.getLogger(__name__)

MATRIX_ENDS = "origin", "destination"
_BLOCK_CELLS = 1 << 22
_LONGEST_ID = 1000


def trip_table(
    origins: Values, destinations: Values, row: Indices, column: Indices, trips: Values, name: str
) -> RawTable:
    """The cells of a matrix as rows. Its `nodes` are all its zones, with trips or without."""
    zones = pa.chunked_array([in_one_piece(each).cast(pa.string()) for each in (origins, destinations)]).unique()
    columns = [origins.take(to_arrow(row)), destinations.take(to_arrow(column)), trips]
    table = pa.Table.from_arrays(columns, [*MATRIX_ENDS, name])
    return RawTable(table, ends=MATRIX_ENDS, demand=name, nodes=pa.table({"id": zones.drop_null()}))


def read_omx(path: Path, wanted: Wanted) -> RawTable:
    if wanted.pointer.flag != "--pairs":
        raise InputError(
            "This looks like a matrix in OMX or HDF5 form, which is read only as the demand of --pairs. "
            "Save one row for each edge or vertex."
        )
    h5py = require("h5py", "export", "Reading OMX")
    try:
        with h5py.File(path, "r", locking=False) as file:
            if not (matrices := _arrays(h5py, file, "data", dimensions=2)):
                raise InputError("This HDF5 file has no matrix under /data. Save the demand as OMX or CSV.")
            matrix = matrices[chosen := choose_table(matrices, wanted.pointer)]
            check_size(columns=max(matrix.shape))
            if matrix.dtype.kind not in "iuf":
                raise InputError(f"The matrix {show(chosen.name)} does not hold numbers. Choose another.")
            zones = _zones(_arrays(h5py, file, "lookup", dimensions=1), matrix.shape, wanted)
            return trip_table(*zones, *_cells(matrix), chosen.name)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"This OMX file cannot be read ({error}). Write it again, compressed with zlib.") from None


def _arrays(h5py: Any, file: Any, folder: str, dimensions: int) -> dict[TableName, Any]:
    """Only those that the file itself holds, since HDF5 would follow a link into any other."""

    def own(group: Any, kind: type) -> dict[str, Any]:
        linked = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
        return {str(name): group[name] for name in linked if isinstance(group[name], kind)}

    arrays = own(own(file, h5py.Group).get(folder, {}), h5py.Dataset)
    return {
        TableName("", name): array
        for name, array in arrays.items()
        if array.ndim == dimensions and not array.is_virtual and not array.external
    }


def _zones(lookups: dict[TableName, Any], shape: tuple[int, int], wanted: Wanted) -> tuple[Values, Values]:
    """The ids of the rows and of the columns. A lookup is for both, unless its length or its DIM says which."""
    sides: list[Values] = []
    chosen = TableName("", "")  # none yet
    for dimension, length in enumerate(shape):
        fitting = {
            name: _ids(name, each)
            for name, each in lookups.items()
            if len(each) == length and np.all(each.attrs.get("DIM", dimension) == dimension)
        }
        if not fitting:
            if not dimension:
                log.warning("The matrix has no lookup, so its zones are taken to be 1 to %s.", f"{length:,}")
            sides.append(to_arrow(np.arange(1, length + 1)))
            continue
        if chosen not in fitting:
            first = next(iter(fitting))
            usual = [first] if all(each.equals(fitting[first]) for each in fitting.values()) else []
            chosen = choose_table(fitting, wanted.pointer, usual=usual)
        sides.append(fitting[chosen])
    return sides[0], sides[1]


def _ids(name: TableName, lookup: Any) -> Values:
    if lookup.dtype.kind in "iuf":
        return to_ids(Column(name.name, to_arrow(lookup[:].astype(lookup.dtype.newbyteorder("=")))))
    if lookup.dtype.itemsize > _LONGEST_ID:
        raise InputError(f"The lookup {show(name.name)} has ids of over {_LONGEST_ID:,} bytes. Shorten them.")
    return from_text([each.strip() for each in lookup.asstr("utf-8", "replace")[:]])


def _cells(matrix: Any) -> tuple[Indices, Indices, pa.Array]:
    """The row, column and value of each cell that is not 0. Only a few rows are unpacked at a time."""
    places, values = [np.empty((2, 0), np.int32)], [np.empty(0)]
    step = max(_BLOCK_CELLS // max(matrix.shape[1], 1), (matrix.chunks or [1])[0])
    firsts = range(0, len(matrix), step)
    if matrix.size > MAX_ROWS:
        check_size(rows=sum(int(np.count_nonzero(matrix[first : first + step])) for first in firsts))
    for first in firsts:
        block = matrix[first : first + step]
        row, column = np.nonzero(block)
        places.append(np.array([row + first, column], np.int32))
        values.append(block[row, column].astype(np.float64))
    row, column = np.concatenate(places, axis=1)
    return row, column, to_arrow(np.concatenate(values))
