"""Folders that are tables. Their files include rows since removed, and only their own records say which."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_size
from pstw_etl.extract.raw import RawTable
from pstw_etl.system.extras import require

# What marks the folder of each.
MARKS = {"Delta": "_delta_log/*", "Iceberg": "metadata/*.metadata.json*", "Hudi": ".hoodie/*"}
_REMEDIES = {
    "Delta": "Pass the table's own folder, and its current version is read.",
    "Iceberg": "Export its current rows to Parquet, or pass PyIceberg's table.scan().to_arrow() from Python.",
    "Hudi": "Export its current rows to Parquet with Spark.",
}


def read_lake(folder: Path) -> RawTable | None:
    """None for an ordinary folder."""
    if (kind := _kind(folder)) is None:
        return None
    if kind != "Delta":
        raise _refusal("This is", kind)
    deltalake = require("deltalake", "formats", "Reading a Delta table")
    try:
        return RawTable(_read_delta(deltalake, folder.resolve()))
    except (deltalake.exceptions.DeltaError, pa.ArrowException, OSError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"This Delta table cannot be read ({cause}). Export its current rows to Parquet.") from None


def refuse_lake_files(paths: Iterable[Path]) -> None:
    """A glob, a partition's folder or a folder of tables would reach the files without their records."""
    for folder in {parent for each in {path.parent for path in paths} for parent in (each / "_").resolve().parents}:
        if kind := _kind(folder):
            raise _refusal(f"These files belong to {folder.name!r}, which is", kind)


def _kind(folder: Path) -> str | None:
    return next((kind for kind, mark in MARKS.items() if any(folder.glob(mark))), None)


def _refusal(subject: str, kind: str) -> InputError:
    article = "an" if kind == "Iceberg" else "a"
    return InputError(f"{subject} {article} {kind} table, whose files also hold removed rows. {_REMEDIES[kind]}")


def _read_delta(deltalake: Any, folder: Path) -> pa.Table:
    from pyarrow import fs

    table = deltalake.DeltaTable(folder)
    files = pa.table(table.get_add_actions())
    check_size(rows=sum(filter(None, files["num_records"].to_pylist())) if "num_records" in files.column_names else 0)
    if table.protocol().min_reader_version == 1:
        local = fs.SubTreeFileSystem(str(folder), fs.LocalFileSystem())
        dataset = table.to_pyarrow_dataset(filesystem=local)
        parts = sorted(dataset.get_fragments(), key=lambda part: part.path)
        return pa.concat_tables([dataset.schema.empty_table(), *(part.to_table(dataset.schema) for part in parts)])
    # Only its query engine applies deletion vectors and renamed columns. Its rows come in any order, yet must get the
    # same numbers in every run.
    builder = deltalake.QueryBuilder().register("edges", table)
    fields = enumerate(pa.schema(table.schema().to_arrow()), 1)
    order = ", ".join(str(number) for number, field in fields if not pa.types.is_nested(field.type))
    return pa.table(builder.execute(f"SELECT * FROM edges ORDER BY {order}").read_all())
