"""Which columns hold an edge's source and target: by a flag, the format, their names or their places."""

import logging
import shlex

import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract import names
from pstw_etl.extract.ids import comparable
from pstw_etl.extract.meaning.lookup import inventory, named, only, with_key
from pstw_etl.extract.meaning.places import ends_by_place, refuse_other_shapes
from pstw_etl.extract.names import key
from pstw_etl.extract.numbers import might_be_numeric
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.model.arrow import to_flags
from pstw_etl.model.types import Flags
from pstw_etl.options.reading import Reading

log = logging.getLogger(__name__)

_RELATIONS = {"relation", "relationship", "rel", "relationid", "relationtype", "predicate", "r"}


def choose_ends(raw: RawTable, reading: Reading) -> tuple[Column, Column]:
    if len(raw.columns) < 2:
        raise InputError(f"An edge needs two columns, a source and a target. {inventory(raw)}")
    asked = reading.source_col, reading.target_col
    if asked == (None, None) and not raw.ends:
        refuse_other_shapes(raw)
        if ends := ends_by_place(raw, reading) if raw.numbered else osmnx_ends(raw) or _triple_ends(raw, reading):
            return ends
    source, target = (_end(raw, side, name) for side, name in enumerate(asked))
    if source is target:
        raise InputError(f"The source and the target are both {source}. Pass --source-col and --target-col.")
    return source, target


def osmnx_ends(raw: RawTable) -> tuple[Column, Column] | None:
    """In osmnx's undirected tables `u` and `v` stand in either order, and `from` and `to` as the street runs."""
    found = [with_key(raw.columns, {name}) for name in ("from", "to", "u", "v", "oneway")]
    if any(len(each) != 1 for each in found):
        return None
    start, end, u, v = (each[0] for each in found[:4])
    try:
        same = (same_ids(start, u) & same_ids(end, v)) | (same_ids(start, v) & same_ids(end, u))
    except (InputError, pa.ArrowException):
        return None
    return (start, end) if same.all() else None


def same_ids(one: Column, other: Column) -> Flags:
    return to_flags(pc.equal(*comparable(one, other)))


def _end(raw: RawTable, side: int, asked: str | None) -> Column:
    role = ("source", "target")[side]
    if asked is not None or raw.ends:
        return named(raw, raw.ends[side] if asked is None else asked, f"--{role}-col")
    if raw.numbered and len(raw.columns) <= 4:
        return raw.columns[side]
    # A whole pair outweighs a stray name, such as a `source` that says where the data came from.
    pairs = names.whole_ends(raw.table.column_names) or names.ENDS
    if found := with_key(raw.columns, {pair[side] for pair in pairs}):
        return only(found, f"the {role}", f"--{role}-col")
    raise InputError(f"No column has a usual name for the {role}. {inventory(raw)} Pass --source-col and --target-col.")


def _triple_ends(raw: RawTable, reading: Reading) -> tuple[Column, Column] | None:
    """An arc runs from its tail to its head, but a knowledge graph's fact from its head to its tail."""
    ends = with_key(raw.columns, {"head", "tail"})
    if names.whole_ends(raw.table.column_names) != [("tail", "head")] or len(ends) != 2 or reading.directed is False:
        return None
    head_first, has_relation = key(ends[0].name) == "head", bool(with_key(raw.columns, _RELATIONS))
    others = [column for column in raw.columns if column not in ends]
    tail, head = (shlex.quote(end.name) for end in (ends[::-1] if head_first else ends))
    if not has_relation and with_key(others, names.WEIGHTS) and all(might_be_numeric(each.values) for each in others):
        if head_first:  # facts would have a column of words
            flags = f"--source-col {head} --target-col {tail}"
            log.warning("Each arc leads from its tail to its head. If not, pass %s.", flags)
        return None
    if head_first != has_relation:
        raise InputError(
            "An arc leads from its tail to its head, but a fact in a knowledge graph from its head to its tail. "
            f"Pass --source-col {head} --target-col {tail} for facts, "
            f"or --source-col {tail} --target-col {head} for arcs."
        )
    return (ends[0], ends[1]) if head_first else None
