"""Whether a column may close rows to some travellers, by its name or its values."""

import re
from collections import Counter

import numpy as np

from pstw_etl.extract.meaning.words import BLANK, NO, YES, Words
from pstw_etl.extract.names import spaced
from pstw_etl.model.types import Flags

_CARS = "cars?|auto|drive|driving|motor(car|vehicle)?|passenger"
_MODES = (
    f"{_CARS}|vehicles?|trucks?|hgv|bus|tram|rail|train|metro|subway|ferry|transit"
    "|foot|walk(ing)?|ped(estrians?)?|bikes?|bicycles?|cycling|wheelchair"
)
_SHUT = (
    "closed|closure|blocked|barred|private|forbidden|prohibited|restricted|banned|impassable|inactive|disabled"
    "|construction|proposed|planned|abandoned|disused|deleted"
)
_ACCESS_NAME = r"access|allow|permit"
_OPEN_NAME = (
    rf"\b(open|active|enabled|public|status|in service|(pass|avail|rout|driv|walk|bike|travers|us)e?able|{_MODES})\b"
)
_SHUT_NAME = (
    rf"\b({_SHUT}|restriction|barrier|disallow|not allow|exclu|no ({_MODES}|access|entry)\b|({_MODES}) (only|free)$)"
)
_MODE_NAME = r"\b(modes?|uses|users|vehicles?|.?sysset)\b"
_OPEN = (
    rf"{BLANK}|{YES}|t|.*\btrue\b.*|allowed|open|public|permissive|designated|destination|customers|delivery|unknown"
    "|all|any"
)
_NOT = rf"{NO}|f|false\W+false"

FOOTWAYS = r".*\b(foot(way|path)|steps|stairs|pedestrian|path|sidewalk|cycleway|bridleway)\b.*"
# The columns that are worth fetching from a database for what they may hold.
NAMES = "|".join([_ACCESS_NAME, _OPEN_NAME, _SHUT_NAME, _MODE_NAME, r"(highway|class|type|kind|use)\b"])


def shut_words(words: Words) -> Flags:
    """Those that may mean that a row cannot be used."""
    name, blank = spaced(words.column.name), words.match(BLANK)
    shut = words.match(rf"(.*[\W_])?({_SHUT})([\W_].*)?") & ~words.match(r"(not?|non)\b.*")
    if re.search(_SHUT_NAME, name):
        return ~blank & ~words.match(f"{_NOT}|open")
    is_open = words.match(rf"{_OPEN}|.*\b({_CARS}|vehicles?)\b.*") & ~shut
    if re.search(_ACCESS_NAME, name):
        if not (is_open & ~blank | shut | words.match(_NOT)).any():  # codes of its own
            is_open[np.bincount(words.codes).argmax()] = True
        return ~is_open
    is_number = words.match(r"[-\d.]+") & ~words.match(f"{YES}|{NO}")
    return shut | words.match(_NOT) if re.search(_OPEN_NAME, name) and not is_number.any() else shut


def mode_in(name: str) -> str | None:
    found = re.search(rf"\b({_MODES})\b", spaced(name))
    return found[0] if found else None


def one_mode(words: Words) -> tuple[str | None, Flags]:
    """Of the modes that a column lists for only some rows, the car or else the commonest; and the words that bar it."""
    filled = ~words.match(f"{BLANK}|all|any")
    texts = [text.lower() for text in words.pick(filled)]
    modes = [set(re.findall(r"\w+", text)) for text in texts]
    is_named = re.search(_MODE_NAME, spaced(words.column.name)) and not words.match(f"{_OPEN}|{_NOT}|{_SHUT}").all()
    is_known = [bool(re.fullmatch(_MODES, mode)) for mode in set().union(*modes)]
    if not (is_named or sum(is_known) > max(1, len(is_known) / 2)):
        return None, filled
    if not any(is_known) and all(text.isalpha() and len(set(text)) == len(text) <= 5 for text in texts):
        modes = [set(text) for text in texts]  # a letter for each
    rows: Counter[str] = Counter()
    for each, size in zip(modes, np.bincount(words.codes)[filled], strict=True):
        rows.update(dict.fromkeys(sorted(each - set.intersection(*modes)), size))
    chosen = max(rows, key=lambda mode: (bool(re.fullmatch(f"{_CARS}|c", mode)), rows[mode]), default=None)
    lacking = np.zeros_like(filled)
    lists_barred = bool(re.search(_SHUT_NAME, spaced(words.column.name)))
    lacking[filled] = [(chosen in each) == lists_barred for each in modes]
    return chosen, lacking
