"""Gathers all that clients have committed, in any generation of the catalog, into one new file."""

from __future__ import annotations

import logging
import re
from contextlib import suppress
from itertools import count
from pathlib import Path

import duckdb

from pstw_etl.errors import PstwError
from pstw_etl.store.catalog import database
from pstw_etl.store.files import sync
from pstw_etl.store.publishing.contents import Contents, Digests, contents_of
from pstw_etl.store.publishing.generations import Generation, Generations
from pstw_etl.store.publishing.ledger import Entry, Ledger
from pstw_etl.store.publishing.merging import merge
from pstw_etl.store.publishing.snapshots import Database, Stamp, is_damage, logs_of, private_folder
from pstw_etl.store.runs import CATALOG, RUN_CATALOG

log = logging.getLogger(__name__)

_REMEMBERED = 50  # generations. A copy of the folder that lags by more has no base in common with it.
_KEPT = re.compile(r"(unmerged|damaged)-(\d+)\.duckdb")  # whole copies, while they lie in the new generation's folder


class Gathering:
    """Makes the catalog in `folder`, unless there is none to start from, and copies of what it cannot take in."""

    def __init__(self, generations: Generations, folder: Path) -> None:
        self._generations, self._folder, self._catalog = generations, folder, folder / CATALOG
        self._known: dict[int, list[Entry]] = {}  # from the ledgers of the generations that are in so far
        self._entries: Ledger = {}
        self._digests: Digests = {}  # of the catalog
        self._contents: Contents | None = None  # which are read only if they must be
        for one in generations.all:
            stamp = one.database.stamp()
            if same := [entry for entry in self._known.get(one.number, []) if entry.stamp.includes(stamp)]:
                self._entries[one.number] = same[0]
            elif not self._take(one):
                continue
            for number, entry in one.ledger.items():
                if number != one.number:
                    self._known.setdefault(number, []).append(entry)
        (folder / "late.duckdb").unlink(missing_ok=True)

    def ledger(self, number: int) -> Ledger:
        """For the catalog as it now is, which is to have this number."""
        ledger = {one: max(self._known[one], key=_stamp) for one in sorted(self._known)[-_REMEMBERED:]} | self._entries
        ledger[number] = Entry(Database(self._catalog).stamp(), self._digests, {}, [])
        return {one: entry._replace(digests=_digests_in(entry)) for one, entry in ledger.items()}

    def _take(self, one: Generation) -> bool:
        """False if it does not open."""
        copy = self._folder / "late.duckdb" if self._catalog.exists() else self._catalog
        try:
            stamp, replayed = one.database.replay_to(copy)
        except duckdb.Error as error:
            if not is_damage(error):
                raise
            for path in copy, *logs_of(copy).values():
                path.unlink()
            log.warning("%s does not open (%s).", one.database.file, database.first_line(error))
            self._keep_damaged(one, {})
            return False
        if copy == self._catalog:
            made = one.ledger.get(one.number)
            self._digests = _digests_in(made) if made and made.stamp == stamp else self._read().digests
            self._entries[one.number] = Entry(stamp, self._digests, {}, [])
        else:
            self._entries[one.number] = self._merge(one, copy, stamp)
        if not replayed:
            self._keep_damaged(one, _digests_in(self._entries[one.number]))
        return True

    def _read(self) -> Contents:
        self._contents = self._contents or contents_of(self._catalog)
        return self._contents

    def _merge(self, one: Generation, copy: Path, stamp: Stamp) -> Entry:
        placed: Digests = {}
        theirs, kept, whole = contents_of(copy), [], False
        if base := self._base(one, stamp, theirs.digests):
            merged = merge(self._catalog, self._read(), copy, theirs, _digests_in(base), base.placed)
            (self._contents, placed, whole), self._digests, kept = merged, merged.contents.digests, base.kept
        if not whole:
            kept = [*kept[-1:], Database(copy).checksum()]
            copy.replace(self._folder / f"unmerged-{one.number}.duckdb")
        return Entry(stamp, theirs.digests, placed, kept)

    def _base(self, one: Generation, stamp: Stamp, now: Digests) -> Entry | None:
        """What the catalog already has of it. None for a stale copy of a generation, which may have strayed."""
        if entries := self._known.get(one.number):
            is_live = one.database.is_held()  # then a shorter log is a new one, begun as a checkpoint ended
            earlier = [entry for entry in entries if is_live or entry.stamp[:2] <= stamp[:2]]
            return max(earlier, key=_stamp, default=None)
        if one == self._generations.plain and (origin := self._origin(one.database)):
            return Entry(stamp, Database(origin.database.file, origin.folder), {}, [])  # under a name that has no log
        # It was made in a copy of the folder. Its own changes are those that came from no generation that both know.
        shared = {number: entry for number, entry in one.ledger.items() if number in self._known}
        if not shared:
            return Entry(stamp, {}, {}, [])
        fork = min(shared[max(shared)], *self._known[max(shared)], key=_stamp)
        passed = [entry for number, entry in shared.items() if entry.stamp <= max(map(_stamp, self._known[number]))]
        old = {digest for entry in passed for digest in (*_digests_in(entry).values(), *entry.placed.values())}
        return Entry(stamp, _digests_in(fork) | {key: digest for key, digest in now.items() if digest in old}, {}, [])

    def _origin(self, plain: Database) -> Generation | None:
        """A tool that made `results.duckdb` of a generation's file made the run's own link into the same."""
        files = [plain.file]
        with suppress(PstwError), plain.attach() as connection:
            if manifest := database.read_manifest(connection, database.CATALOG_SCHEMA, plain.file):
                files.append(self._generations.home / manifest.run_folder / RUN_CATALOG)
        twins = (self._generations.twin_of(file) for file in files if file.is_file() and not file.is_symlink())
        return next(filter(None, twins), None)

    def _keep_damaged(self, one: Generation, digests: Digests) -> None:
        """While a client holds it, it stays pending, since that client can still write it out."""
        if not one.database.is_held():
            stamp = one.database.copy_to(self._folder / f"damaged-{one.number}.duckdb").stamp()
            self._entries[one.number] = Entry(stamp, digests, {}, [])


def hand_over_kept(generations: Generations) -> None:
    """Move the whole copies to where the user finds them. One takes the place of its forerunner, if that is unused."""
    home = generations.home
    for one in generations.all:
        for name in filter(None, (_KEPT.fullmatch(path.name) for path in one.folder.glob("*"))):
            copy, is_damaged, entry = one.folder / name[0], name[1] == "damaged", one.ledger.get(int(name[2]))
            earlier = (Database(path) for path in home.glob("unmerged-*.duckdb") if entry and not is_damaged)
            unused = (old for old in earlier if not (old.logs() or old.is_held(or_read=True)))
            names = (home / (f"{CATALOG}.damaged-{n}" if is_damaged else f"unmerged-{n}.duckdb") for n in count(1))
            free = next(path for path in names if not path.exists())
            place = next((old.file for old in unused if entry and old.checksum() in entry.kept), free)
            for suffix, path in (logs_of(copy) | {"": copy}).items():
                path.replace(f"{place}{suffix}")
            sync(home)
            if is_damaged:
                log.warning("A catalog that DuckDB cannot read to its end is kept as %s. A newer DuckDB may.", place)
            else:
                log.warning(
                    "A client's changes to an older catalog could not all be carried over, so that catalog is kept "
                    "whole. To copy what you need from it: ATTACH %s AS unmerged (READ_ONLY);",
                    database.literal(str(place)),
                )


def _digests_in(entry: Entry) -> Digests:
    if not isinstance(entry.digests, Database):
        return entry.digests
    with private_folder() as folder:
        try:
            entry.digests.replay_to(folder / CATALOG)
        except duckdb.Error as error:
            if is_damage(error):
                return {}
            raise
        return contents_of(folder / CATALOG).digests


def _stamp(entry: Entry) -> Stamp:
    return entry.stamp
