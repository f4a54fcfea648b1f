"""Which column plays which part. A flag decides, else the format, else a usual name; a doubt is an error."""

import logging
import shlex
from dataclasses import dataclass

from pstw_etl.errors import InputError
from pstw_etl.extract import names
from pstw_etl.extract.meaning.conventions import states_direction
from pstw_etl.extract.meaning.ends import choose_ends
from pstw_etl.extract.meaning.lookup import named, only, stem, way_there, with_key
from pstw_etl.extract.names import key
from pstw_etl.extract.numbers import might_be_numeric
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.wording import show
from pstw_etl.options.reading import Reading

log = logging.getLogger(__name__)

_RESULT_COLUMNS = ("source", "target", "distance", "parent", "edge", "weight")


@dataclass(frozen=True)
class Columns:
    source: Column
    target: Column
    weight: Column | None  # None counts hops
    edge: Column | None
    sums: dict[str, Column]  # by their names in the results


def choose_columns(raw: RawTable, reading: Reading) -> Columns:
    source, target = choose_ends(raw, reading)
    spare = [column for column in raw.columns if column not in (source, target)]
    edge = choose_edge_id(raw, reading, spare)
    weight = _weight(raw, reading, [column for column in spare if column is not edge])
    weight = weight and way_there(raw, weight)
    sums = _sums(raw, reading)
    log.info(
        "Edges go from %s to %s; %s%s.",
        source,
        target,
        f"the weight is {weight}" if weight else "each weighs 1",
        f"; the edge id is {edge}" if edge else "",
    )
    return Columns(source, target, weight, edge, sums)


def choose_edge_id(raw: RawTable, reading: Reading, spare: list[Column]) -> Column | None:
    if reading.edge_id_col is not None:
        return named(raw, reading.edge_id_col, "--edge-id-col")
    if raw.edge is not None:
        return named(raw, raw.edge, "--edge-id-col")
    found = with_key(spare, names.EDGE_IDS) or with_key(spare, {"id"}) or with_key(spare, {"gid"})
    return only(found, "the edge id", "--edge-id-col") if found else None


def _weight(raw: RawTable, reading: Reading, spare: list[Column]) -> Column | None:
    if reading.unweighted:
        if reading.weight_col is not None:
            raise InputError("--unweighted and --weight-col contradict each other. Pass one of them.")
        return None
    if reading.weight_col is not None:
        return named(raw, reading.weight_col, "--weight-col")
    if raw.weight is not None:
        return named(raw, raw.weight, "--weight-col")
    pgrouting = with_key(spare, {"cost"}) if with_key(spare, {"reversecost"}) else []
    paired = [column for column in spare if stem(raw, column) in names.WEIGHTS]
    if usual := pgrouting or with_key(spare, names.WEIGHTS) or paired:
        return only(usual, "the weight", "--weight-col")
    numeric = [
        column
        for column in spare
        if key(column.name) not in names.ROW_LABELS
        and not states_direction(raw, column, reading)
        and way_there(raw, column) is column
        and might_be_numeric(column.values)
    ]
    if raw.numbered and numeric and raw.columns[2:] == numeric[:1]:
        return numeric[0]
    if numeric:
        raise InputError(
            f"No column has a usual name for the weight, but it might be {' or '.join(map(str, numeric[:10]))}. "
            f"Pass --weight-col {shlex.quote(numeric[0].name) if len(numeric) == 1 else 'with one of them'}, "
            "or --unweighted to count hops."
        )
    return None


def _sums(raw: RawTable, reading: Reading) -> dict[str, Column]:
    """Each sum becomes a column of the results, and SQL does not tell names apart by case."""
    sums: dict[str, Column] = {}
    for asked in reading.sum:
        column = named(raw, asked, "--sum")
        name = asked if key(asked) == stem(raw, column) else column.name
        if name.casefold() in _RESULT_COLUMNS or not name:
            name = f"sum_{name.casefold()}"
            log.info("The sum of %s is called %s, since the results have their own use for its name.", column, name)
        if name.casefold() in map(str.casefold, sums):
            raise InputError(f"--sum names {show(name)} twice. Pass it once, or rename one of the columns.")
        sums[name] = way_there(raw, column)
    return sums
