"""A column of codes, as its few distinct words."""

from dataclasses import dataclass
from functools import cached_property

import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.extract.raw import Column
from pstw_etl.model.arrow import from_text, matches, plain, to_numpy
from pstw_etl.model.types import Flags, Indices

YES, NO = r"true|yes|y|1(\.0)?", r"false|no|n|0(\.0)?"
BLANK = r"|nan?|<na>|none|null|\\N"


@dataclass(frozen=True)
class Words:
    column: Column
    cells: pa.Array  # distinct, as text, and empty for null
    codes: Indices  # each row's place among them

    @cached_property
    def texts(self) -> list[str]:
        return self.cells.to_pylist()

    def match(self, pattern: str) -> Flags:
        """Which of the words do so as a whole, in any case and without their padding."""
        return matches(pc.utf8_trim_whitespace(self.cells), pattern)

    def pick(self, wanted: Flags) -> list[str]:
        return [text for text, is_wanted in zip(self.texts, wanted, strict=True) if is_wanted]


def is_list(column: Column) -> bool:
    return pa.types.is_list(column.values.type) or pa.types.is_large_list(column.values.type)


def words_of(column: Column) -> Words | None:
    """None for values that have no text."""
    values = plain(column.values)
    try:
        if is_list(column):  # as of the ways that one edge joins
            cells = (dict.fromkeys(map(str, cell or ())) for cell in values.to_pylist())
            values = pa.chunked_array([from_text([";".join(cell) for cell in cells])])
        coded = pc.coalesce(values.cast(pa.string()), from_text([""])[0]).dictionary_encode().combine_chunks()
    except pa.ArrowException:
        return None
    return Words(column, coded.dictionary, to_numpy(coded.indices))
