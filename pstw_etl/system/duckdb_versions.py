"""What to say of a DuckDB file that is newer than the DuckDB installed."""

from pathlib import Path

from pstw_etl.errors import InputError

STORAGE_VERSION = "v1.0.0"  # of the files that we make, or a newer DuckDB would write what older clients cannot open


def refuse_newer_file(error: BaseException, path: Path) -> None:
    """Raises if that is why the file did not open. It is not damaged, so nobody may treat it as such."""
    if "created with a newer version" in str(error):
        file, copy = (str(name).replace("'", "''") for name in (path, path.with_stem(f"{path.stem}-copy")))
        raise InputError(
            f"{path} was written by a newer DuckDB than the one that pstw-etl has here. Either upgrade that with "
            "`pip install --upgrade duckdb`, or use a copy that the newer DuckDB makes with: "
            f"ATTACH '{file}' AS newer; ATTACH '{copy}' AS older (STORAGE_VERSION '{STORAGE_VERSION}'); "
            "COPY FROM DATABASE newer TO older;"
        ) from None
