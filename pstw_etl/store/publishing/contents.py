"""What users have in a catalog, in a form that shows whether it has changed."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import duckdb

from pstw_etl.store.catalog.database import OWNER, literal, quote_name
from pstw_etl.store.publishing.snapshots import NAME, Database, ignoring_damage, open_copy, private_folder
from pstw_etl.store.runs import CATALOG, digest_of

Digests = dict[str, str]  # by `key_of`: of each table, view and schema, and under one key of all the rest

# In an order in which they can be dropped.
_OBJECTS = f"""
    SELECT kind, schema_name, name, comment, sql,
        (SELECT list([column_name, comment] ORDER BY column_index) FROM duckdb_columns() WHERE table_oid = oid),
        (SELECT list([index_name, comment, sql] ORDER BY index_name) FROM duckdb_indexes() WHERE table_oid = oid)
    FROM (
        SELECT 'TABLE' AS kind, table_name AS name, table_oid AS oid, sql, comment, schema_name, database_name
        FROM duckdb_tables()
        UNION ALL SELECT 'VIEW', view_name, view_oid, sql, comment, schema_name, database_name FROM duckdb_views()
        UNION ALL SELECT 'SCHEMA', '', oid, '', comment, schema_name, database_name FROM duckdb_schemas()
        WHERE NOT internal
        UNION ALL SELECT 'TYPE', type_name, type_oid, '', comment, schema_name, database_name FROM duckdb_types()
        WHERE NOT internal
        UNION ALL SELECT 'SEQUENCE', sequence_name, sequence_oid, '', comment, schema_name, database_name
        FROM duckdb_sequences()
        UNION ALL SELECT DISTINCT if(function_type = 'macro', 'MACRO', 'MACRO TABLE'), function_name, function_oid, '',
            comment, schema_name, database_name
        FROM duckdb_functions()
    )
    WHERE database_name = '{NAME}'
    ORDER BY oid DESC
"""
_SPELLED = r'(?:"[^"]*"|[^\s("])+'  # a name as DuckDB writes it
_HEADING = re.compile(rf"CREATE (?:(UNIQUE )?INDEX {_SPELLED} ON|\w+) {_SPELLED}")
_RELATIONS = ("TABLE", "VIEW")


class Item(NamedTuple):
    kind: str  # as DROP spells it
    schema: str
    name: str
    comment: str | None
    sql: str
    columns: list[tuple[str, str | None]] | None  # with their comments
    indexes: list[tuple[str, str | None, str]] | None  # with their comments and SQL

    @property
    def key(self) -> str:
        return key_of(self.schema, self.name)

    def spelled(self, name: str | None = None, database: str = NAME) -> str:
        return f"{database}.{quote_name(self.schema)}.{quote_name(name or self.name)}"

    def definition(self, name: str) -> Iterator[str]:
        """The statements that make the view, or the table without its rows, under `name`."""
        target = self.spelled(name)
        yield f"CREATE {self.kind} {target}{_HEADING.sub('', self.sql, 1)}"
        comments = {f"COLUMN {target}.{quote_name(column)}": comment for column, comment in self.columns or []}
        comments[f"{self.kind} {target}"] = self.comment
        for index, comment, sql in self.indexes or []:
            index += name.removeprefix(self.name)
            unique = "UNIQUE " * sql.startswith("CREATE UNIQUE")
            yield f"CREATE {unique}INDEX {quote_name(index)} ON {target}{_HEADING.sub('', sql, 1)}"
            comments[f"INDEX {self.spelled(index)}"] = comment
        yield from (f"COMMENT ON {what} IS {literal(text)}" for what, text in comments.items() if text is not None)


class Contents(NamedTuple):
    digests: Digests
    relations: dict[str, Item]  # the users' tables and views
    taken: set[str]  # the keys of all the users' objects
    ours: set[str]


def key_of(schema: str, name: str) -> str:
    """It gives away no name, since a ledger may be readable where its catalog is not."""
    return digest_of(schema.lower(), name.lower())


def contents_of(copy: Path) -> Contents:
    """Reads every row of the users' tables."""
    with open_copy(copy) as connection:
        items = [Item(*row) for row in connection.execute(_OBJECTS).fetchall()]
        theirs = [item for item in items if item.comment != OWNER]
        relations = {item.key: item for item in theirs if item.kind in _RELATIONS}
        digests = {item.key: digest_of(item) for item in theirs if item.kind == "SCHEMA"}
        connection.execute("SET TimeZone = 'UTC'")
        for key, item in relations.items():
            rows = f"SELECT count(*), sum(md5_number_lower(row(*COLUMNS(*))::VARCHAR)) FROM {item.spelled()}"
            digests[key] = digest_of(*item.definition(item.name), item.kind == "TABLE" and _answer(connection, rows))
        if rest := [item for item in theirs if item.kind not in (*_RELATIONS, "SCHEMA")]:
            dropped = [item for item in items if item not in rest and item.kind != "SCHEMA"]
            comments = sorted(repr(item[:4]) for item in rest)
            digests[key_of("", "")] = digest_of(comments, _definitions_without(connection, dropped))
    ours = {item.key for item in items if item.comment == OWNER}
    return Contents(digests, relations, {item.key for item in theirs}, ours)


def digests_of(database: Database) -> Digests:
    """There are none if it does not open."""
    with private_folder() as folder, ignoring_damage():
        database.replay_to(folder / CATALOG)
        return contents_of(folder / CATALOG).digests
    return {}


def _definitions_without(connection: duckdb.DuckDBPyConnection, dropped: list[Item]) -> object:
    """Only an export spells out types and macros in full. What is dropped for it is rolled back."""
    with private_folder() as folder:
        drops = "".join(f"DROP {item.kind} {item.spelled()};" for item in dropped)
        lines = f"SELECT unnest(split(content, chr(10))) AS line FROM read_text({literal(str(folder / 'schema.sql'))})"
        chosen = f"FROM ({lines}) WHERE line NOT LIKE 'CREATE SCHEMA %' ORDER BY line"
        return _answer(connection, f"BEGIN; {drops} EXPORT DATABASE {literal(str(folder))}; ROLLBACK; {chosen}")


def _answer(connection: duckdb.DuckDBPyConnection, query: str) -> object:
    """What cannot be read is unlike everything, so it always counts as changed."""
    with ignoring_damage():
        return connection.execute(query).fetchall()
    return os.urandom(16)
