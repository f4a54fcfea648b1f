"""Whether a column in no known convention may give directions, and which. A guess is only ever offered, never used."""

import re
from dataclasses import replace

import numpy as np

from pstw_etl.extract.meaning.conventions import TIMETABLE, TWO_WAY_NAME, Stated, Way, as_directions
from pstw_etl.extract.meaning.lookup import with_key
from pstw_etl.extract.meaning.words import BLANK, Words
from pstw_etl.extract.names import key, spaced
from pstw_etl.extract.raw import RawTable

DIRECTION_NAME = r"direct(ion|ed)|dir\b|richt[ui]?ng|\b(sens|sentido|senso|richting)\b"
_LEVEL_NAME = r"\b(layer|level|z|sign|rating|score|sentiment|polarity|effect|grade|slope)\b"
_COMPASS = r"[nsew]{1,3}b?|(north|south|east|west).*"
_ELSEWHERE = rf"{_COMPASS}|(in|out)(bound|ward)?|(up|down).*|left|right|.*clockwise|c?cw|[\d.]{{2,}}|0"
# Codes are mostly the initials of these words.
_HINTS: dict[Way, str] = {
    "both": rf"{BLANK}|0(\.0)?|b|t|tw|<.?>|true\W+true|(both|two|double|2.?way|bi.?dir|undir).*",
    "backward": r"-(1(\.0)?)?|a|r|tf|ba|<-?|false\W+true|(rev|back|neg).*|.*(against|opposite|inverse).*",
    "forward": r"\+?1(\.0)?|\+|w|f|ft|ab|-?>|true\W+false|(with|forw|pos|one|same|in.?dir).*|.*\bdirect(ed)?",
    "closed": r"nv|p|x|closed.*|neither|false\W+false",
}
_TELLING = r".*(way|direct|ward).*|tf|<-?>|(true|false)\W+(true|false)"  # of those, the ones that mean nothing else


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
    return bool(words.match("|".join(_HINTS.values())).all() and words.match(_TELLING).any())


def are_compass_points(words: Words) -> bool:
    return bool(words.match(f"{_COMPASS}|{BLANK}").all() and words.match(_COMPASS).sum() > 1)


def hinted_directions(raw: RawTable, words: Words) -> Stated:
    stated = as_directions(raw, words)
    if are_compass_points(words):  # of one-way streets, which are then drawn as they lead
        return replace(stated, ways=["both" if blank else "forward" for blank in words.match(BLANK)])
    ways = stated.ways
    for way, pattern in _HINTS.items():
        ways = [known or (way if fits else None) for known, fits in zip(ways, words.match(pattern), strict=True)]
    return replace(stated, ways=ways)


def completed(hinted: Stated) -> Stated:
    """Words that give no hint take the ways that are left, the commonest first."""
    ways = list(hinted.ways)
    usual: list[Way] = ["both", "forward", "backward"]
    left = [way for way in usual if way not in ways]
    for word in np.argsort(-np.bincount(hinted.words.codes), kind="stable"):
        ways[word] = ways[word] or (left.pop(0) if left else "forward")
    return replace(hinted, ways=ways)
