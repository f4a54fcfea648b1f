"""The user's own ids for the places of --snap, which exports have in place of `from:KEY` and `to:KEY`."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.model.arrow import in_one_piece, to_numpy
from pstw_etl.model.types import Floats
from pstw_etl.results.export.matrix import Matrices
from pstw_etl.results.opening import Results
from pstw_etl.results.pairs.files import ENDS


def read_keys(opened: Results) -> dict[str, pa.Table]:
    """The id and key of each source and of each target, in the order of the ids. Empty without places."""
    return {end: opened.table(f"FROM _{end}_keys ORDER BY id") for end in ENDS if opened.has_places}


def with_keys(rows: pa.Table, keys: dict[str, pa.Table]) -> pa.Table:
    for end, known in keys.items():
        places = pc.index_in(rows[end], value_set=in_one_piece(known["id"]))
        rows = rows.set_column(rows.column_names.index(end), end, known["key"].take(places))
    return rows


class PlaceMatrices(Matrices):
    """In the order of the keys. That is not the stored one if they are numbers, since from:10 comes before from:9."""

    def __init__(self, opened: Results, names: list[str], progress: Callable[[int, int], None]) -> None:
        super().__init__(opened, names, progress)
        keys = [in_one_piece(known["key"]) for known in read_keys(opened).values()]
        self.sources, self.targets = (each.sort() for each in keys)
        self._stored_rows, self._stored_columns = (to_numpy(pc.sort_indices(each)) for each in keys)

    def blocks(self, multiple: int = 1) -> Iterator[tuple[int, Floats]]:
        """The rows wait for their turn in a temporary file."""
        with tempfile.TemporaryFile() as file:
            heights = []
            for first, block in super().blocks(multiple):
                file.write(block.swapaxes(0, 1).take(self._stored_columns, axis=2).tobytes())
                heights.append((first, block.shape[1]))
            for first, height in heights:
                block = np.empty((height, len(self.names), self.shape[1]))
                for row, stored in zip(block, self._stored_rows[first : first + height].tolist(), strict=True):
                    file.seek(stored * row.nbytes)
                    file.readinto(row.data)
                yield first, np.ascontiguousarray(block.swapaxes(0, 1))
