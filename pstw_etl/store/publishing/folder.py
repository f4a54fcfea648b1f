"""A results folder: Parquet files under runs/, and a catalog of views over them. One rename publishes both."""

from __future__ import annotations

import errno
import logging
import shutil
from dataclasses import replace
from pathlib import Path

import duckdb

from pstw_etl.errors import InputError, OutputBusyError, PstwError
from pstw_etl.store.catalog import database
from pstw_etl.store.catalog.database import CATALOG_SCHEMA
from pstw_etl.store.catalog.definitions import missing_objects
from pstw_etl.store.files import TEMPORARY, copy_access, sync, writing_to
from pstw_etl.store.manifest import Manifest
from pstw_etl.store.publishing import links
from pstw_etl.store.publishing.carrying import Gathering
from pstw_etl.store.publishing.generations import Generation, Generations
from pstw_etl.store.publishing.ledger import write_ledger
from pstw_etl.store.publishing.snapshots import Database, is_damage, logs_of
from pstw_etl.store.publishing.steps import Output
from pstw_etl.store.runs import CATALOG, CATALOGS, CURRENT, remove_files, remove_if_empty, run_folders

log = logging.getLogger(__name__)

_UNFINISHED = Path(CATALOGS, "catalog-unfinished")


class FolderOutput(Output):
    def __init__(self, home: Path, keep: int) -> None:
        generations = Generations(home)
        self._has_catalog = generations.front is not None
        linked, is_whole = _read_catalog(generations)
        super().__init__(home, max(keep, 1), links.newest_run(home, linked))
        # Whether the catalog that clients open shows the published run, here and in full.
        self._is_registered = is_whole and self._published is linked

    def mend(self) -> bool:
        """Renews the catalog if it names another place or run, lacks a link, or lacks what a client has committed."""
        assert self._published and self.folder
        with writing_to(self._home):
            generations = Generations(self._home)
            is_whole = (front := generations.front) and (not front.database.logs() or front.database.is_held())
            is_linked = (self._home / CATALOG).exists() and links.are_sound(self._home, self.folder)
            if self._is_registered and is_whole and is_linked and generations.pending() == [front]:
                _tidy(self._home, None)
                return False
            self._published = self._commit(self._published)
            return True

    @property
    def _published_number(self) -> int:
        if self._published is None and self._has_catalog:  # others may still be able to read what it points at
            return _newest_complete_run(self._home)
        return super()._published_number

    def _flaws(self, manifest: Manifest) -> list[str]:
        return manifest.damage(self._home, checksums=False)

    def _commit(self, manifest: Manifest) -> Manifest:
        home, manifest = self._home, replace(manifest, home=str(self._home))
        if self._published and self.folder and self.folder.is_dir() and not Manifest.saved_in(self.folder):
            self._published.save_in(self.folder)  # a run of format 1 has it only in the catalog
        remove_files(home, TEMPORARY)
        generations, unfinished = Generations(home), home / _UNFINISHED
        shutil.rmtree(unfinished, ignore_errors=True)
        try:
            unfinished.mkdir(0o700 if generations.front else 0o777, parents=True)  # until it has the last one's mode
            gathering = Gathering(generations, unfinished)
            _publish(generations, gathering, _build(generations, gathering, manifest), manifest)
        except duckdb.Error as error:
            raise _refused(home, error) from error
        finally:
            shutil.rmtree(unfinished, ignore_errors=True)
            remove_if_empty(home / CATALOGS)
        self._is_registered = True
        _tidy(home, generations.front)
        return manifest


def _read_catalog(generations: Generations) -> tuple[Manifest | None, bool]:
    """Its manifest, if it has one that can be read, and whether it has all our views and they read this place."""
    home, front = generations.home, generations.front
    if front is None:
        return None, False
    is_ours = front != generations.plain or bool(front.ledger)
    try:
        with front.database.attach() as connection:
            linked = database.read_manifest(connection, CATALOG_SCHEMA, front.database.file)
            if linked and linked.home:
                missing = missing_objects(connection, CATALOG_SCHEMA, linked, home / CATALOG)
                return linked, linked.home == str(home) and not missing
    except duckdb.Error as error:
        if not is_damage(error):
            raise _refused(home, error) from error
        is_ours = is_ours or _newest_complete_run(home) > 0
    except PstwError as error:
        if not (is_ours and error.__cause__):  # a manifest that cannot be parsed is made anew
            raise
    if not is_ours:
        raise InputError(
            f"{home / CATALOG} is not a catalog that pstw-etl made, and it will not be replaced. "
            "Move it away, or choose another --output."
        )
    log.warning("%s is damaged, so it must be made anew.", home / CATALOG)
    return None, False


def _newest_complete_run(home: Path) -> int:
    return max((run.number for run in run_folders(home) if run.is_complete()), default=0)


def _refused(home: Path, error: duckdb.Error) -> PstwError:
    return PstwError(
        f"Cannot copy the catalog in {home}: {database.first_line(error)}. The last results are unchanged. "
        "Mend the cause and run the same command again."
    )


def _build(generations: Generations, gathering: Gathering, manifest: Manifest) -> Generation:
    """Add the views of the manifest's files, and the ledger. Returns what the unfinished folder is to become."""
    from pstw_etl.store.catalog.register import register  # a run with nothing to do never loads SQLAlchemy

    home, run, front = generations.home, generations.home / manifest.run_folder, generations.front
    unfinished = home / _UNFINISHED
    register(unfinished / CATALOG, CATALOG_SCHEMA, manifest, run)
    if logs_of(unfinished / CATALOG):  # DuckDB says nothing when it cannot empty its log into the file
        raise OSError(errno.ENOSPC, "")
    new = generations.named(generations.next_number + 1)
    new.ledger.update(gathering.ledger(new.number))
    if front:
        for path in unfinished.iterdir():
            copy_access(front.database.file, path)
        copy_access(front.database.file.parent, unfinished)  # where clients make their logs
    write_ledger(unfinished, new.ledger)
    # Synced last, so that the disk has been catching up while the catalog was made.
    files = [*(run / file.name for file in manifest.files), *unfinished.iterdir()]
    for path in *files, *{folder for file in files for folder in file.parents if folder.is_relative_to(home)}:
        sync(path)
    return new


def _publish(generations: Generations, gathering: Gathering, new: Generation, manifest: Manifest) -> None:
    home, run, plain = generations.home, generations.home / manifest.run_folder, generations.plain
    linking = links.can_link(home)
    replaced = None if linking and generations.adopt() else plain
    if replaced:
        taken = new.ledger.get(replaced.number)
        if replaced.database.is_held() or not (taken and taken.stamp.includes(replaced.database.stamp())):
            raise OutputBusyError(
                f"{home / CATALOG} is open for writing elsewhere, and since no links can be made there, replacing it "
                "would lose what that client writes. Close it, or open it read-only, and run the same command again: "
                "it resumes from the finished parts."
            )
    if generations.front:
        generations.front.mark_held()
    gathering.hand_over_copies()
    manifest.save_in(run)
    (home / _UNFINISHED).rename(new.folder)
    sync(home / CATALOGS)
    if replaced:
        Database(home / CATALOG).remove_logs()  # now part of the copy, on which they must not be replayed
    if linking:
        links.switch(home, run, new.database.file)
    else:
        new.mark_held()
        new.database.file.replace(home / CATALOG)
        sync(home)
        log.info("No links can be made in %s, so it has no %s/. This run's files are in %s.", home, CURRENT, run)


def _tidy(home: Path, spare: Generation | None) -> None:
    """The results stand whether or not this succeeds."""
    shutil.rmtree(home / _UNFINISHED, ignore_errors=True)  # of a run that was killed
    try:
        Generations(home).tidy(spare)
        links.remove_dangling(home)
    except OSError as error:
        log.warning("An old catalog could not be removed (%s). The next run will try again.", error)
