"""Which column of a list holds the vertices: by its name, unless the values say otherwise. A doubt is an error."""

import logging
import re

import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.lists.loading import ListTable
from pstw_etl.extract.lists.rows import are_vertices
from pstw_etl.extract.meaning.lookup import inventory, with_key
from pstw_etl.extract.names import ROW_LABELS, key, spaced
from pstw_etl.extract.raw import Column
from pstw_etl.extract.readers.text.id_lines import names_ids
from pstw_etl.model.arrow import keep, matches, plain

log = logging.getLogger(__name__)

_SURELY_VERTEX = re.compile("(node|vertex)(id|no)?")
_VERTEX = re.compile(
    r"node|vertex|centroid|\b(junction|intersection|station|stop|osm|knoten|near|nearest|closest|snap|snapped)(id)?\b"
    r"|^(source|target|origin|destination)( ?id)?$"
)
# As in node_count, nearest_dist and is_centroid: a fact about a vertex, and not the vertex.
_FACT = re.compile(
    r"^(n|num|no|is|has) |parent|count\b|total|type|kind|class|level|degree|sequence|dist|length|time|minutes|cost"
    r"|weight| (x|y|lon|lat|m|km)$"
)


def names_vertices(column: Column) -> bool:
    return bool(_VERTEX.search(spaced(column.name)) and not _FACT.search(spaced(column.name)))


def id_column(table: ListTable, vertices: pa.Array, *, adding: bool = False) -> Column:
    """`adding` is for --vertices, where an id need not be a vertex yet and a row describes one."""
    if pointed := table.pointed(1):
        return pointed[0]
    every = table.raw.columns
    columns = [column for column in every if key(column.name) not in ROW_LABELS] or every
    if len(every) == 1:
        return every[0]
    by_name = columns, with_key(columns, {"id", "nodeid", "vertexid"}), [c for c in columns if names_ids(c.name)]
    named = next((found[0] for found in by_name if len(found) == 1), None)
    chosen = named or (columns[0] if adding else None)

    def fitting(candidates: list[Column]) -> list[Column]:
        return [each for each in candidates if each is not chosen and fits(each, vertices, adding)]

    if chosen is None or not (known := are_vertices(chosen.values, vertices).sum()):
        return _by_values(table, fitting(every), named, vertices, adding)
    if _SURELY_VERTEX.fullmatch(key(chosen.name)):
        return chosen
    others = [each for each in every if each is not chosen and not _same(each, chosen)]
    if adding:  # a table of all the vertices has many numbers that are some vertex's by chance
        others = [each for each in others if are_vertices(each.values, vertices).sum() >= known]
    if rivals := fitting([each for each in others if names_vertices(each)]):
        raise _doubt(table, [*rivals, chosen])
    vague = [each for each in others if _names_one_id(each) or re.fullmatch(r"column\d+", each.name)]
    if not adding and not names_vertices(chosen) and (rivals := fitting(vague)):
        log.warning(
            "%s is read from %s. If the vertices are in %s, pass %s.",
            table.pointer.flag,
            chosen,
            rivals[0],
            table.advice(rivals[0]),
        )
    return chosen


def _by_values(
    table: ListTable, fitting: list[Column], named: Column | None, vertices: pa.Array, adding: bool
) -> Column:
    """Where no name settles it, or the column of that name holds no vertex."""
    if adding:
        fitting = [each for each in fitting if are_vertices(each.values, vertices).sum() > len(vertices) / 2]
    likely = [each for each in fitting if names_vertices(each) or names_ids(each.name)]
    if len(likely) == 1 and names_vertices(likely[0]) and not (named and _SURELY_VERTEX.fullmatch(key(named.name))):
        return likely[0]
    if adding and fitting:
        return (likely or fitting)[0]
    if named:
        return named
    if fitting:
        raise _doubt(table, sorted(likely or fitting, key=lambda each: not names_vertices(each)))
    raise InputError(
        f"No column holds the graph's ids. {inventory(table.raw)} "
        f"Name the one of ids: pass {table.advice(table.raw.columns[0])} or the like."
    )


def _names_one_id(column: Column) -> bool:
    """Beside another column of ids, `stops` counts them."""
    return names_ids(column.name) and not key(column.name).endswith("s")


def _doubt(table: ListTable, columns: list[Column]) -> InputError:
    return InputError(
        f"The vertices could be in {' or '.join(map(str, columns[:4]))}. "
        f"To say which, pass {' or '.join(map(table.advice, columns[:4]))}."
    )


def fits(column: Column, vertices: pa.Array, once: bool = False) -> bool:
    """Whether most of its cells are vertices, and it is no column of yes and no."""
    if not (known := are_vertices(column.values, vertices)).any():
        return False
    ids = plain(keep(column.values, known)).cast(pa.string())
    if len(ids.unique()) < len(ids) and (once or matches(ids, "0|1").all()):
        return False
    return once or 2 * len(ids) >= int(matches(plain(column.values).cast(pa.string()), "(?s).+").sum())


def _same(one: Column, other: Column) -> bool:
    try:
        return plain(one.values).cast(pa.string()).equals(plain(other.values).cast(pa.string()))
    except pa.ArrowException:
        return False
