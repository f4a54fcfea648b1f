"""Merges the pairs of two results, and counts what changed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pstw_etl.model.types import Floats, Integers
from pstw_etl.results.diff.noise import Noise
from pstw_etl.results.diff.overlap import Absence
from pstw_etl.results.pairs.stream import Pairs, PairStream

_SPARSE = 4  # possible keys for each pair, from which on a slot for every key costs more than sorting


class Changes(NamedTuple):
    keys: Integers
    old: Floats  # NaN where there is no path
    new: Floats

    def at(self, rows: np.ndarray | slice) -> Changes:
        return Changes(self.keys[rows], self.old[rows], self.new[rows])


NO_CHANGES = Changes(np.empty(0, np.int64), np.empty(0), np.empty(0))


def joined(*changes: Changes) -> Changes:
    return Changes(*map(np.concatenate, zip(*changes, strict=True)))


@dataclass
class Counts:
    longer: int = 0
    shorter: int = 0
    gained: int = 0
    lost: int = 0
    unchanged: int = 0
    not_compared: int = 0  # stored by one run, and not asked for by the other


class Step:
    """Some consecutive pairs of both results, side by side in slots. Few are ever copied out of them."""

    def __init__(self, old: Pairs, new: Pairs, last_key: int) -> None:
        self.last_key = last_key
        self._first_key = min(int(pairs.keys[0]) for pairs in (old, new) if len(pairs.keys))
        self._keys: Integers | None = old.keys  # None if there is a slot for every key from the first to the last
        (self.old,), (self.new,) = old.columns, new.columns
        if len(old.keys) != len(new.keys) or not np.array_equal(old.keys, new.keys):
            self._keys = None
            if last_key - self._first_key > _SPARSE * max(len(old.keys), len(new.keys)):
                keys = np.sort(np.concatenate([old.keys, new.keys]), kind="stable")  # which merges the two runs
                self._keys = keys[np.diff(keys, prepend=-1) > 0]
            self.old, self.new = self._spread(old), self._spread(new)
        self.shift = self.new - self.old  # 0 in the end, unless a pair is longer or shorter
        self.lost = self.gained = NO_CHANGES.keys  # slots

    def _spread(self, pairs: Pairs) -> Floats:
        if self._keys is None:
            count, slots = self.last_key - self._first_key + 1, pairs.keys - self._first_key
        else:
            count, slots = len(self._keys), np.searchsorted(self._keys, pairs.keys)
        distances = np.full(count, np.nan)
        distances[slots] = pairs.columns[0]
        return distances

    def at(self, slots: Integers) -> Changes:
        keys = slots + self._first_key if self._keys is None else self._keys[slots]
        return Changes(keys, self.old[slots], self.new[slots])

    def changes(self) -> Changes:
        changed = self.shift != 0
        changed[self.lost] = changed[self.gained] = True
        return self.at(np.flatnonzero(changed))


class Merge:
    def __init__(self, noise: Noise, from_old: Absence, from_new: Absence) -> None:
        self.counts = Counts()
        self._noise, self._from_old, self._from_new = noise, from_old, from_new

    def steps(self, old: PairStream, new: PairStream) -> Iterator[Step]:
        """Each step ends with one of the two batches in hand, so neither side can hold a pair that it has missed."""
        while ends := [int(stream.rest.keys[-1]) for stream in (old, new) if len(stream.rest.keys)]:
            last = min(ends)
            before, after = old.take_below(last + 1), new.take_below(last + 1)
            step = Step(before, after, last)
            shared = len(before.keys) - self._judge_lone_pairs(step)
            longer, shorter = self._noise.silence(step.shift, step.old)
            self.counts.longer += longer
            self.counts.shorter += shorter
            self.counts.unchanged += shared - longer - shorter
            yield step

    def _judge_lone_pairs(self, step: Step) -> int:
        """Returns how many only the old results have."""
        gaps = np.flatnonzero(np.isnan(step.shift))
        if not len(gaps):
            return 0
        step.shift[gaps] = 0
        only_old, only_new = gaps[~np.isnan(step.old[gaps])], gaps[~np.isnan(step.new[gaps])]
        lost, gained = step.at(only_old), step.at(only_new)
        step.lost = only_old[self._from_new.is_change(lost.keys, lost.old)]
        step.gained = only_new[self._from_old.is_change(gained.keys, gained.new)]
        self.counts.lost += len(step.lost)
        self.counts.gained += len(step.gained)
        self.counts.not_compared += len(only_old) - len(step.lost) + len(only_new) - len(step.gained)
        return len(only_old)


class Highlights:
    """The largest changes of distance, and the first pairs lost and gained. Of equal changes the earlier are kept."""

    def __init__(self, most: int) -> None:
        self.largest = self.lost = self.gained = NO_CHANGES
        self._most = most

    def add(self, step: Step) -> None:
        if len(step.lost) and (room := self._most - len(self.lost.keys)):
            self.lost = joined(self.lost, step.at(step.lost[:room]))
        if len(step.gained) and (room := self._most - len(self.gained.keys)):
            self.gained = joined(self.gained, step.at(step.gained[:room]))
        bar = abs(self.largest.new[-1] - self.largest.old[-1]) if len(self.largest.keys) == self._most else 0
        if max(step.shift.max(), -step.shift.min()) > bar:
            rivals = joined(self.largest, step.at(np.flatnonzero(np.abs(step.shift) > bar)))
            self.largest = rivals.at(np.argsort(-np.abs(rivals.new - rivals.old), kind="stable")[: self._most])
