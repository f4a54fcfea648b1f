"""Rows that cannot be edges: an error, or with --skip-invalid a count. Rows that only look wrong get a warning."""

import logging
import re
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract.meaning.advice import Advice
from pstw_etl.extract.meaning.columns import Columns
from pstw_etl.extract.meaning.lookup import way_back
from pstw_etl.extract.meaning.words import words_of
from pstw_etl.extract.names import TOTAL
from pstw_etl.extract.raw import Column
from pstw_etl.extract.wording import show
from pstw_etl.model.arrow import Values, to_numpy
from pstw_etl.model.types import Flags, Floats
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

_TOTALS = rf"{TOTAL}|.* total|total [(a-z].*"  # also "North Total" and "Total (km)"


class RowChecks:
    """Gathers in `valid` the rows that pass every check."""

    def __init__(self, columns: Columns, skip_invalid: bool) -> None:
        self._columns = columns
        self._skip_invalid = skip_invalid
        self.valid: Flags = np.ones(len(columns.source.values), np.bool_)

    def reject(self, bad: Flags, column: Column, fault: str) -> None:
        if not bad.any() or not (bad := bad & self.valid).any():
            return
        row = int(bad.argmax())
        source, target, cell = (
            show(each.values[row].as_py()) for each in (self._columns.source, self._columns.target, column)
        )
        rows = f"{count(int(bad.sum()), 'row')} with {fault} in {column}"
        example = f"such as row {row + 1:,} (from {source} to {target}), which has {cell}"
        if not self._skip_invalid:
            raise InputError(f"Found {rows}, {example}. Correct the input, or pass --skip-invalid to drop such rows.")
        log.warning("Dropped %s, %s.", rows, example)
        self.valid &= ~bad
        if not self.valid.any():
            raise InputError(f"There are no edges left after dropping {rows}, {example}. Check the columns chosen.")


def warn_of_totals(advice: Advice, columns: Columns, valid: Flags) -> None:
    """A spreadsheet's totals stand above or below its table. They are kept, since a vertex may have such a name."""
    rows = [row for row in (0, *range(len(valid))[-3:]) if valid[row]]
    ends = columns.source, columns.target
    for column, row in product((*ends, advice.raw.columns[0]), rows):
        cell = column.values[row].as_py()
        is_total = isinstance(cell, str) and re.fullmatch(_TOTALS, cell.strip(), re.IGNORECASE)
        if is_total and (column in ends or cell.lower() != "all"):
            tests = []  # subtotals may stand anywhere, and a pivot table has its totals at both ends
            for words in filter(None, map(words_of, ends if column in ends else [column])):
                if texts := words.pick(words.match(_TOTALS)):
                    tests.append(advice.among(words.column, texts))
            found = f"The row with {show(cell)} in {column} is read as an edge"
            log.warning("%s. If it holds totals, pass %s.", found, advice.without(*tests))
            return


def warn_of_negatives(advice: Advice, column: Column, weights: list[Floats]) -> None:
    if negative := sum(int(np.count_nonzero(each < 0)) for each in weights):
        remedy = f" If they mean no edge, pass {advice.query(where=f'{advice.name(column)} >= 0')}."
        is_one_of_two = way_back(advice.raw, column)  # so that the row may still lead the other way
        log.warning("Using %s as given.%s", count(negative, "negative weight"), "" if is_one_of_two else remedy)


def warn_of_repeats(advice: Advice, column: Column, ids: Values) -> None:
    """Unless the query itself repeats rows, as to add the way back."""
    if re.search(r"(?i)\bunion\b", advice.reading.query or ""):
        return
    if pa.types.is_integer(ids.type) and ((numbers := to_numpy(ids))[1:] > numbers[:-1]).all():
        return
    if len(counts := pc.value_counts(ids)) < len(ids):
        most = counts[int(to_numpy(counts.field("counts")).argmax())]
        name = advice.new_name("row_id")
        log.warning(
            "The edge ids in %s repeat: %s has %s. A join from path_steps on edge would count them all. "
            "To number the rows from 1 instead, pass %s.",
            column,
            show(most["values"].as_py()),
            count(most["counts"].as_py(), "row"),
            advice.query(f"row_number() OVER () AS {name}", edge_id_col=name),
        )
