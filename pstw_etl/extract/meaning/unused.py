"""The one warning about columns that may limit travel, but were not used. It offers a remedy for the first of them."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pstw_etl.extract.meaning import access
from pstw_etl.extract.meaning.advice import Advice
from pstw_etl.extract.meaning.columns import Columns
from pstw_etl.extract.meaning.conventions import Way
from pstw_etl.extract.meaning.direction import Direction, pgrouting_costs
from pstw_etl.extract.meaning.guesses import (
    DIRECTION_NAME,
    are_compass_points,
    completed,
    hinted_directions,
    may_give_directions,
    names_a_way,
)
from pstw_etl.extract.meaning.listing import have_twins
from pstw_etl.extract.meaning.lookup import stem, way_back
from pstw_etl.extract.meaning.words import BLANK, NO, Words, words_of
from pstw_etl.extract.names import spaced
from pstw_etl.extract.numbers import Numbers, might_be_numeric
from pstw_etl.extract.raw import Column
from pstw_etl.extract.wording import listing, show
from pstw_etl.system.text import count, number_text

log = logging.getLogger(__name__)

Doubts = Iterator[tuple[Column, str]]

_MOST_WORDS, _SAMPLE_ROWS = 100, 2000
_BACK = "reverse|reversed|rev|r|backward|backwards|back|bwd|return"
# A name with such a word is a measure or a label, as in walk_time and direction_id.
_OTHER_NAME = re.compile(
    r"\b(id|name|label|ref|note|date|time|minutes|seconds|speed|cost|fare|length|dist|distance|lanes?|count|volume"
    r"|capacity|share|parking|year|height|width|score)\b"
)


def may_limit(name: str) -> bool:
    """Whether a database's column is worth fetching for this warning."""
    return bool(
        re.search(rf"{access.NAMES}|{DIRECTION_NAME}|\b({_BACK}|forward|fwd)\b", spaced(name)) or names_a_way(name)
    )


def _are_amounts(words: Words) -> bool:
    """Codes are whole and small. Under a plural, such as `vehicles`, even those count something."""
    is_plural = re.search(r"(?<![su])(?<!mode)(?<!way)(?<!sen)s$", spaced(words.column.name))
    return bool(words.match(r"-?(\d*[.,]\d*[1-9]\d*|\d{3,})" + r"|[2-9]|\d\d" * bool(is_plural)).any())


@dataclass(frozen=True)
class UnusedColumns(Advice):
    columns: Columns
    direction: Direction
    numbers: Numbers

    def warn(self) -> None:
        checks = self._marks, self._costs_back, self._directions, self._closed_ways, self._footways, self._closed_rows
        handled = [column for column in self.raw.columns if self.reading.query and self._is_handled(column)]
        modes = {access.mode_in(column.name) for column in handled} - {None}  # who travels, if the query shows it
        doubts = [
            (column, doubt)
            for check in checks
            for column, doubt in check()
            if column not in handled and (not modes or access.mode_in(column.name) in {None, *modes})
        ]
        if doubts:
            others = dict.fromkeys(column.name for column, _ in doubts if column is not doubts[0][0])
            log.warning("%s.%s", doubts[0][1], f" Check {listing(others, most=5)} too." if others else "")

    def _is_handled(self, column: Column) -> bool:
        """Whether the query does more with it than to select it."""
        name = rf"(?<!\w){re.escape(column.name)}(?!\w)"
        return bool(re.search(rf'(?is)\b(where|case|if|on)\b.*{name}|{name}"? as ', self.reading.query or ""))

    @cached_property
    def _coded(self) -> list[Words]:
        """The columns of a few words, more than one, that play no part but perhaps to give directions."""
        used = self.columns.source, self.columns.target, self.columns.weight, self.columns.edge
        coded = []
        for column in self.raw.columns:
            if column in (*used, *self.columns.sums.values()) or _OTHER_NAME.search(spaced(column.name)):
                continue
            sample = words_of(Column(column.name, column.values[:_SAMPLE_ROWS]))
            if sample and len(sample.cells) <= _MOST_WORDS and not _are_amounts(sample):
                coded.append(words_of(column))
        return [words for words in coded if words and 1 < len(words.cells) <= _MOST_WORDS]

    @cached_property
    def _backs(self) -> dict[Column, Column]:
        """For a column, the one that has its name and a word for the way back."""
        by_key = {name: columns[0] for name, columns in self.raw.by_key.items()}
        return {
            by_key[rest]: column
            for name, column in by_key.items()
            for word in _BACK.split("|")
            for rest in (name.removeprefix(word), name.removesuffix(word))
            if rest not in ("", name) and rest in by_key
        }

    @cached_property
    def _pairs(self) -> dict[Column, Column]:
        """For each column that is about one way only, that of the way back."""
        return self._backs | {there: home for there in self.raw.columns if (home := way_back(self.raw, there))}

    def _marks(self) -> Doubts:
        """A cost that is vast beside that of the other way, or -1, stands for no edge in some tools."""
        weight, costs = self.columns.weight, pgrouting_costs(self.raw, self.columns.weight)
        back = weight and self.direction.backwards.any() and way_back(self.raw, weight)
        if not (pair := costs or (weight and back and (weight, back))) or not self.direction.directed:
            return
        there, home = map(self.numbers, pair)
        high, low = np.maximum(there, home), np.minimum(there, home)
        both = self.direction.forwards & self.direction.backwards
        if (marked := both & (low > 0) & (high >= np.maximum(999, 100 * low)) & (high < np.inf)).any():
            mark, test = high[marked].min(), ">="
        elif not costs and (marked := both & (low == -1)).any():
            mark, test = -1, "="
        else:
            return
        tests = [f"{self.name(column)} {test} {number_text(mark)}" for column in pair]
        column = pair[1] if (home[marked] == mark).any() else pair[0]
        found = f"In {count(int(marked.sum()), 'row')}, {column} has a cost such as {number_text(mark)}"
        yield column, f"{found}. If that means no edge that way, pass {self._closing(*tests)}"

    def _costs_back(self) -> Doubts:
        weight = self.columns.weight
        if not weight or pgrouting_costs(self.raw, weight):
            return
        used = way_back(self.raw, weight) if self.direction.backwards.any() else None
        if (column := self._backs.get(weight)) and column is not used and might_be_numeric(column.values):
            name = self.new_name("weight")
            added = f"{self.name(weight)} AS {name}_ab, {self.name(column)} AS {name}_ba"
            flags = self.query(added, weight_col=f"{name}_ab")
            found = f"Not using {column} ({listing(column.values[:3].to_pylist())})"
            yield column, f"{found}. If it is the weight of the way back, pass {flags}"

    def _directions(self) -> Doubts:
        first, (forwards, backwards) = self.direction.stated, self._ways_read()
        if self.reading.directed or self.raw.directed is False or (first and self.reading.directed is False):
            return
        costs = pgrouting_costs(self.raw, self.columns.weight)
        is_second = bool(first or backwards.any())  # and so counts only where it says something
        for words in self._coded:
            if (first and words.column is first.column) or not may_give_directions(self.raw, words):
                continue
            hinted = hinted_directions(self.raw, words)
            guess = completed(hinted)
            differs = (forwards & ~guess.forwards) | (backwards & ~guess.backwards)
            if not costs:  # where a way without a cost cannot be opened
                differs |= (guess.forwards & ~forwards) | (guess.backwards & ~backwards)
            if is_second:
                says = np.array(hinted.ways, bool) & ~words.match(f"{BLANK}|unknown") & (not are_compass_points(words))
                differs &= says[words.codes]
            if differs.any() and (backwards.any() or not have_twins(self.columns.source, self.columns.target, differs)):
                rows = count(int(differs.sum()), "row")
                effect = f"disagrees with {first.column} on {rows}" if first else f"may change the direction of {rows}"
                remedy = self.supposing(hinted, *self._rest()) if is_second else self.supposing(hinted)
                yield words.column, f"Not using {words.column}, which {effect}. {remedy}"

    def _closed_ways(self) -> Doubts:
        """A pair such as car_forward and car_backward, or one that gives a way no lanes."""
        for there, home in self._pairs.items():
            pair = [words for words in self._coded if words.column in (there, home)]
            shut = {words.column: words.pick(access.shut_words(words)) for words in pair}
            is_unsaid = self.direction.stated is None and not self.direction.backwards.any()
            if is_unsaid and stem(self.raw, there) in ("", "lanes", "speed") and there is not self.columns.weight:
                shut = {each.column: each.pick(each.match(NO)) for each in map(words_of, (there, home)) if each}
            if any(shut.values()):
                tests = (self.among(each, shut[each]) if shut.get(each) else "" for each in (there, home))
                values = listing(dict.fromkeys(text for texts in shut.values() for text in texts), most=4)
                yield home, f"Not using {there} and {home}. If {values} closes a way, pass {self._closing(*tests)}"

    def _footways(self) -> Doubts:
        """Beside one-way streets or motorways, they make a network that suits neither walkers nor drivers."""
        one_way = self.direction.stated and (np.not_equal(*self._ways_read())).any()
        for words in self._coded:
            paths = words.match(access.FOOTWAYS)
            if paths.any() and (one_way or words.match(".*(motorway|freeway).*").any()):
                found = f"Not using {words.column}, where {listing(words.pick(paths), most=4)} may be closed to cars."
                walking = " To walk, and so against one-way streets too, pass --undirected." if one_way else ""
                driving = f" To drive, pass {self.leaving_out(words, paths)}" if not paths.all() else ""
                yield words.column, (found + walking + driving).rstrip(".")

    def _closed_rows(self) -> Doubts:
        for words in self._coded:
            column = words.column
            if column in self._pairs or column in self._pairs.values() or names_a_way(column.name):
                continue
            mode, dropped = access.one_mode(words)
            if not mode and (not (dropped := access.shut_words(words)).any() or dropped.all()):
                continue
            aim = f"go by {show(mode)} alone" if mode else f"leave out {listing(words.pick(dropped), most=4)}"
            found = f"Not using {column} ({listing(words.texts, most=5)}), which may say who can travel"
            yield column, f"{found}. To {aim}, pass {self.leaving_out(words, dropped)}"

    def _ways_read(self) -> tuple[np.ndarray, np.ndarray]:
        """Which ways each row's street leads, even where the way back has a row of its own."""
        read = self.direction.stated if self.direction.each_way and self.direction.stated else self.direction
        if not self.direction.directed:
            return (read.forwards | read.backwards,) * 2
        if costs := pgrouting_costs(self.raw, self.columns.weight):
            return read.forwards & (self.numbers(costs[0]) >= 0), read.backwards & (self.numbers(costs[1]) >= 0)
        return read.forwards, read.backwards

    def _rest(self) -> tuple[list[tuple[str, Way]], Way]:
        """What keeps the other rows as they are read now."""
        first = self.direction.stated
        if self.direction.each_way:
            return [], "forward"
        if not first:
            return [], "both"
        blanks = (way for way, blank in zip(first.ways, first.words.match(BLANK), strict=True) if way and blank)
        return self.cases(first), next(blanks, "both")

    def _closing(self, no_way_there: str, no_way_back: str) -> str:
        neither = f"{no_way_there} AND {no_way_back}" if no_way_there and no_way_back else ""
        cases: list[tuple[str, Way]] = [(neither, "closed"), (no_way_there, "backward"), (no_way_back, "forward")]
        rest, otherwise = self._rest()
        return self.directing([case for case in cases if case[0]] + rest, otherwise)
