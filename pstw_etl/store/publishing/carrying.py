"""Gathers all that clients have committed, in any generation of the catalog, into one new file."""

from __future__ import annotations

import logging
from contextlib import suppress
from itertools import count
from pathlib import Path

import duckdb

from pstw_etl.errors import PstwError
from pstw_etl.store.catalog import database
from pstw_etl.store.files import sync
from pstw_etl.store.publishing.contents import Digests, contents_of
from pstw_etl.store.publishing.generations import Generation, Generations
from pstw_etl.store.publishing.ledger import Entry, Ledger
from pstw_etl.store.publishing.merging import merge
from pstw_etl.store.publishing.snapshots import Database, Stamp, is_damage, logs_of
from pstw_etl.store.runs import CATALOG, RUN_CATALOG

log = logging.getLogger(__name__)

_REMEMBERED = 50  # generations. A copy of the folder that lags by more has no base in common with it.


class Gathering:
    """Makes the catalog in `folder`, unless there is none to start from, and copies of what it cannot take in."""

    def __init__(self, generations: Generations, folder: Path) -> None:
        self._generations, self._folder, self._catalog = generations, folder, folder / CATALOG
        self._digests: Digests = {}  # of the catalog
        self._taken: Ledger = {}  # the present state of each generation that is in
        self._known: dict[int, list[Entry]] = {}  # the states that the ledgers of those name
        self._unmerged: dict[Path, str] = {}  # whole copies, each with the checksum of the one that it follows
        self._damaged: list[Database] = []
        for one in generations.all:
            stamp = one.database.stamp()
            if same := [entry for entry in self._known.get(one.number, []) if entry.stamp.includes(stamp)]:
                self._taken[one.number] = same[0]
            elif not self._take(one):
                continue
            for number in one.ledger.keys() - {one.number}:
                self._known.setdefault(number, []).append(one.ledger[number])

    def ledger(self, number: int) -> Ledger:
        """For the catalog as it now is, which is to have this number."""
        remembered = {one: _latest(self._known[one]) for one in sorted(self._known)[-_REMEMBERED:]}
        return remembered | self._taken | {number: Entry(Database(self._catalog).stamp(), self._digests, {})}

    def hand_over_copies(self) -> None:
        """Move them to where the user finds them. One takes the place of its forerunner, if that was never used."""
        home = self._generations.home
        for copy, forerunner in self._unmerged.items():
            idle = (old for old in map(Database, home.glob("unmerged-*.duckdb")) if not old.is_held(or_read=True))
            same = (old.file for old in idle if not old.logs() and old.checksum() == forerunner)
            place = copy.replace(next(same, None) or _free_place(home, "unmerged-{}.duckdb"))
            log.warning(
                "A client's changes to an older catalog could not all be carried over, so that catalog is kept "
                "whole. To copy what you need from it: ATTACH %s AS unmerged (READ_ONLY);",
                database.literal(str(place)),
            )
        for damaged in self._damaged:
            damaged.move_to(place := _free_place(home, CATALOG + ".damaged-{}"))
            log.warning("A catalog that DuckDB cannot read to its end is kept as %s. A newer DuckDB may.", place)
        sync(home)

    def _take(self, one: Generation) -> bool:
        """The first that opens becomes the catalog, and the others are merged into it. False if it does not open."""
        copy = self._folder / f"late-{one.number}.duckdb" if self._catalog.exists() else self._catalog
        try:
            stamp, is_replayed = one.database.replay_to(copy)
        except duckdb.Error as error:
            if not is_damage(error):
                raise
            log.warning("%s does not open (%s).", one.database.file, database.first_line(error))
            Database(copy).remove()
            self._keep_damaged(one, {})
            return False
        if copy == self._catalog:
            made = one.ledger.get(one.number)  # if it is still as it was made, its rows need not be read
            self._digests = made.digests() if made and made.stamp == stamp else contents_of(copy).digests
            self._taken[one.number] = Entry(stamp, self._digests, {})
        else:
            self._taken[one.number] = self._merge(one, copy, stamp)
        if not is_replayed:
            self._keep_damaged(one, self._taken[one.number].digests())
        return True

    def _merge(self, one: Generation, copy: Path, stamp: Stamp) -> Entry:
        theirs = contents_of(copy)
        base = self._base(one, stamp, theirs.digests)
        entry = Entry(stamp, theirs.digests, {}, base.kept if base else "")
        if base:
            self._digests, placed, is_whole = merge(self._catalog, self._digests, copy, theirs, base)
            entry = entry._replace(placed=placed)
            if is_whole:
                copy.unlink(missing_ok=True)
                return entry
        self._unmerged[copy] = entry.kept
        return entry._replace(kept=Database(copy).checksum())

    def _keep_damaged(self, one: Generation, digests: Digests) -> None:
        """While a client holds it, it stays pending, since that client can still write it out."""
        if not one.database.is_held():
            self._damaged.append(copy := one.database.copy_to(self._folder / f"damaged-{one.number}.duckdb"))
            self._taken[one.number] = Entry(copy.stamp(), digests, {})

    def _base(self, one: Generation, stamp: Stamp, now: Digests) -> Entry | None:
        """What the catalog already has of it. None if it has gone back, as when an older copy was laid over it."""
        if entries := self._known.get(one.number):
            is_live = one.database.is_held()  # then a shorter log is a new one, begun as a checkpoint ended
            earlier = [entry for entry in entries if is_live or not stamp.precedes(entry.stamp)]
            return _latest(earlier) if earlier else None
        if one == self._generations.plain and (origin := self._origin(one.database)):
            return Entry(stamp, origin.database.without_logs(), {})
        return Entry(stamp, self._in_common(one.ledger, now), {})

    def _in_common(self, theirs: Ledger, now: Digests) -> Digests:
        """The base of a generation that was made in a copy of the folder, as every mirror that is relinked has.

        Of each generation that both sides took in, both have the earlier of the two states that they saw. The base is
        the last of those. A table or view that either side has from another of them is no change of that side's.
        """
        shared = sorted(theirs.keys() & self._known.keys())
        common = [min(theirs[one], _latest(self._known[one]), key=lambda entry: entry.stamp) for one in shared]
        seen = {digest for entry in common for digest in (*entry.digests().values(), *entry.placed.values())}
        unchanged = {key: side[key] for side in (self._digests, now) for key in now if side.get(key) in seen}
        return common[-1].digests() | unchanged if common else {}

    def _origin(self, plain: Database) -> Generation | None:
        """The generation that a copy made it from. That copy did the same to the run's link, which no client opens."""
        files = [plain.file]
        with suppress(PstwError), plain.attach() as connection:
            if manifest := database.read_manifest(connection, database.CATALOG_SCHEMA, plain.file):
                files.append(self._generations.home / manifest.run_folder / RUN_CATALOG)
        twins = (self._generations.twin_of(file) for file in files if file.is_file() and not file.is_symlink())
        return next(filter(None, twins), None)


def _latest(entries: list[Entry]) -> Entry:
    return max(entries, key=lambda entry: entry.stamp)


def _free_place(home: Path, name: str) -> Path:
    places = (home / name.format(number) for number in count(1))
    return next(place for place in places if not (place.exists() or logs_of(place)))
