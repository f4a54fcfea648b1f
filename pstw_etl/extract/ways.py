"""What each row costs, forwards and, where the table says so, backwards."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from pstw_etl.extract.checks import RowChecks
from pstw_etl.extract.columns import Columns
from pstw_etl.extract.directions import pgrouting_costs, reverse_of
from pstw_etl.extract.numbers import to_floats
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.tables import Flags, Floats

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Way:
    """The rows read in one direction. Each array has an entry per row, which counts only where `present`."""

    present: Flags
    absent: Flags  # the row says that there is no edge this way
    weight: Floats
    sums: list[Floats]


class WayReader:
    def __init__(self, raw: RawTable, columns: Columns, checks: RowChecks, decimal: str | None) -> None:
        self._raw, self._columns, self._checks, self._decimal = raw, columns, checks, decimal
        self._parsed: dict[Column, Floats] = {}

    def read(self, two_way: Flags | None) -> list[Way]:
        """The way forwards, then the way backwards if rows have their own. `two_way` marks those that cost the same."""
        weight, sums = self._columns.weight, self._columns.sums
        if costs := pgrouting_costs(self._raw, weight):
            cost, reverse_cost = costs
            log.info("As in pgRouting, %s is the way back, and a negative cost means no edge that way.", reverse_cost)
            back_sums = [reverse_of(self._raw, column) or column for column in sums]
            back_weight = reverse_cost if weight is cost else weight and (reverse_of(self._raw, weight) or weight)
            return [
                self._way(self._open(cost), weight, sums),
                self._way(self._open(reverse_cost), back_weight, back_sums),
            ]
        forwards = self._way(np.ones(len(self._raw.table), np.bool_), weight, sums)
        if two_way is None:
            return [forwards]
        return [forwards, replace(forwards, present=forwards.present & two_way, absent=np.zeros_like(two_way))]

    def _open(self, column: Column) -> Flags:
        cost = self._floats(column)
        self._checks.reject(np.isnan(cost), column, "a missing or non-numeric cost")
        return (cost >= 0) & (cost < np.inf)

    def _way(self, is_open: Flags, weight_column: Column | None, sums: list[Column]) -> Way:
        weight = self._floats(weight_column) if weight_column else np.ones(len(is_open))
        present = is_open & np.isfinite(weight)
        if weight_column and not present.all():
            self._checks.reject(is_open & np.isnan(weight), weight_column, "a missing or non-numeric weight")
            self._checks.reject(is_open & (weight == -np.inf), weight_column, "a weight of minus infinity")
        for column in sums:
            self._checks.reject(present & ~np.isfinite(self._floats(column)), column, "no finite number to add up")
        return Way(present, ~present, weight, [self._floats(column) for column in sums])

    def _floats(self, column: Column) -> Floats:
        if column not in self._parsed:
            self._parsed[column] = to_floats(column, self._decimal, self._raw.semicolons)
        return self._parsed[column]
