"""The text of the files in sql/, with their pieces put in and their blanks filled."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from string import Template

from pstw_etl.model.label_format import BACK_BITS, LENGTH_BITS, LabelShape
from pstw_etl.model.tree_format import TreeShape
from pstw_etl.store.catalog.database import literal, quote_name

_PACKAGE = Path(__file__).parents[2]
_SQL = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"  # in a wheel, or in a checkout


def filled(name: str, blanks: Mapping[str, object], storage: str = "trees") -> str:
    """Blanks are filled last and once, so a `$` in a user's text stays as it is."""
    return Template(_with_pieces(name, storage)).substitute(blanks)


def tree_blanks(shape: TreeShape) -> dict[str, object]:
    """SQL has no loop that is quick, so the rounds that the deepest path needs are written out."""
    per_word, stride = 64 // shape.rank_bits, math.isqrt(shape.depth) + 1
    levels = max((shape.depth - 1).bit_length() + 1, 2) // 2  # so that 4**levels >= depth

    def rounds(piece: str, numbers: range) -> str:
        return "\n".join(filled(f"pieces/{piece}", {"level": level, "above": level + 1}) for level in numbers)

    return {
        "rank_bits": shape.rank_bits,
        "rank_mask": 2**shape.rank_bits - 1,
        "word_shift": per_word.bit_length() - 1,
        "word_mask": per_word - 1,
        "divisor": literal(shape.divisor),
        "levels": levels,
        "top": levels - 1,
        "leaps": rounds("leap", range(levels - 1)),
        "fills": rounds("fill", range(levels - 1, -1, -1)),
        "stride": stride,
        "strides": -(-shape.depth // stride),
        "via": literal(shape.via),
    }


def label_blanks(shape: LabelShape, sums: list[str]) -> dict[str, object]:
    totals = (
        f", (out_sum_{index}[out_place] + in_sum_{index}[in_place]) / {literal(divisor)} AS {quote_name(name)}"
        for index, (name, divisor) in enumerate(zip(sums, shape.sum_divisors, strict=True))
    )
    return {
        "shift": shape.shift,
        "divisor": literal(shape.divisor),
        "sums": "".join(totals),
        "depth": shape.depth,
        "back_mask": 2**BACK_BITS - 1,
        "length_shift": BACK_BITS,
        "length_mask": 2**LENGTH_BITS - 1,
        "start_shift": BACK_BITS + LENGTH_BITS,
        "via": literal(shape.via),
    }


@cache
def _with_pieces(name: str, storage: str) -> str:
    def piece(blank: re.Match[str]) -> str:
        return _with_pieces(f"pieces/{blank[1]}", storage) if _files(f"pieces/{blank[1]}", storage) else blank[0]

    text = re.sub(r"^ *--.*\n", "", _files(name, storage)[0].read_text("utf-8"), flags=re.MULTILINE).strip()
    return re.sub(r"\$(\w+)", piece, text)


def _files(name: str, storage: str) -> list[Path]:
    """The storage's own comes before the one that all share."""
    return [file for folder in (_SQL / storage, _SQL) if (file := folder / f"{name}.sql").exists()]
