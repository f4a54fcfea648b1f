"""Sets of small integers, as the bits of int64 words."""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled.intrinsics import lowest_bit
from pstw_etl.engine.compiled.jit import helper
from pstw_etl.model.types import Integers

SLACK = 4  # `list_bits` writes whole groups of four, even at the end


class Sieve(NamedTuple):
    """For sorting. It is empty between uses."""

    words: Integers
    used: Integers  # a bit for each of the words


def new_sieve(limit: int) -> Sieve:
    return Sieve(np.zeros((limit >> 6) + 1, np.int64), np.zeros((limit >> 12) + 1, np.int64))


@helper
def flip(words: Integers, bit: Any) -> None:
    words[np.uint64(bit >> 6)] ^= 1 << (bit & 63)


@helper
def bits_between(words: Integers, start: Any, stop: Any) -> np.int64:
    """Up to 64 of the bits from `start` to `stop`. It reads the word after that of `start` too."""
    word, shift, one = np.uint64(start >> 6), np.uint64(start & 63), np.uint64(1)
    window = np.uint64(words[word]) >> shift | np.uint64(words[word + one]) << one << (np.uint64(63) - shift)
    return np.int64(window & np.uint64(2**64 - 1) >> np.uint64(64 - min(stop - start, 64)))


@helper
def list_bits(word: Any, first: Any, out: np.ndarray, size: int) -> int:
    """Append `first` plus the position of each set bit, and return the new size. Groups spare most of the branches."""
    while True:
        for _ in range(SLACK):
            out[np.uint64(size)] = first + lowest_bit(word)
            size += word != 0
            word &= word - 1
        if not word:
            return size


@helper
def sort_distinct(values: np.ndarray, count: int, sieve: Sieve) -> int:
    """Sort the first of the values without comparing any, drop repeats, and return how many are left."""
    words, used = sieve
    low, high, size = len(used), 0, 0
    for index in range(count):
        value: Any = np.int64(values[index])
        words[np.uint64(value >> 6)] |= 1 << (value & 63)
        used[np.uint64(value >> 12)] |= 1 << (value >> 6 & 63)
        low, high = min(low, value >> 12), max(high, value >> 12)
    for group in range(low, high + 1):
        some, used[np.uint64(group)] = used[np.uint64(group)], 0
        while some:
            word, some = group << 6 | lowest_bit(some), some & some - 1
            size, words[np.uint64(word)] = list_bits(words[np.uint64(word)], word << 6, values, size), 0
    return size
