"""The formats that need no extra: NumPy's .npy, wide CSV and long Parquet."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pstw_etl.model.arrow import from_texts, to_arrow, to_numpy
from pstw_etl.results.export.keys import read_keys, with_keys
from pstw_etl.results.export.matrix import Matrices
from pstw_etl.results.opening import Results
from pstw_etl.results.pairs.asked import read_ids
from pstw_etl.results.pairs.files import ENDS, stored_pairs
from pstw_etl.results.pairs.stream import stored_batches
from pstw_etl.results.spreadsheets import warn_of_formulas


def write_npy(path: Path, matrices: Matrices) -> None:
    header = {"descr": np.dtype(np.float64).str, "fortran_order": False, "shape": matrices.shape}
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
        for _, block in matrices.blocks():
            file.write(block.data)


def write_npy_ids(path: Path, ids: pa.Array) -> None:
    """Text has a fixed width, so that it loads without pickle."""
    with path.open("wb") as file:
        np.save(file, to_numpy(ids) if pa.types.is_integer(ids.type) else np.array(ids.to_pylist(), np.str_))


def write_csv(path: Path, matrices: Matrices) -> None:
    warn_of_formulas(matrices.sources, matrices.targets, remedy="Export to .xlsx to open it in one.")
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_quoted, ["source", *matrices.targets.to_pylist()])) + "\n")
        for first, (matrix,) in matrices.blocks():
            cells = pc.replace_substring(to_arrow(matrix.ravel()).cast(pa.string()), "nan", "")
            rows = pa.ListArray.from_arrays(
                to_arrow(np.arange(len(matrix) + 1, dtype=np.int32) * matrix.shape[1]), cells
            )
            sources = matrices.sources.slice(first, len(matrix)).to_pylist()
            for source, line in zip(sources, pc.binary_join(rows, from_texts([","])[0]).to_pylist(), strict=True):
                file.write(f"{_quoted(source)},{line}\n")


def _quoted(id_: int | str) -> str:
    return str(id_) if isinstance(id_, int) else '"' + id_.replace('"', '""') + '"'


def write_parquet(path: Path, opened: Results, names: list[str], progress: Callable[[int, int], None]) -> int:
    """Returns the number of rows."""
    kind, keys = read_ids(opened).type, read_keys(opened)
    stored_as = pa.schema([*((end, kind) for end in ENDS), *((name, pa.float64()) for name in names)])
    schema = with_keys(pa.Table.from_batches([], stored_as), keys).schema
    ((sources,),) = opened.rows("SELECT count(*) FROM _stats")
    rows, stored = 0, stored_pairs(opened)
    with path.open("wb") as file, pq.ParquetWriter(file, schema, use_dictionary=ENDS) as writer:
        for batch in stored_batches(opened, names):
            writer.write_table(with_keys(pa.Table.from_batches([batch.select(schema.names).cast(stored_as)]), keys))
            rows += len(batch)
            progress(sources * rows // max(rows, stored, 1), sources)
    return rows
