"""Rows that cannot be edges: an error, or with --skip-invalid a count."""

import logging

import numpy as np

from pstw_etl.errors import InputError
from pstw_etl.extract.meaning.columns import Columns
from pstw_etl.extract.raw import Column
from pstw_etl.extract.wording import show
from pstw_etl.model.types import Flags
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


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
