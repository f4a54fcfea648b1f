"""Mends the catalog and the links of a results folder that was moved or copied."""

from __future__ import annotations

from pathlib import Path

from pstw_etl.errors import InputError
from pstw_etl.results.opening import attach_results, locate, require_whole
from pstw_etl.store.catalog import database
from pstw_etl.store.files import writing_to
from pstw_etl.store.publishing.folder import FolderOutput
from pstw_etl.store.publishing.lock import locked
from pstw_etl.store.runs import CATALOG


def relink(results: str | Path) -> bool:
    """Point the catalog at the files beside it, and bring in what clients wrote to earlier catalogs.

    False if there was nothing to mend.
    """
    catalog = locate(results)
    home = catalog.parent
    with locked(home, home), writing_to(home):
        with attach_results(catalog) as connection:
            manifest = database.read_manifest(connection, database.CATALOG_SCHEMA, catalog)
        if not (manifest and manifest.home and catalog.name == CATALOG):
            raise InputError(f"{results} is not a results folder. Results in native tables move without relinking.")
        output = FolderOutput(home, keep=1)
        require_whole(output.published or manifest, home, checksums=False)
        return output.mend()
