"""Where a run puts its results. This module stays light, so that a run that finds the output held exits at once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pstw_etl.errors import InputError
from pstw_etl.store.files import writing_to
from pstw_etl.store.lock import locked

if TYPE_CHECKING:
    from pstw_etl.store.publishing import Output


@contextmanager
def open_output(path: Path, *, schema: str, keep: int) -> Iterator[Output]:
    """Hold a results folder, or a schema of a .duckdb file. One with something else in our place is refused."""
    path = path.resolve()
    native = path.suffix.lower() == ".duckdb"
    if path.exists() and path.is_dir() == native:
        found, expected = ("a folder", "a DuckDB file") if native else ("a file", "a folder")
        raise InputError(f"The output {path} is {found}, but by its name it should be {expected}. Choose another.")
    if misread := {"?", "\\"} & set(path.as_posix()):  # it takes them for the start of options, and for a separator
        raise InputError(f"DuckDB cannot work with the {min(misread)} in {path}. Choose another --output.")
    home = path.with_name(f"{path.name}.parts") if native else path
    with locked(home, path):
        from pstw_etl.store.database_output import DatabaseOutput
        from pstw_etl.store.folder_output import FolderOutput

        with writing_to(home):
            output = DatabaseOutput(path, schema, home) if native else FolderOutput(home, keep)
        yield output
