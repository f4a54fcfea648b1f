"""What was known of the input, and still holds for the rows that a query returns."""

import logging
import re
import shlex
from contextlib import suppress
from dataclasses import replace

import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract import names
from pstw_etl.extract.meaning.conventions import NAMES, Stated, stated_by_rows
from pstw_etl.extract.meaning.ends import osmnx_ends
from pstw_etl.extract.meaning.guesses import completed, hinted_directions, may_give_directions
from pstw_etl.extract.meaning.listing import have_twins, lists_each_way
from pstw_etl.extract.meaning.lookup import stem, way_back, with_key
from pstw_etl.extract.meaning.sides import stated_sides
from pstw_etl.extract.meaning.unused import may_limit
from pstw_etl.extract.meaning.words import words_of
from pstw_etl.extract.names import key
from pstw_etl.extract.numbers import might_be_numeric
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.options.reading import Reading

log = logging.getLogger(__name__)

EDGE = "edge"


def with_columns_known(raw: RawTable, rows: pa.Table, reading: Reading) -> RawTable:
    """What the format fixed holds for the columns that are left, but a weight that the query names comes first."""
    kept = set(rows.column_names)
    new = [column for column in RawTable(rows).columns if column.name not in {*raw.table.column_names, EDGE}]
    weight = raw.weight if raw.weight in kept else None
    if len(made := with_key(new, names.WEIGHTS | {name + "ab" for name in names.WEIGHTS})) == 1:
        weight = made[0].name
    elif reading.weight_col is None and not reading.unweighted and (weight or names.WEIGHTS & set(map(key, kept))):
        asked = filter(None, (*reading.sum, reading.edge_id_col, reading.direction_col))
        used = {*map(key, asked), *names.SOURCES, *names.TARGETS}
        for column in new:
            if key(column.name) not in used and might_be_numeric(column.values):
                remedy = f"--weight-col {shlex.quote(column.name)}"
                log.warning("--query makes %s, which is not the weight. To use it, pass %s.", column, remedy)
    edge = next((name for name in kept if name.lower() == EDGE), None)
    return replace(
        raw, table=rows, ends=raw.ends if kept.issuperset(raw.ends) else (), weight=weight, edge=edge, queried=True
    )


def with_direction_known(raw: RawTable, ends: tuple[Column, ...], result: RawTable, reading: Reading) -> RawTable:
    """Choosing rows or columns must not open or close a street unnoticed."""
    result = replace(result, sides=stated_sides(raw, *ends))
    if reading.directed is not None or reading.direction_col is not None or raw.directed is not None:
        return result
    _warn_of_one_sided_formulas(raw, result, reading.query or "")
    if lost := with_key(raw.columns, {"reversecost"}):
        _refuse_loss([] if any("reversecost" in key(name) for name in result.table.column_names) else lost)
        return result
    if not (stated := stated_by_rows(raw, reading, raw.columns)):
        _warn_of_lost_directions(raw, ends, result, reading.query or "")
        return result
    each_way = None
    if osmnx_ends(raw):
        each_way, result = False, replace(result, left_out=tuple({"from", "to"} - set(result.table.column_names)))
    else:
        with suppress(InputError):  # it will be asked of the query's rows, if they leave a doubt too
            each_way = lists_each_way(raw, ends[0], ends[1], stated, ask=True)
    after = stated_by_rows(result, reading, result.columns)
    if not each_way and (after is None or after.column.name == stated.column.name):
        gone = [each for each in with_key(raw.columns, NAMES) if each.name not in result.table.column_names]
        _refuse_loss([each for each in gone if _matters(raw, each, stated, reading)])
    return replace(result, each_way=each_way) if after and after.column.name == stated.column.name else result


def _warn_of_one_sided_formulas(raw: RawTable, result: RawTable, query: str) -> None:
    words = set(re.findall(r"\w+", query.lower()))
    for column in raw.columns:
        back, is_ab = way_back(raw, column), stem(raw, column)
        if back and (is_ab or result.weight) and column.name.lower() in words and back.name.lower() not in words:
            both = "cost_ab and cost_ba" if is_ab else "weight and reverse_weight"
            log.warning("--query uses %s but not %s. For a weight each way, make %s.", column, back, both)


def _warn_of_lost_directions(raw: RawTable, ends: tuple[Column, ...], result: RawTable, query: str) -> None:
    """Without the query, such a column would have been mentioned as unused."""
    lost = [each for each in raw.columns if each.name not in result.table.column_names and each.name not in query]
    for words in filter(None, (words_of(column) for column in lost if may_limit(column.name))):
        may_matter = len(words.cells) > 1 and may_give_directions(raw, words)
        if may_matter and not have_twins(ends[0], ends[1], completed(hinted_directions(raw, words)).backwards):
            log.warning("--query leaves out %s. If that says which ways rows lead, select it too.", words.column)
            return


def _matters(raw: RawTable, column: Column, stated: Stated, reading: Reading) -> bool:
    without = RawTable(raw.table.remove_column(raw.columns.index(column)))
    other = stated_by_rows(without, reading, without.columns)
    forwards, backwards = (other.forwards, other.backwards) if other else (True, False)
    return bool((stated.forwards != forwards).any() or (stated.backwards != backwards).any())


def _refuse_loss(lost: list[Column]) -> None:
    if lost:
        raise InputError(
            f"--query leaves out {lost[0]}, which says which ways rows lead. "
            "Select it too, or pass --directed or --undirected for every row."
        )
