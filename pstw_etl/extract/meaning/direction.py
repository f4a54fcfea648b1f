"""Which ways each row leads: by a flag, the format, a column that says so, or a second cost for the way back."""

import logging
import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.meaning.columns import Columns
from pstw_etl.extract.meaning.conventions import NAMES, Listing, Stated, might_state_direction, stated_by_rows
from pstw_etl.extract.meaning.ends import osmnx_ends, same_ids
from pstw_etl.extract.meaning.listing import lists_each_way
from pstw_etl.extract.meaning.lookup import stem, way_back, with_key
from pstw_etl.extract.names import key
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.wording import listing, show
from pstw_etl.model.arrow import matches, plain
from pstw_etl.model.types import Flags
from pstw_etl.options.reading import Reading
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

_FORTH, _BACK = "(forwards?|fwd|ft)", "(reversed?|rev|r|backwards?|back|bwd|tf|return)"


@dataclass(frozen=True)
class Direction:
    directed: bool
    forwards: Flags  # the rows that give an edge from their source to their target
    backwards: Flags  # and those that give one from their target to their source


def pgrouting_costs(raw: RawTable, weight: Column | None) -> tuple[Column, Column] | None:
    """The columns whose signs say if there is an edge forwards and backwards, where the table is pgRouting's."""
    reverse_cost = next(iter(with_key(raw.columns, {"reversecost"})), None)
    if weight and "cost" in key(weight.name) and not stem(raw, weight) and (reverse := way_back(raw, weight)):
        return weight, reverse
    cost = next(iter(with_key(raw.columns, {"cost"})), weight)
    return (cost, reverse_cost) if cost and reverse_cost and weight is not reverse_cost else None


def choose_direction(raw: RawTable, columns: Columns, reading: Reading) -> Direction:
    asked, rows = reading.directed, len(raw.table)
    as_listed = Direction(asked is not False, np.ones(rows, np.bool_), np.zeros(rows, np.bool_))
    if pgrouting_costs(raw, columns.weight) and raw.directed is None:
        if reading.direction_col is not None:
            raise InputError("reverse_cost says which ways the rows lead. Leave out --direction-col.")
        return as_listed
    others = [column for column in raw.columns if column not in (columns.source, columns.target, columns.weight)]
    stated = stated_by_rows(raw, reading, others)
    if raw.directed is not None and reading.direction_col is None:
        if stated and not raw.directed and (stated.forwards != stated.backwards).any():
            log.warning("The file is undirected, so %s is not used, though it marks one-way rows.", stated.column)
        return replace(as_listed, directed=_by_format(raw, asked))
    stated = stated or _stated_by_pairs(raw, columns.weight)
    direction = (stated and _by_column(raw, columns, stated, reading)) or as_listed
    if asked is None:
        _warn_of_unused(raw, columns, stated, direction)
    return direction


def _warn_of_unused(raw: RawTable, columns: Columns, stated: Stated | None, direction: Direction) -> None:
    """Of columns whose names say that they could change the graph."""
    weight = columns.weight
    cost = None
    if weight and not (direction.backwards.any() and way_back(raw, weight)):
        cost = f"({key(weight.name)}|{re.sub(f'^{_FORTH}|{_FORTH}$', '', key(weight.name)) or key(weight.name)})"
    for column in raw.columns:
        name = key(column.name)
        if cost and re.fullmatch(f"{_BACK}{cost}|{cost}{_BACK}", name):
            log.warning("Not using %s. For a cost on the way back, call the two cost and reverse_cost.", column)
        elif (
            not stated
            and column is not weight
            and (re.search("oneway|twoway|bidirection", name) or might_state_direction(column))
        ):
            log.warning("Not using %s. If it says which ways rows lead, pass --direction-col.", column)
        elif re.fullmatch("(is)?(closed|blocked)", name) and not raw.queried:
            log.warning("Not using %s. To leave rows out, pass a --query.", column)
    if not stated and (lost := [name for name in raw.left_out if key(name) in NAMES - {"type", "junction"}]):
        log.warning("--query leaves out %s. If that says which ways rows lead, select it too.", listing(lost))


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
    return Stated(back, Listing.ONCE, there | ~home, home, unknown=None)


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
    if stated.unknown is not None:
        raise InputError(
            f"The direction of each edge is in {column}, but {show(stated.unknown)} is not a direction. "
            "Correct it, in the input or with a --query, to 1 for forwards, -1 for backwards or 0 for both ways. "
            "Or pass --directed or --undirected for every row."
        )
    turned_only = f", and {(backwards & ~forwards).sum():,} only backwards" if (backwards & ~forwards).any() else ""
    log.info("By %s, %s of %s lead both ways%s.", column, f"{both.sum():,}", count(len(both), "row"), turned_only)
    if both.all() and not any(way_back(raw, each) for each in (columns.weight, *columns.sums.values()) if each):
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
