"""Mends the catalog and the links of a results folder that was moved or copied."""

from __future__ import annotations

from pathlib import Path

from pstw_etl.errors import InputError
from pstw_etl.results.opening import failure, locate, require_whole
from pstw_etl.store.files import writing_to
from pstw_etl.store.publishing.folder import FolderOutput
from pstw_etl.store.publishing.lock import locked
from pstw_etl.store.runs import CATALOG, RUNS


def relink(results: str | Path) -> bool:
    """Point the catalog at the files beside it, and bring in what clients wrote to earlier catalogs.

    False if there was nothing to mend.
    """
    catalog = locate(results)
    home = catalog.parent
    if catalog.name != CATALOG or not (home / RUNS).is_dir():
        raise InputError(f"{results} is not a results folder. Results in native tables move without relinking.")
    with locked(home, home), writing_to(home):
        output = FolderOutput(home, keep=1)
        if not output.published:
            raise failure(home, ["neither its catalog nor any of its runs is whole"])
        require_whole(output.published, home, checksums=False)
        return output.mend()
