"""The usual names of columns, as keys: what is left of a name without its case, punctuation, type or unit."""

import re
from collections.abc import Iterable

ENDS = (
    ("source", "target"),
    ("src", "dst"),
    ("from", "to"),
    ("u", "v"),
    ("fromnodeid", "tonodeid"),
    ("startid", "endid"),
    ("sourceid", "targetid"),
    ("fromid", "toid"),
    ("fromnode", "tonode"),
    ("startnode", "endnode"),
    ("initnode", "termnode"),
    ("node1", "node2"),
    ("tail", "head"),
    ("origin", "destination"),
    ("src", "dest"),
)
# These count only in a table that has no pair of the above.
RARER_ENDS = (
    ("anode", "bnode"),  # AequilibraE
    ("fromnodeno", "tonodeno"),  # Visum
    ("vonknotnr", "nachknotnr"),  # Visum in German
    ("subject", "object"),
)
SOURCES = frozenset(source for source, _ in ENDS + RARER_ENDS)
TARGETS = frozenset(target for _, target in ENDS + RARER_ENDS)
# The words for the start and for the end of a trip, as patterns.
SIDES = "o|i|orig|origin|from|start|source|src", "d|j|dest|destination|to|end|target|dst"
WEIGHTS = frozenset({"weight", "cost", "length", "distance", "dist"})
EDGE_IDS = frozenset({"edgeid", "linkid", "edge"})
GEOMETRIES = frozenset({"geometry", "geom", "thegeom", "geomway", "wkbgeometry", "wkt", "wkb", "shape"})
# What spreadsheets and pivot tables call a row of sums, as a pattern.
TOTAL = r"((grand|sub|row|column)[ _-]?)?(totals?|totale|totaal|sum|summe|all|gesamt(ergebnis|summe)?):?"
# What pandas leaves of an index that had no name.
ROW_LABELS = frozenset({"", "unnamed0", "indexlevel0"})

_LONGEST = 200  # any cell may be tried as a name, and the patterns take the square of its length
_NEO4J_ROLE = re.compile(r".*:(start_id|end_id|id)\b.*")
_TYPE_OR_UNIT = re.compile(r":(byte|short|int|long|float|double|string|bool|boolean)$|(?<=.)[(\[].*[)\]]$")


def key(name: str) -> str:
    """`~from`, `:START_ID(City)`, `dist:int` and `Length (km)` give `from`, `startid`, `dist` and `length`."""
    name = _NEO4J_ROLE.sub(r"\1", name.strip()[:_LONGEST].casefold())
    return re.sub(r"[\W_]", "", _TYPE_OR_UNIT.sub("", name))


def spaced(name: str) -> str:
    """`TrafDir` and `oneway:bicycle` give `traf dir` and `oneway bicycle`."""
    return " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+", name)).lower()


def side_of(name: str) -> int | None:
    """0 for `from_stop` and 1 for `place_to`, by the first word that tells."""
    found = (side for word in spaced(name).split() for side in (0, 1) if re.fullmatch(f"({SIDES[side]})s?", word))
    return next(found, None)


def name_both_ends(names: Iterable[str]) -> bool:
    keys = set(map(key, names))
    return bool(keys & SOURCES and keys & TARGETS)


def whole_ends(names: Iterable[str]) -> list[tuple[str, str]]:
    """The usual pairs of which both names are there."""
    keys = set(map(key, names))
    return [pair for pair in ENDS if keys.issuperset(pair)] or [pair for pair in RARER_ENDS if keys.issuperset(pair)]
