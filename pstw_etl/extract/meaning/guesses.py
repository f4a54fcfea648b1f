"""Whether a column in no known convention may give directions, and which. A guess is only ever offered, never used."""

import re
from dataclasses import replace

import numpy as np

from pstw_etl.extract.meaning.conventions import TIMETABLE, TWO_WAY_NAME, Stated, Way, as_directions
from pstw_etl.extract.meaning.lookup import with_key
from pstw_etl.extract.meaning.words import BLANK, Words
from pstw_etl.extract.names import key, spaced
from pstw_etl.extract.raw import RawTable

DIRECTION_NAME = r"direct(ion|ed)|dir\b|richtung|\b(sens|sentido|senso|richting)\b"
_LEVEL_NAME = r"\b(layer|level|z|sign|rating|score|sentiment|polarity|effect|grade|slope)\b"
_COMPASS = r"[nsew]{1,3}b?|(north|south|east|west).*"
_ELSEWHERE = rf"{_COMPASS}|(in|out)(bound|ward)?|(up|down).*|left|right|.*clockwise|c?cw|[\d.]{{2,}}|0"
# Codes are mostly the initials of these words.
_HINTS: dict[Way, str] = {
    "both": rf"{BLANK}|0(\.0)?|b|t|tw|<.?>|(both|two|2.?way|bi.?dir|undir).*",
    "backward": r"-(1(\.0)?)?|a|r|tf|ba|<-?|(against|rev|back|neg).*|.*opposite.*",
    "forward": rf"\+?1(\.0)?|\+|f|ft|ab|-?>|(with|forw|pos|one|in.?dir|directed).*|{_COMPASS}",
    "closed": "nv|p|x|closed.*|neither",
}


def names_a_way(name: str) -> bool:
    return bool(re.search(f"oneway|einbahn|sensunique|{TWO_WAY_NAME}", key(name)))


def may_give_directions(raw: RawTable, words: Words) -> bool:
    name, filled = words.column.name, ~words.match(BLANK)
    if names_a_way(name):
        return True
    if filled.sum() > 6:
        return False
    if re.search(DIRECTION_NAME, spaced(name)):
        is_elsewhere = words.match(_ELSEWHERE) & ~words.match(r"[12]\.0") | ~filled
        return not (is_elsewhere.all() or with_key(raw.columns, TIMETABLE))
    found = {text.strip().lower().removesuffix(".0") for text in words.pick(filled)}
    if found in ({"-1", "0", "1"}, {"b", "f", "t"}):
        return not re.search(_LEVEL_NAME, spaced(name))
    return bool(words.match("|".join(_HINTS.values())).all() and words.match(".*(way|direct|ward).*|tf").any())


def guess_directions(raw: RawTable, words: Words) -> Stated:
    """Words that give no hint take the ways that are left, the commonest first."""
    stated = as_directions(raw, words)
    ways = list(stated.ways)
    for way, pattern in _HINTS.items():
        ways = [known or (way if fits else None) for known, fits in zip(ways, words.match(pattern), strict=True)]
    left = (way for way in ("both", "forward", "backward") if way not in ways)
    for word in np.argsort(-np.bincount(words.codes), kind="stable"):
        ways[word] = ways[word] or next(left, "forward")
    return replace(stated, ways=ways)
