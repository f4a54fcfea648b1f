"""How tools write down which ways a row leads. Each is one entry of `CONVENTIONS`, and the first that fits is used."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract.meaning.lookup import named, stem, with_key
from pstw_etl.extract.names import key
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.model.arrow import from_text, keep, matches, plain, to_numpy
from pstw_etl.model.types import Flags
from pstw_etl.options.reading import Reading

_NEVER = r"[^\s\S]"
_YES, _NO = r"true|yes|y|1(\.0)?", r"false|no|n|0(\.0)?"
_BLANK = r"|nan?|<na>|none|null|\\N"


class Listing(Enum):
    """How many rows a link has that leads both ways."""

    ONCE = auto()
    ONCE_OR_TWICE = auto()  # the rows show which
    UNKNOWN = auto()  # the column may be about something else altogether


@dataclass(frozen=True)
class Convention:
    """Each pattern matches whole cells, in any case."""

    names: tuple[str, ...]  # of the column, as keys
    forwards: str
    both: str = _NEVER
    backwards: str = _NEVER
    closed: str = _NEVER
    listing: Listing = Listing.ONCE
    sign: str = ".+"  # one of its words must match this, or the column is about something else
    beside: str | None = None  # a column that must be there too, unless there are `_ab` and `_ba` columns
    unless: tuple[str, ...] = ()  # columns that show it to be about something else
    implied: tuple[str, str] | None = None  # a column, and the word in it that makes a blank cell forwards


_ONEWAY, _DIRECTION = ("oneway", "isoneway"), ("direction", "dir")
_FORWARDS, _BACKWARDS = "forwards?|one.?way|ab|directed", "backwards?|reversed?|ba"
_BOTH = "both(.?ways)?|two.?way|bi.?directional|undirected"

CONVENTIONS = [
    # Gephi
    Convention(("type",), "directed|", "undirected|mutual"),
    # GMNS
    Convention(("directed",), f"{_YES}|t|", f"{_NO}|f"),
    # AequilibraE and TransCAD
    Convention(_DIRECTION, r"1(\.0)?", r"0(\.0)?", r"-1(\.0)?", beside="anode"),
    # Geofabrik and HERE
    Convention((*_ONEWAY, "dirtravel"), "f", "b", "t", listing=Listing.ONCE_OR_TWICE, sign="b"),
    # ArcGIS
    Convention(_ONEWAY + _DIRECTION, "ft", "b|", "tf", "n", Listing.ONCE_OR_TWICE, sign="ft|tf"),
    # OpenStreetMap. A small t or f is PostgreSQL's boolean.
    Convention(
        _ONEWAY,
        f"{_YES}|(?-i:t)",
        f"{_NO}|(?-i:f)|reversible|alternating|unknown|{_BLANK}",
        r"-1(\.0)?|reversed?",
        listing=Listing.ONCE_OR_TWICE,
        sign=".*",
        implied=("junction", "roundabout"),
    ),
    # Visum lists both directions of a link, and allows no transport system on a closed one.
    Convention(("tsysset", "vsysset"), ".+", closed=""),
    # Tables made by hand
    Convention(
        ("bidirectional", "twoway", "bothways", "undirected"), f"{_NO}|f|", f"{_YES}|t", listing=Listing.ONCE_OR_TWICE
    ),
    Convention(_DIRECTION + _ONEWAY, _FORWARDS, _BOTH, _BACKWARDS, listing=Listing.ONCE_OR_TWICE, sign=_BOTH),
    Convention(_ONEWAY, "t", "f", listing=Listing.UNKNOWN),  # R's true and false, or Geofabrik's two directions
    Convention(
        (*_DIRECTION, "dirflag"),
        rf"1(\.0)?|{_FORWARDS}",
        r"0(\.0)?",
        rf"-1(\.0)?|{_BACKWARDS}",
        listing=Listing.UNKNOWN,
        unless=("routeid", "route", "tripid", "lineid", "line"),  # a timetable's outbound and inbound
    ),
]
NAMES = {name for each in CONVENTIONS for name in (*each.names, *(each.implied or ())[:1])}


@dataclass(frozen=True)
class Stated:
    """What a column says of each row. A row with an unknown word leads forwards."""

    column: Column
    listing: Listing
    forwards: Flags
    backwards: Flags
    unknown: str | None  # the first word that the convention lacks


def stated_by_rows(raw: RawTable, reading: Reading, others: list[Column]) -> Stated | None:
    """`others` are the columns that play no other part."""
    if reading.direction_col is not None:
        return _asked(raw, named(raw, reading.direction_col, "--direction-col"))
    found = (
        _stated(raw, column, each)
        for each in CONVENTIONS
        if _applies(raw, each)
        for column in with_key(others, each.names)
    )
    return next(filter(None, found), None)


def states_direction(raw: RawTable, column: Column, reading: Reading) -> bool:
    stated = stated_by_rows(raw, reading, [column])
    return stated is not None and stated.column is column


def might_state_direction(column: Column) -> bool:
    """Whether a column that fits no convention holds a few codes that are not compass points or bearings."""
    if key(column.name) not in _DIRECTION or (coded := _words(column)) is None:
        return False
    words = keep(coded[0], ~matches(coded[0], _BLANK))
    return 1 < len(words) <= 4 and bool(matches(words, r"-?\d(\.0)?|[bft]|.*(way|both).*").all())


def _asked(raw: RawTable, column: Column) -> Stated:
    """A column of any other name is read as `oneway` is, whose numbers are AequilibraE's too."""
    names = {key(column.name)} if key(column.name) in NAMES - set(_DIRECTION) else {"oneway"}
    found = [stated for each in CONVENTIONS if names & set(each.names) and (stated := _stated(raw, column, each))]
    if not found:
        raise InputError(
            f"--direction-col is {column}, which holds no directions. Use 1 or yes for a row that leads forwards only, "
            "-1 for backwards only, and 0 or no for both ways."
        )
    return next((stated for stated in found if stated.unknown is None), found[0])


def _applies(raw: RawTable, convention: Convention) -> bool:
    if with_key(raw.columns, convention.unless):
        return False
    if convention.beside is None or with_key(raw.columns, {convention.beside}):
        return True
    return any(stem(raw, column) for column in raw.columns)


def _stated(raw: RawTable, column: Column, convention: Convention) -> Stated | None:
    if (coded := _words(column)) is None:
        return None
    words, codes = coded
    patterns = convention.forwards, convention.both, convention.backwards, convention.closed
    forwards, both, backwards, closed = (matches(words, pattern) for pattern in patterns)
    known = forwards | both | backwards | closed
    if not (known & matches(words, convention.sign)).any() or (
        convention.listing is Listing.UNKNOWN and not known.all()
    ):
        return None
    back = (both | backwards)[codes]
    if convention.implied:
        name, word = convention.implied
        for other in filter(None, map(_words, with_key(raw.columns, {name}))):
            back &= ~(matches(other[0], word)[other[1]] & matches(words, _BLANK)[codes])
    unknown = None if known.all() else keep(words, ~known)[0].as_py()
    return Stated(column, convention.listing, ~(backwards | closed)[codes], back, unknown)


def _words(column: Column) -> tuple[pa.Array, np.ndarray] | None:
    """The distinct cells as trimmed text, and each row's place among them."""
    values = plain(column.values)
    try:
        if pa.types.is_list(values.type) or pa.types.is_large_list(values.type):  # of the ways that one edge joins
            cells = (dict.fromkeys(map(str, cell or ())) for cell in values.to_pylist())
            values = pa.chunked_array([from_text([";".join(cell) for cell in cells])])
        coded = values.cast(pa.string()).dictionary_encode(null_encoding="encode").combine_chunks()
    except pa.ArrowException:
        return None
    return pc.coalesce(pc.utf8_trim_whitespace(coded.dictionary), from_text([""])[0]), to_numpy(coded.indices)
