"""Which table of a database, sheet of a workbook, matrix or file of an archive is wanted."""

import logging
import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from pstw_etl.errors import InputError
from pstw_etl.extract.names import name_both_ends
from pstw_etl.extract.pointer import Pointer, cuts
from pstw_etl.extract.wording import listing, show

log = logging.getLogger(__name__)

_EDGE_WORDS = "edge|link|way|road|arc|segment|relation|street|route|connection"
_LIST_WORDS = {"--vertices": "node|vert|point|stop|station", "--pairs": "pair|trip|demand|flow|matri|od"}
# What GeoPackage, SpatiaLite and PostGIS keep for themselves, and the papers that come with zipped data.
_HOUSEKEEPING = re.compile(
    r"(gpkg|rtree|idx|sqlite|spatial_ref|views_geometry|virts_geometry)_.*|geo\w+y_columns.*|layer_styles"
    r"|(.*/)?(readme|licen)[^/]*|.*\.(ya?ml|toml|md|pdf)",
    re.IGNORECASE,
)


class TableName(NamedTuple):
    schema: str
    name: str

    def __str__(self) -> str:
        return f"{self.schema}.{self.name}"


def choose_table(
    tables: Collection[TableName],
    pointer: Pointer,
    default_schema: str = "",
    columns: Callable[[TableName], list[str]] = lambda table: [],
    *,
    usual: Collection[TableName] = (),
    nested: bool = False,
) -> TableName:
    """The table that is named next, or else the only one, or the only one of the `usual`.

    `nested` says that these are files, so that a name could be meant for something inside the only one.
    Names are matched against the source's own, so nothing that the user typed is ever put into SQL.
    """
    labels = {table: table.name if table.schema == default_schema else str(table) for table in sorted(tables)}
    asked = pointer.ahead()
    for name, rest in () if asked is None else cuts(asked):
        if table := _named(labels, name, pointer):
            pointer.take(name, rest)
            return table
    offered = list(usual or [table for table in labels if not _HOUSEKEEPING.fullmatch(table.name)] or labels)
    if len(offered) == 1 and (asked is None or nested or pointer.for_list):
        log.info("Reading %s in %s.", show(labels[offered[0]]), pointer.file)
        return offered[0]

    def unlikelihood(table: TableName) -> tuple[bool, ...]:
        like_edges = name_both_ends(columns(table)), bool(re.search(_EDGE_WORDS, table.name, re.IGNORECASE))
        if not pointer.for_list:
            return not like_edges[0], not like_edges[1]
        words = _LIST_WORDS.get(pointer.flag, pointer.flag.strip("-s"))
        return not re.search(words, table.name, re.IGNORECASE), *like_edges

    missing = "" if asked is None else f"There is no {show(asked)} in it. "
    if not (names := [labels[table] for table in sorted(offered, key=unlikelihood)]):
        raise InputError(f"{missing}It has no tables. Check the step that makes it.")
    raise InputError(f"{missing}It has {listing(names)}. To say which, pass {pointer.advice(names[0])} or the like.")


def _named(labels: dict[TableName, str], name: str, pointer: Pointer) -> TableName | None:
    for fold in str, str.casefold:
        for spell in labels.__getitem__, str, lambda table: table.name:
            found = [table for table in labels if fold(spell(table)) == fold(name)]
            if len(found) > 1:
                names = [labels[table] for table in found]
                raise InputError(
                    f"{show(name)} could be {listing(names)}. To say which, pass {pointer.advice(names[0])}."
                )
            if found:
                return found[0]
    return None
