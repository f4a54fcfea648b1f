"""Any column to ids, which are integers or text, and ids to indices."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_size
from pstw_etl.extract.raw import Column
from pstw_etl.extract.wording import listing, show
from pstw_etl.model.arrow import Values, blank_to_null, from_objects, keep, matches, plain, to_arrow, to_numpy
from pstw_etl.model.types import Indices

log = logging.getLogger(__name__)

Indexed: TypeAlias = tuple[pa.Array, list[Indices]]

# An integer that reads back as it was typed, but for the ".0" that pandas adds once a column has held a NaN.
_INTEGER = r"(0|-?[1-9]\d*)(?:[.,]0)?"


def from_labels(labels: Iterable[Any]) -> pa.Array:
    """Python objects as ids. A tuple or a set, as NetworkX allows for a node, goes by its text."""
    return from_objects([str(each) if isinstance(each, tuple | frozenset) else each for each in labels])


def to_ids(column: Column) -> Values:
    """Integers or text, null where the id is missing."""
    values = plain(column.values)
    kind = values.type
    if pa.types.is_integer(kind):
        return values
    if kind == pa.string():
        return blank_to_null(values)
    if pa.types.is_floating(kind):
        return _from_floats(column, to_numpy(values))
    if pa.types.is_decimal(kind):
        return narrow(pc.replace_substring_regex(values.cast(pa.string()), r"\.0+$|^(0)E-\d+$", r"\1"))
    if kind == pa.uuid():
        return pa.array([value and str(value) for value in values.to_pylist()], pa.string())
    if not pa.types.is_boolean(kind):
        with suppress(pa.ArrowException):
            return blank_to_null(values.cast(pa.string()))
    raise InputError(f"The values of {column} are of type {kind}. Ids must be integers or text: choose another column.")


def _from_floats(column: Column, floats: np.ndarray) -> Values:
    missing = np.isnan(floats)
    floats = np.where(missing, 0, floats)
    if (fractions := floats[floats != np.floor(floats)]).size:
        raise InputError(
            f"The ids of {column} include {fractions[0]}, which is not whole. Choose another column, or make it text."
        )
    if (large := floats[np.abs(floats) >= 2.0 ** (np.finfo(floats.dtype).nmant + 1)]).size:
        raise InputError(
            f"The ids of {column} are floats, and {large[0]:.0f} is too large for one to tell it from its neighbours. "
            "Save the original ids as integers or text."
        )
    return pc.if_else(to_arrow(missing), pa.nulls(1, pa.int64())[0], to_arrow(floats.astype(np.int64)))


def without_point_zero(text: Values) -> Values:
    return pc.replace_substring_regex(text, f"^{_INTEGER}$", r"\1")


def comparable(*columns: Column) -> list[Values]:
    """The ids of columns in one type, before the graph's own is known."""
    ids = [to_ids(column) for column in columns]
    ids = [narrow(each) if each.type == pa.string() else each for each in ids]
    kind = _common_type(ids)
    return [each.cast(kind) for each in ids]


def narrow(text: Values) -> Values:
    """The integers that the text spells, if it all does and they fit 64 bits. Else the text."""
    if matches(text, _INTEGER).sum() + text.null_count == len(text):
        digits = text if pc.all(pc.ascii_is_decimal(text)).as_py() else without_point_zero(text)
        for kind in pa.int64(), pa.uint64():
            with suppress(pa.ArrowInvalid):
                return digits.cast(kind)
    return text


def find_ids(ids: Values, vertices: pa.Array) -> Values:
    """Each id's index, or null. Ids are compared as text, which is how a file spells both kinds."""
    text = ids.cast(pa.string())
    if vertices.type != pa.string():
        return pc.index_in(without_point_zero(text), value_set=vertices.cast(pa.string()))
    found = pc.index_in(text, value_set=vertices)
    if not found.null_count:
        return found
    # Some systems save "ü" as one character and others as two, and nobody can see which.
    return pc.coalesce(found, pc.index_in(pc.utf8_normalize(text, "NFD"), value_set=pc.utf8_normalize(vertices, "NFD")))


def index_ids(columns: list[Values], *, untyped: bool) -> Indexed:
    """The distinct ids of columns without nulls, ascending, and each column as indices into them.

    Text becomes integers where it can, unless the input itself says that every column is text.
    """
    kind = _common_type(columns)
    untyped = untyped or any(column.type != pa.string() for column in columns)
    columns = [column.cast(kind) for column in columns]
    vertices, indices = _index_text(columns, untyped) if kind == pa.string() else _index_integers(columns)
    check_size(vertices=len(vertices))
    return vertices, indices


def _common_type(columns: list[Values]) -> pa.DataType:
    kinds = {column.type for column in columns}
    if len(kinds) == 1:
        return kinds.pop()
    if pa.string() not in kinds:
        for kind in pa.int64(), pa.uint64():
            with suppress(pa.ArrowInvalid):
                for column in columns:
                    column.cast(kind)
                return kind
    return pa.string()


def _index_integers(columns: list[Values]) -> Indexed:
    arrays = [to_numpy(column) for column in columns]
    filled = [array for array in arrays if len(array)]
    low, high = min(int(array.min()) for array in filled), max(int(array.max()) for array in filled)
    if high - low > 4 * sum(map(len, arrays)) or high >= 2**63:
        return _in_order(*hash_ids(columns))
    # Most ids are nearly consecutive, and a table of their whole range is several times faster than hashing.
    offsets = [np.subtract(array, low, dtype=np.int64, casting="unsafe") if low else array for array in arrays]
    used = np.zeros(high - low + 1, np.bool_)
    for offset in offsets:
        used[offset] = True
    rank = np.cumsum(used, dtype=np.int32) - 1
    return to_arrow((np.flatnonzero(used) + low).astype(arrays[0].dtype)), [rank[offset] for offset in offsets]


def _index_text(columns: list[Values], untyped: bool) -> Indexed:
    distinct, codes = hash_ids(columns)
    if untyped:
        if (integers := narrow(distinct)).type != pa.string():
            vertices, [rank] = _index_integers([integers])  # which also joins "1" and "1.0"
            return vertices, [rank[code] for code in codes]
        _explain_text(distinct)
    _warn_of_lookalikes(distinct)
    return _in_order(distinct, codes)


def hash_ids(columns: list[Values]) -> Indexed:
    """The distinct ids in order of appearance, and each column as indices into them."""
    chunks = [chunk for column in columns for chunk in getattr(column, "chunks", [column])]
    coded = pa.chunked_array(chunks).dictionary_encode().chunks  # they share one dictionary
    codes = np.concatenate([to_numpy(chunk.indices) for chunk in coded])
    return coded[-1].dictionary, np.split(codes, np.cumsum([len(column) for column in columns[:-1]]))


def _in_order(distinct: pa.Array, codes: list[Indices]) -> Indexed:
    order = pc.sort_indices(distinct)
    rank = np.empty(len(order), np.int32)
    rank[to_numpy(order)] = np.arange(len(order))
    return distinct.take(order), [rank[code] for code in codes]


def _explain_text(ids: pa.Array) -> None:
    """A stray "NA" or "007" changes the type of every id, which the user would not expect."""
    integers = matches(ids, _INTEGER)
    if integers.all():
        log.warning("The ids are kept as text, since they do not all fit one 64-bit integer type.")
    elif integers.mean() >= 0.5:
        log.warning("The ids are kept as text, since %s is not a plain integer.", show(keep(ids, ~integers)[0].as_py()))


def _warn_of_lookalikes(ids: pa.Array) -> None:
    """They stay apart, as typed. But if they are one place, the graph is cut there."""
    _, [looks] = hash_ids([pc.utf8_lower(pc.utf8_trim_whitespace(pc.utf8_normalize(ids, "NFKD")))])
    shared = np.bincount(looks)[looks] > 1
    if shared.any():
        log.warning(
            "%s ids differ from another only in case, padding or Unicode form, such as %s. Each is its own vertex.",
            f"{shared.sum():,}",
            listing(keep(ids, looks == looks[shared][0]).to_pylist(), most=3),
        )
