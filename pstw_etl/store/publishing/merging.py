"""Does to one catalog what a client did to another. Both are copies of our own."""

from __future__ import annotations

import logging
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

import duckdb

from pstw_etl.store.catalog.database import literal, quote_name
from pstw_etl.store.publishing.contents import Contents, Digests, Item, contents_of, key_of
from pstw_etl.store.publishing.ledger import Entry
from pstw_etl.store.publishing.snapshots import NAME, ignoring_damage, open_copy

log = logging.getLogger(__name__)


class Merged(NamedTuple):
    digests: Digests  # of the catalog
    placed: Digests  # the digests here of those of their tables and views that have another name or definition
    is_whole: bool  # whether every change has arrived


def merge(catalog: Path, digests: Digests, late: Path, theirs: Contents, base: Entry) -> Merged:
    """`digests` are the catalog's. `theirs` is what `late` holds, and `base` what it held when last carried over."""
    before, placed = base.digests(), base.placed
    changed = [key for key in before | theirs.digests if before.get(key) != theirs.digests.get(key)]
    changed = [key for key in changed if key in placed or digests.get(key) != theirs.digests.get(key)]
    if not changed:
        return Merged(digests, placed, True)
    here = contents_of(catalog)
    if here.digests == before and not theirs.taken & here.ours:  # only `late` has changed
        late.replace(catalog)
        return Merged(theirs.digests, {}, True)

    by_digest = {here.digests[key]: item for key, item in here.relations.items()}
    untouched = {key: by_digest[digest] for key, digest in (before | placed).items() if digest in by_digest}
    with open_copy(catalog) as connection:
        connection.execute(f"ATTACH {literal(str(late))} AS late (READ_ONLY)")
        arrived, is_whole = _carry_relations(connection, changed, here, theirs, untouched)

    now = contents_of(catalog).digests
    others = [key for key in changed if key not in theirs.relations | here.relations]
    is_whole &= all(now.get(key) == theirs.digests.get(key) for key in others)
    placed = placed | {key: now[place] for key, place in arrived.items()}
    return Merged(now, {key: one for key, one in placed.items() if one != theirs.digests.get(key, one)}, is_whole)


def _carry_relations(
    connection: duckdb.DuckDBPyConnection,
    changed: list[str],
    here: Contents,
    theirs: Contents,
    untouched: dict[str, Item],
) -> tuple[dict[str, str], bool]:
    """Only what is `untouched` here may be replaced or dropped.

    Returns the key here of each table and view that arrived, and whether all did so with their whole definitions.
    """
    arrived: dict[str, str] = {}

    def put(key: str, old: Item | None, *, bare: bool = False) -> bool:
        """Replace `old`, or take a free name."""
        drop = [f"DROP {old.kind} {old.spelled()}"] if old else []
        if not (item := theirs.relations.get(key)):
            return _all_or_none(connection, drop)
        name = (item.name if old.key == key else old.name) if old else _free_name(item, here, theirs)
        if not _all_or_none(connection, drop + _making(item, name, bare=bare)):
            return False
        arrived[key] = key_of(item.schema, name)
        if not old and name != item.name:
            log.warning("%s was changed in two catalogs. The older catalog's is kept as %s.", item.name, name)
        return True

    left = [key for key in changed if key in theirs.relations or key in untouched]
    while (failed := [key for key in left if not put(key, untouched.get(key))]) != left:
        left = failed  # one may need another to be there, or to be gone
    for key in left:
        is_table = key in theirs.relations and theirs.relations[key].kind == "TABLE"
        if is_table and not put(key, untouched.get(key), bare=True):
            put(key, None, bare=True)
    return arrived, not left


def _free_name(item: Item, here: Contents, theirs: Contents) -> str:
    if item.key not in here.digests and item.key not in here.ours:
        return item.name
    names = (f"{item.name}_conflict_{number}" for number in count(1))
    return next(name for name in names if key_of(item.schema, name) not in here.taken | theirs.taken)


def _making(item: Item, name: str, *, bare: bool) -> list[str]:
    """A `bare` table has its rows and types alone, so it depends on nothing."""
    schema, source = f"CREATE SCHEMA IF NOT EXISTS {NAME}.{quote_name(item.schema)}", item.spelled(database="late")
    if bare:
        return [schema, f"CREATE TABLE {item.spelled(name)} AS FROM {source}"]
    create, *rest = item.definition(name)
    rows = [f"INSERT INTO {item.spelled(name)} FROM {source}"] if item.kind == "TABLE" else []
    return [schema, create, *rows, *rest]


def _all_or_none(connection: duckdb.DuckDBPyConnection, statements: list[str]) -> bool:
    with ignoring_damage():
        for statement in "BEGIN", *statements, "COMMIT":
            connection.execute(statement)
        return True
    with suppress(duckdb.TransactionException):  # a commit that fails has ended it
        connection.execute("ROLLBACK")
    return False
