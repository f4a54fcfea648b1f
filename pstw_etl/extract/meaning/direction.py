"""Which ways each row leads: by a flag, the format, a column that says so, or a second cost for the way back."""

import logging
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.meaning.advice import Advice
from pstw_etl.extract.meaning.columns import Columns
from pstw_etl.extract.meaning.conventions import NAMES, Listing, Stated, Way, stated_by_rows
from pstw_etl.extract.meaning.ends import osmnx_ends, same_ids
from pstw_etl.extract.meaning.guesses import hinted_directions
from pstw_etl.extract.meaning.listing import lists_each_way
from pstw_etl.extract.meaning.lookup import stem, way_back, with_key
from pstw_etl.extract.meaning.words import Words
from pstw_etl.extract.names import key
from pstw_etl.extract.numbers import Numbers
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.wording import listing, show
from pstw_etl.model.arrow import from_text, matches, plain
from pstw_etl.model.types import Flags
from pstw_etl.options.reading import Reading
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Direction:
    directed: bool
    forwards: Flags  # the rows that give an edge from their source to their target
    backwards: Flags  # and those that give one from their target to their source
    stated: Stated | None = None  # the column that this rests on
    each_way: bool = False  # a street that it marks as two-way has a row for each way


def pgrouting_costs(raw: RawTable, weight: Column | None) -> tuple[Column, Column] | None:
    """The columns whose signs say if there is an edge forwards and backwards, where the table is pgRouting's."""
    reverse_cost = next(iter(with_key(raw.columns, {"reversecost"})), None)
    if weight and "cost" in key(weight.name) and not stem(raw, weight) and (reverse := way_back(raw, weight)):
        return weight, reverse
    cost = next(iter(with_key(raw.columns, {"cost"})), weight)
    return (cost, reverse_cost) if cost and reverse_cost and weight is not reverse_cost else None


def choose_direction(raw: RawTable, columns: Columns, reading: Reading, numbers: Numbers) -> Direction:
    asked, rows = reading.directed, len(raw.table)
    as_listed = Direction(asked is not False, np.ones(rows, np.bool_), np.zeros(rows, np.bool_))
    others = [column for column in raw.columns if column not in (columns.source, columns.target, columns.weight)]
    stated = stated_by_rows(raw, reading, others)
    costs = pgrouting_costs(raw, columns.weight)
    if costs:
        as_listed = replace(as_listed, backwards=as_listed.forwards)
    if raw.directed is not None and reading.direction_col is None:
        if stated and not raw.directed and (stated.forwards != stated.backwards).any():
            log.warning("The file is undirected, so %s is not used, though it marks one-way rows.", stated.column)
        return replace(as_listed, directed=_by_format(raw, asked))
    if costs and reading.direction_col is not None and asked is not None:
        raise InputError(f"--direction-col and --{'' if asked else 'un'}directed contradict each other. Pass one.")
    if costs and reading.direction_col is None:
        return _beside_costs(raw, reading, stated, costs, numbers) or as_listed
    if stated:
        direction = _by_column(raw, columns, stated, reading)
        return replace(direction or as_listed, stated=stated, each_way=direction is None)
    if asked is None and (lost := [name for name in raw.left_out if key(name) in NAMES - {"type", "junction"}]):
        log.warning("--query leaves out %s. If that says which ways rows lead, select it too.", listing(lost))
    stated = _stated_by_pairs(raw, columns.weight)
    return (stated and _by_column(raw, columns, stated, reading)) or as_listed


def _beside_costs(
    raw: RawTable, reading: Reading, stated: Stated | None, costs: tuple[Column, Column], numbers: Numbers
) -> Direction | None:
    """Costs that close no way, and are no copies that open every way, leave the direction to a column that gives it."""
    if not stated or reading.directed is not None or None in stated.ways or stated.listing is Listing.UNKNOWN:
        return None
    there, home = map(numbers, costs)
    if (np.minimum(there, home) < 0).any() or (there == home).all():
        return None
    if closed := int((~stated.forwards).sum() + (~stated.backwards).sum()):
        log.warning(
            "Left out %s that %s closes, though %s and %s close none. To go by the costs alone, pass %s.",
            count(closed, "edge"),
            stated.column,
            *costs,
            Advice(raw, reading).directing([(f"{Advice(raw, reading).name(stated.column)} IS NOT NULL", "both")]),
        )
    return Direction(True, stated.forwards, stated.backwards, stated)


def _by_format(raw: RawTable, asked: bool | None) -> bool:
    if asked and raw.unordered:
        raise InputError("The graph is undirected, and lists each edge from either end. Leave out --directed.")
    if asked is False and raw.directed:
        log.warning("The file's format is directed, but with --undirected every edge leads both ways.")
    elif asked and not raw.directed:
        log.warning("The file says that the graph is undirected, but with --directed every edge leads one way.")
    elif not raw.directed:
        log.info("The file says that the graph is undirected.")
    return bool(raw.directed) if asked is None else asked


def _stated_by_pairs(raw: RawTable, weight: Column | None) -> Stated | None:
    """With `time_ab` and `time_ba` and no column of directions, a row leads each way that has a time."""
    if not (weight and stem(raw, weight) and (back := way_back(raw, weight))):
        return None
    there, home = (_filled(column) for column in (weight, back))
    ways: list[Way | None] = ["forward", "both", "backward"]
    return Stated(Words(back, from_text(list(map(str, ways))), home * (2 - there.astype(np.int32))), ways, Listing.ONCE)


def _filled(column: Column) -> Flags:
    text = plain(column.values).cast(pa.string())
    return matches(text, ".+") & ~matches(text, "nan?|null")


def _by_column(raw: RawTable, columns: Columns, stated: Stated, reading: Reading) -> Direction | None:
    """None where each row is already one edge."""
    column, forwards, backwards, asked = stated.column, stated.forwards, stated.backwards, reading.directed
    if true_ends := osmnx_ends(raw):
        if _are_u_and_v(columns):
            [u] = with_key(raw.columns, {"u"})
            turned = ~same_ids(u, true_ends[0])
            forwards, backwards = np.where(turned, backwards, forwards), np.where(turned, forwards, backwards)
    elif asked is None and {"from", "to"} <= set(raw.left_out) and _are_u_and_v(columns):
        raise InputError(
            "--query leaves out 'from' and 'to', which say how each of osmnx's streets runs. Select them too."
        )
    elif _each_row_is_one_edge(raw, columns, stated, reading):
        return None
    if closed := int((~forwards & ~backwards).sum()):
        log.warning("Left out %s that %s marks as closed.", count(closed, "row"), column)
    both, nowhere = forwards & backwards, np.zeros_like(forwards)
    if asked is not None:
        if overruled := int((backwards if asked else forwards != backwards).sum()):
            marks = "directed" if not asked else "undirected" if both.sum() == overruled else "undirected or backwards"
            flag = "--directed" if asked else "--undirected"
            log.warning("%s overrules %s, which marks %s as %s.", flag, column, count(overruled, "row"), marks)
        if not asked and columns.weight and (back := way_back(raw, columns.weight)):  # a backward row has only that
            if both.any():
                log.warning("With --undirected, two-way rows weigh %s both ways, and not %s.", columns.weight, back)
            return Direction(False, forwards, backwards & ~forwards)
        return Direction(asked, forwards | backwards, nowhere)
    if None in stated.ways:
        unknown = show(stated.words.texts[stated.ways.index(None)])
        remedy = Advice(raw, reading).supposing(hinted_directions(raw, stated.words))
        raise InputError(
            f"The direction of each edge is in {column}, but {unknown} is not a direction. {remedy}. "
            "Or pass --directed or --undirected for every row."
        )
    turned_only = f", and {(backwards & ~forwards).sum():,} only backwards" if (backwards & ~forwards).any() else ""
    log.info("By %s, %s of %s lead both ways%s.", column, f"{both.sum():,}", count(len(both), "row"), turned_only)
    differs_back = any(way_back(raw, each) for each in (columns.weight, *columns.sums.values()) if each)
    if both.all() and not (differs_back or pgrouting_costs(raw, columns.weight)):
        return Direction(False, forwards, nowhere)
    return Direction(True, forwards, backwards)


def _each_row_is_one_edge(raw: RawTable, columns: Columns, stated: Stated, reading: Reading) -> bool:
    if reading.direction_col is not None or reading.directed is False:
        return False
    if raw.each_way is not None:
        return raw.each_way
    return lists_each_way(raw, columns.source, columns.target, stated, ask=reading.directed is None)


def _are_u_and_v(columns: Columns) -> bool:
    return {key(columns.source.name), key(columns.target.name)} == {"u", "v"}
