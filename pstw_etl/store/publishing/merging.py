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
from pstw_etl.store.publishing.snapshots import NAME, is_damage, open_copy

log = logging.getLogger(__name__)


class Merged(NamedTuple):
    contents: Contents
    placed: Digests  # the digests here of those of their tables and views that have another name or definition
    is_whole: bool  # whether every change has arrived


def merge(catalog: Path, here: Contents, late: Path, theirs: Contents, base: Digests, placed: Digests) -> Merged:
    """`base` is what `late` held when it was last carried over, and `placed` is from that time."""
    changed = [key for key in base | theirs.digests if base.get(key) != theirs.digests.get(key)]
    changed = [key for key in changed if key in placed or here.digests.get(key) != theirs.digests.get(key)]
    if not changed:
        return Merged(here, placed, True)
    if here.digests == base and not theirs.names & here.ours:  # only `late` has changed
        late.replace(catalog)
        return Merged(theirs, {}, True)

    by_digest = {here.digests[key]: item for key, item in here.relations.items()}
    untouched = {key: by_digest[digest] for key, digest in (base | placed).items() if digest in by_digest}
    arrived: dict[str, str] = {}  # each key there, with its key here
    with open_copy(catalog) as connection:
        connection.execute(f"ATTACH {literal(str(late))} AS late (READ_ONLY)")

        def put(key: str, old: Item | None, *, bare: bool = False) -> bool:
            """Replace `old`, or take a free name."""
            drop = [f"DROP {old.kind} {old.spelled()}"] if old else []
            if not (item := theirs.relations.get(key)):
                return _all_or_none(connection, drop)
            name = old.name if old and old.name.lower() != item.name.lower() else item.name
            name = name if old else _free_name(item, here, theirs)
            if done := _all_or_none(connection, drop + _making(item, name, bare=bare)):
                arrived[key] = key_of(item.schema, name)
                if not old and name != item.name:
                    log.warning("%s was changed in two catalogs. The older catalog's is kept as %s.", item.name, name)
            return done

        left = [key for key in changed if key in theirs.relations or key in untouched]
        while left != (left := [key for key in left if not put(key, untouched.get(key))]):
            pass  # one may need another to be there, or to be gone
        for key in left:
            if key in theirs.relations and theirs.relations[key].kind == "TABLE":
                any(put(key, old, bare=True) for old in (untouched.get(key), None))

    now = contents_of(catalog)
    placed = {key: digest for key, digest in placed.items() if key in theirs.digests}
    placed |= {key: now.digests[place] for key, place in arrived.items()}
    others = [key for key in changed if key not in theirs.relations | here.relations]
    whole = not left and all(now.digests.get(key) == theirs.digests.get(key) for key in others)
    return Merged(now, {key: digest for key, digest in placed.items() if digest != theirs.digests[key]}, whole)


def _free_name(item: Item, here: Contents, theirs: Contents) -> str:
    if key_of(item.schema, item.name) not in here.digests and item.name.lower() not in theirs.names & here.ours:
        return item.name
    names = (f"{item.name}_conflict_{number}" for number in count(1))
    return next(name for name in names if key_of(item.schema, name) not in here.digests | theirs.digests)


def _making(item: Item, name: str, *, bare: bool) -> list[str]:
    """A `bare` table has its rows and types alone, so it depends on nothing."""
    schema, source = f"CREATE SCHEMA IF NOT EXISTS {NAME}.{quote_name(item.schema)}", item.spelled(database="late")
    if bare:
        return [schema, f"CREATE TABLE {item.spelled(name)} AS FROM {source}"]
    create, *rest = item.definition(name)
    rows = [f"INSERT INTO {item.spelled(name)} FROM {source}"] if item.kind == "TABLE" else []
    return [schema, create, *rows, *rest]


def _all_or_none(connection: duckdb.DuckDBPyConnection, statements: list[str]) -> bool:
    try:
        for statement in "BEGIN", *statements, "COMMIT":
            connection.execute(statement)
    except duckdb.Error as error:
        if not is_damage(error):
            raise
        with suppress(duckdb.TransactionException):  # a commit that fails has ended it
            connection.execute("ROLLBACK")
        return False
    return True
