"""A results folder: Parquet files under runs/, and a catalog of views over them. One rename publishes both."""

from __future__ import annotations

import errno
import logging
import os
import shutil
from dataclasses import replace
from itertools import count
from pathlib import Path

import duckdb

from pstw_etl.errors import InputError, OutputBusyError
from pstw_etl.store.catalog import database
from pstw_etl.store.catalog.database import CATALOG_SCHEMA
from pstw_etl.store.catalog.definitions import missing_objects
from pstw_etl.store.files import TEMPORARY, sync, writing_to
from pstw_etl.store.manifest import Manifest
from pstw_etl.store.publishing import links
from pstw_etl.store.publishing.generations import Generations
from pstw_etl.store.publishing.snapshots import Database, logs_of
from pstw_etl.store.publishing.steps import Output
from pstw_etl.store.runs import CATALOG, CATALOGS, CURRENT, remove_files, remove_if_empty, run_folders

log = logging.getLogger(__name__)


class FolderOutput(Output):
    def __init__(self, home: Path, keep: int) -> None:
        self._catalog = Generations(home).published
        self._missing = [] if os.path.lexists(home / CATALOG) else [f"{home / CATALOG} is missing"]
        super().__init__(home, max(keep, 1), self._read_catalog(home, self._catalog) if self._catalog else None)

    def _read_catalog(self, home: Path, catalog: Database) -> Manifest | None:
        """None if the catalog is damaged."""
        try:
            with catalog.attach() as connection:
                manifest = database.read_manifest(connection, CATALOG_SCHEMA, catalog.file)
                if manifest and manifest.home:
                    self._missing += missing_objects(connection, CATALOG_SCHEMA, manifest, home / CATALOG)
                    return manifest
        except duckdb.Error as error:
            if _newest_complete_run(home):
                log.warning("%s does not open (%s), and will be set aside.", home / CATALOG, database.first_line(error))
                return None
        raise InputError(
            f"{home / CATALOG} is not a catalog that pstw-etl made, and it will not be replaced. "
            "Move it away, or choose another --output."
        )

    def mend(self) -> bool:
        """Renews the catalog if it names another place, lacks a link, or lacks what a client wrote to an older one."""
        assert self._published and self.folder
        with writing_to(self._home):
            sound = not self._flaws(self._published) and links.are_sound(self._home, self.folder)
            if sound and not Generations(self._home).has_late_changes():
                _tidy(self._home, None)
                return False
            self._published = self._commit(self._published)
            return True

    @property
    def _published_number(self) -> int:
        if self._published is None and self._catalog:  # others may still be able to read what it points at
            return _newest_complete_run(self._home)
        return super()._published_number

    def _flaws(self, manifest: Manifest) -> list[str]:
        moved = [] if manifest.home == str(self._home) else [f"they were moved or copied from {manifest.home}"]
        return moved + self._missing + manifest.damage(self._home, checksums=False)

    def _commit(self, manifest: Manifest) -> Manifest:
        home, manifest = self._home, replace(manifest, home=str(self._home))
        if self._published and self.folder and self.folder.is_dir() and not Manifest.saved_in(self.folder):
            self._published.save_in(self.folder)  # a run of format 1 has it only in the catalog
        manifest.save_in(home / manifest.run_folder)
        remove_files(home, TEMPORARY)
        generations = Generations(home)
        damaged = self._catalog if self._published is None else None
        unfinished = generations.unfinished()
        try:
            _build(generations, unfinished, manifest, damaged=damaged is not None)
            if damaged:  # we cannot read it, so cannot be sure it is all ours
                _set_aside(damaged, home / f"{CATALOG}.damaged-before-{Path(manifest.run_folder).name}")
            _publish(generations, unfinished, home / manifest.run_folder)
        finally:
            shutil.rmtree(unfinished, ignore_errors=True)
            remove_if_empty(home / CATALOGS)
        self._missing = []
        _tidy(home, generations.file)
        return manifest


def _newest_complete_run(home: Path) -> int:
    return max((run.number for run in run_folders(home) if run.is_complete()), default=0)


def _build(generations: Generations, unfinished: Path, manifest: Manifest, *, damaged: bool) -> None:
    """A catalog of the manifest's files, with whatever users added to the earlier ones."""
    from pstw_etl.store.catalog.register import register  # a run with nothing to do never loads SQLAlchemy

    home, run = generations.home, generations.home / manifest.run_folder
    for base in generations.gather(unfinished, damaged=damaged):
        names = (home / f"unmerged-{number}.duckdb" for number in count(1))
        kept = Database.at(base).copy_to(next(name for name in names if not name.exists()))
        for path in kept.file, *kept.logs().values():
            sync(path)
        log.warning("Those changes are kept in %s. ATTACH it, and copy over what you need.", kept.file)
    register(unfinished / CATALOG, CATALOG_SCHEMA, manifest, run)
    if logs_of(unfinished / CATALOG):  # DuckDB says nothing when it cannot empty its log into the file
        raise OSError(errno.ENOSPC, "")
    # Synced last, so that the disk has been catching up while the catalog was made.
    files = [*(run / file.name for file in manifest.files), *unfinished.iterdir()]
    for path in *files, *{folder for file in files for folder in file.parents if folder.is_relative_to(home)}:
        sync(path)


def _set_aside(damaged: Database, place: Path) -> None:
    for suffix, path in {**damaged.logs(), "": damaged.file}.items():
        path.rename(f"{place}{suffix}")


def _publish(generations: Generations, unfinished: Path, run: Path) -> None:
    home, catalog = generations.home, generations.home / CATALOG
    linking = links.can_link(home)
    if generations.file == catalog and catalog.exists() and not (linking and generations.adopt()):
        if not generations.is_unchanged_since(unfinished):
            raise OutputBusyError(
                f"{catalog} is open for writing elsewhere, and since no links can be made there, replacing it would "
                "lose what that client writes. Close it, or open it read-only, and run the same command again: "
                "it resumes from the finished parts."
            )
        for path in logs_of(catalog).values():  # now part of the copy, on which they must not be replayed
            path.unlink()
    if linking:
        generation = generations.finish(unfinished)
        sync(home / CATALOGS)
        links.switch(home, run, generation)
    else:
        (unfinished / CATALOG).replace(catalog)
        sync(home)
        log.info("No links can be made in %s, so it has no %s/. This run's files are in %s.", home, CURRENT, run)


def _tidy(home: Path, spare: Path | None) -> None:
    """The results stand whether or not this succeeds."""
    try:
        Generations(home).tidy(spare)
        links.remove_dangling(home)
    except OSError as error:
        log.warning("An old catalog could not be removed (%s). The next run will try again.", error)
