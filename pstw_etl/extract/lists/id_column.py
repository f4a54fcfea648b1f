"""Which column of a list holds the vertices: by its name, unless the values say otherwise. A doubt is an error."""

import logging
import re

import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.lists.loading import ListTable
from pstw_etl.extract.lists.rows import are_vertices
from pstw_etl.extract.meaning.lookup import inventory, with_key
from pstw_etl.extract.meaning.places import Cells
from pstw_etl.extract.names import ROW_LABELS, key, spaced
from pstw_etl.extract.raw import Column
from pstw_etl.extract.readers.text.id_lines import names_ids
from pstw_etl.extract.wording import listing
from pstw_etl.model.arrow import keep, matches, plain

log = logging.getLogger(__name__)

_SURELY_VERTEX = re.compile("(node|vertex)(id|no)?")
_THING = r"\w*(node|vertex|centroid)|junction|intersection|station|stop|osm|knoten|near|nearest|closest|snap|snapped"
# A name says what it holds by its last word, apart from one for an id or a side: nearest_node_id, but not node_rank.
_VERTEX = re.compile(
    rf"((.* )?({_THING})|source|target|origin|destination)"
    r"( ?(f?id|no|nr|num|number|code)| ([a-lnuv]|\d+|from|to|start|end|orig\w*|dest\w*))*"
)
# As in n_stop, dist_to_node and is_centroid: a fact about a vertex, and not the vertex.
_FACT = re.compile(
    r"^(n|num|is|has) |\b(parent|count|total|type|kind|class|level|degree|rank|order|sequence|size|capacity"
    r"|dist|distance|length|time|minutes|cost|weight|x|y|lon|lat|m|km)\b"
)


def names_vertices(column: Column) -> bool:
    return bool(_VERTEX.fullmatch(spaced(column.name)) and not _FACT.search(spaced(column.name)))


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
    if names_ids(chosen.name):  # so an index beside it is what is left of a larger frame's
        others = [each for each in others if key(each.name) not in ROW_LABELS]
    if not adding and not names_vertices(chosen) and (rivals := fitting([c for c in others if _may_hold_ids(c)])):
        log.warning(
            "%s is read from %s. If the vertices are in %s, pass %s; if not, %s.",
            table.pointer.flag,
            chosen,
            rivals[0],
            *map(table.advice, (rivals[0], chosen)),
        )
    return chosen


def _by_values(
    table: ListTable, fitting: list[Column], named: Column | None, vertices: pa.Array, adding: bool
) -> Column:
    """Where no name settles it, or the column of that name holds no vertex."""
    example = (fitting or table.raw.columns)[0]
    if adding:
        fitting = [each for each in fitting if are_vertices(each.values, vertices).sum() > len(vertices) / 2]
    likely = [each for each in fitting if names_vertices(each) or names_ids(each.name)]
    if len(likely) == 1 and names_vertices(likely[0]) and not (named and _SURELY_VERTEX.fullmatch(key(named.name))):
        return likely[0]
    if adding and fitting:
        return (likely or fitting)[0]
    if len(fitting) == 1 and not matches(plain(fitting[0].values).cast(pa.string()), r"[-\d.]+").any():
        return fitting[0]  # only numbers are vertices by chance
    if named and not fitting:
        return named
    if fitting:
        lack = f"The graph has no vertex {listing(named.values[:3].to_pylist())} of {named}. " if named else ""
        raise _doubt(table, sorted(likely or fitting, key=lambda each: not names_vertices(each)), lack)
    raise InputError(
        f"{inventory(table.raw)} Name the one of the graph's ids: pass {table.advice(example)} or the like."
    )


def _may_hold_ids(column: Column) -> bool:
    """Beside another column of ids, `stops` counts them, and so does an index that goes up by one."""
    if key(column.name) in ROW_LABELS:
        return not Cells.of(column).count_rows()
    name = spaced(column.name)
    is_like = names_ids(column.name) or re.search(rf"\b({_THING})\b|^([nv]id|nn|column \d+)$", name)
    return bool(is_like) and not name.endswith("s") and not _FACT.search(name)


def _doubt(table: ListTable, columns: list[Column], lack: str = "") -> InputError:
    return InputError(
        f"{lack}The vertices could be in {' or '.join(map(str, columns[:4]))}. "
        f"{'To say which' if len(columns) > 1 else 'If so'}, pass {' or '.join(map(table.advice, columns[:4]))}."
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
