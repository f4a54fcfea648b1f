"""The links that lead to the published run. They are relative, so they hold wherever the folder is moved.

    results.duckdb -> current/.catalog
    current -> runs/000007-...
    runs/000007-.../.catalog -> ../../catalogs/catalog-000009/results.duckdb

So the one rename that switches `current` switches the catalog with it.
"""

from __future__ import annotations

import logging
import os
from pathlib import Path

from pstw_etl.store.files import replacing, sync, temporary
from pstw_etl.store.manifest import FORMAT_VERSION, Manifest
from pstw_etl.store.runs import CATALOG, CURRENT, RUN_CATALOG, RUNS, RunFolder, remove_run, run_folders

log = logging.getLogger(__name__)

_THROUGH_CURRENT = Path(CURRENT, RUN_CATALOG)


def newest_run(home: Path, linked: Manifest | None) -> Manifest | None:
    """The published run, given the one in the catalog that `results.duckdb` leads to, if that can be read."""
    for run in reversed(run_folders(home)):
        if run.number > (linked.run_number if linked else 0) and (manifest := manifest_of(run)):
            if not (damage := manifest.damage(home, checksums=False)):
                return manifest
            log.warning("Run %d is newer, but is passed over, since %s. Copy it again.", run.number, damage[0])
    return linked


def manifest_of(run: RunFolder) -> Manifest | None:
    """None if it has none of its own. A copy that writes through an old `current` leaves another run's there."""
    manifest = Manifest.saved_in(run.path)
    is_own = manifest and run.home / manifest.run_folder == run.path and manifest.format_version <= FORMAT_VERSION
    return manifest if is_own else None


def can_link(home: Path) -> bool:
    """Some file systems have no links, and Windows allows them only in Developer Mode."""
    with temporary(home) as trial:
        try:
            trial.symlink_to(RUNS)
        except OSError:
            return False
    return True


def are_sound(home: Path, run: Path) -> bool:
    """Whether the links lead to the folder `run`, as far as they can be made to."""
    if _text(home / CATALOG) == _THROUGH_CURRENT and _text(home / CURRENT) == run.relative_to(home):
        return (run / RUN_CATALOG).is_symlink()
    return not can_link(home) or ((home / CATALOG).is_symlink() and _is_foreign(home / CURRENT))


def switch(home: Path, run: Path, catalog: Path) -> None:
    """Publish the folder `run` and a generation of the catalog."""
    _link(run / RUN_CATALOG, Path(os.path.relpath(catalog, run)))
    current = home / CURRENT
    if _text(home / CATALOG) != _THROUGH_CURRENT or not current.is_symlink() or _is_foreign(current):
        _link(home / CATALOG, run.relative_to(home) / RUN_CATALOG)  # so that it leads somewhere at every step below
    if _is_foreign(current):
        log.warning("%s is not pstw-etl's, so it does not lead to the results. Move it away and run again.", current)
        return
    copied = home / f"{CURRENT}.copied"
    if current.is_dir() and not current.is_symlink():
        remove_run(copied)
        current.rename(copied)
    _link(current, run.relative_to(home))
    _link(home / CATALOG, _THROUGH_CURRENT)
    remove_run(copied)


def remove_dangling(home: Path) -> None:
    """Many tools refuse to copy a folder that has such a link."""
    for run in run_folders(home):
        if not (run.path / RUN_CATALOG).exists():
            (run.path / RUN_CATALOG).unlink(missing_ok=True)


def _link(path: Path, target: Path) -> None:
    if _text(path) != target:
        with replacing(path) as unfinished:
            unfinished.symlink_to(target, target_is_directory=path.name == CURRENT)
        sync(path.parent)


def _text(path: Path) -> Path | None:
    return path.readlink() if path.is_symlink() else None


def _is_foreign(current: Path) -> bool:
    """Whether it is neither our link, nor what copying makes of one: a run's files, no files, or the link's text."""
    if current.is_symlink():
        return current.readlink().parent.name != RUNS
    if current.is_dir():
        return any(current.iterdir()) and Manifest.saved_in(current) is None
    return current.exists() and not (current.stat().st_size < 64 and current.read_bytes().startswith(RUNS.encode()))
