"""How tools write down which ways a row leads. Each is one entry of `CONVENTIONS`, and the first that fits is used."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from pstw_etl.errors import InputError
from pstw_etl.extract.meaning.lookup import named, stem, with_key
from pstw_etl.extract.meaning.words import BLANK, NO, YES, Words, words_of
from pstw_etl.extract.names import key
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.model.types import Flags
from pstw_etl.options.reading import Reading

Way = Literal["forward", "both", "backward", "closed"]

# Under such a name, as a key, yes means both ways.
TWO_WAY_NAME = (
    "bidir|(two|both|2|bi|dual)(way|dir)|undirected|symmetric|mutual|reciproc|(not|non)(oneway|directed)"
    "|(allow|can|has).*(revers|backw)|(revers|backw|return).*(allow|ok|ible)"
)
TIMETABLE = ("routeid", "route", "tripid", "lineid", "line")  # beside which a direction is outbound or inbound
_NEVER = r"[^\s\S]"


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
_TWO_WAY = tuple(
    prefix + name for name in ("bidirectional", "twoway", "bothways", "undirected") for prefix in ("", "is")
)
_FORWARDS, _BACKWARDS = "forwards?|one.?way|ab|directed", "backwards?|reversed?|ba"
_BOTH = "both(.?ways)?|two.?way|bi.?directional|undirected"

CONVENTIONS = [
    # Gephi
    Convention(("type",), "directed|", "undirected|mutual"),
    # GMNS
    Convention(("directed",), f"{YES}|t|", f"{NO}|f"),
    # AequilibraE and TransCAD
    Convention(_DIRECTION, r"1(\.0)?", r"0(\.0)?", r"-1(\.0)?", beside="anode"),
    # Geofabrik and HERE
    Convention((*_ONEWAY, "dirtravel"), "f", "b", "t", listing=Listing.ONCE_OR_TWICE, sign="b"),
    # ArcGIS
    Convention(_ONEWAY + _DIRECTION, "ft", "b|", "tf", "n", Listing.ONCE_OR_TWICE, sign="ft|tf"),
    # OpenStreetMap. A small t or f is PostgreSQL's boolean.
    Convention(
        _ONEWAY,
        f"{YES}|(?-i:t)|{_FORWARDS}",
        f"{NO}|(?-i:f)|{_BOTH}|reversible|alternating|unknown|{BLANK}",
        rf"-1(\.0)?|{_BACKWARDS}",
        "closed",
        listing=Listing.ONCE_OR_TWICE,
        sign=".*",
        implied=("junction", "roundabout"),
    ),
    # Visum lists both directions of a link, and allows no transport system on a closed one.
    Convention(("tsysset", "vsysset"), ".+", closed=""),
    # GTFS, and tables made by hand
    Convention(_TWO_WAY, f"{NO}|f|{_FORWARDS}|", f"{YES}|t|{_BOTH}", _BACKWARDS, listing=Listing.ONCE_OR_TWICE),
    Convention(_DIRECTION, _FORWARDS, _BOTH, _BACKWARDS, listing=Listing.ONCE_OR_TWICE, sign=_BOTH),
    Convention(_ONEWAY, "t", "f", listing=Listing.UNKNOWN),  # R's true and false, or Geofabrik's two directions
    Convention(
        (*_DIRECTION, "dirflag"),
        rf"1(\.0)?|{_FORWARDS}",
        r"0(\.0)?",
        rf"-1(\.0)?|{_BACKWARDS}",
        listing=Listing.UNKNOWN,
        unless=TIMETABLE,
    ),
]
NAMES = {name for each in CONVENTIONS for name in (*each.names, *(each.implied or ())[:1])}


@dataclass(frozen=True)
class Stated:
    """What a column says of each row. A row with an unknown word leads forwards."""

    words: Words
    ways: list[Way | None]  # of each word, or None if the convention lacks it
    listing: Listing
    one_way: Flags | bool = False  # the rows that another column makes forwards only

    @property
    def column(self) -> Column:
        return self.words.column

    @cached_property
    def forwards(self) -> Flags:
        return np.array([way not in ("backward", "closed") for way in self.ways])[self.words.codes]

    @cached_property
    def backwards(self) -> Flags:
        back = np.array([way in ("backward", "both") for way in self.ways])[self.words.codes]
        return back & np.logical_not(self.one_way)


def stated_by_rows(raw: RawTable, reading: Reading, others: list[Column]) -> Stated | None:
    """`others` are the columns that play no other part."""
    if reading.direction_col is not None:
        column = named(raw, reading.direction_col, "--direction-col")
        if words := words_of(column):
            return as_directions(raw, words)
        raise InputError(f"--direction-col is {column}, of type {column.values.type}. Choose one of words or numbers.")
    found = (
        _stated(raw, words, each)
        for each in CONVENTIONS
        if _applies(raw, each)
        for words in filter(None, map(words_of, with_key(others, each.names)))
    )
    return next(filter(None, found), None)


def states_direction(raw: RawTable, column: Column, reading: Reading) -> bool:
    stated = stated_by_rows(raw, reading, [column])
    return stated is not None and stated.column is column


def as_directions(raw: RawTable, words: Words) -> Stated:
    """By the convention that knows most of the words. Any other name is read as `two_way` or `oneway` is."""
    name = key(words.column.name)
    if name not in NAMES - set(_DIRECTION):
        name = "twoway" if re.search(TWO_WAY_NAME, name) else "oneway"
    found = [stated for each in CONVENTIONS if name in each.names and (stated := _stated(raw, words, each))]
    unknown = Stated(words, [None] * len(words.cells), Listing.ONCE)
    return min(found, key=lambda stated: stated.ways.count(None), default=unknown)


def _applies(raw: RawTable, convention: Convention) -> bool:
    if with_key(raw.columns, convention.unless):
        return False
    if convention.beside is None or with_key(raw.columns, {convention.beside}):
        return True
    return any(stem(raw, column) for column in raw.columns)


def _stated(raw: RawTable, words: Words, convention: Convention) -> Stated | None:
    patterns = convention.forwards, convention.both, convention.backwards, convention.closed
    fits = np.array([words.match(pattern) for pattern in patterns])
    known = np.logical_or.reduce(fits)
    if not (known & words.match(convention.sign)).any() or (convention.listing is Listing.UNKNOWN and not known.all()):
        return None
    one_way: Flags | bool = False
    if convention.implied:
        name, word = convention.implied
        for other in filter(None, map(words_of, with_key(raw.columns, {name}))):
            one_way = other.match(word)[other.codes] & words.match(BLANK)[words.codes]
    ways = [get_args(Way)[way] if is_known else None for way, is_known in zip(fits.argmax(axis=0), known, strict=True)]
    return Stated(words, ways, convention.listing, one_way)
