"""What each row costs, forwards and, where the table says so, backwards."""

import logging
from dataclasses import dataclass

import numpy as np

from pstw_etl.extract.meaning.checks import RowChecks
from pstw_etl.extract.meaning.columns import Columns
from pstw_etl.extract.meaning.direction import Direction, pgrouting_costs
from pstw_etl.extract.meaning.lookup import way_back
from pstw_etl.extract.numbers import Numbers
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.model.types import Flags, Floats
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Way:
    """The rows read in one direction. Each array has an entry per row, which counts only where `present`."""

    present: Flags
    weight: Floats
    sums: dict[str, Floats]


class WayReader:
    def __init__(self, raw: RawTable, columns: Columns, checks: RowChecks, numbers: Numbers) -> None:
        self._raw, self._columns, self._checks, self._floats = raw, columns, checks, numbers

    def read(self, direction: Direction) -> tuple[list[Way], int]:
        """The way forwards, the way backwards if any row has one, and how many edges are marked as absent."""
        weight, sums = self._columns.weight, list(self._columns.sums.values())
        if costs := pgrouting_costs(self._raw, weight):
            ways = self._pgrouting(direction, *costs)
            absent = [direction.forwards & ~ways[0].present, direction.backwards & ~ways[1].present]
            return ways, self._count_absent(absent, "a negative or infinite cost")
        ways = [self._way(direction.forwards, weight, sums)]
        absent = [direction.forwards & ~ways[0].present]
        if direction.backwards.any():
            weight_back = weight and self._back(weight)
            ways.append(self._way(direction.backwards, weight_back, list(map(self._back, sums))))
            absent.append(direction.backwards & ~ways[1].present & ~(absent[0] & (weight_back is weight)))
        return ways, self._count_absent(absent, "an infinite weight")

    def _back(self, column: Column) -> Column:
        if other := way_back(self._raw, column):
            log.info("On the way back, %s stands for %s.", other, column)
        return other or column

    def _pgrouting(self, direction: Direction, cost: Column, reverse_cost: Column) -> list[Way]:
        log.info("As in pgRouting, %s is the way back, and a negative cost means no edge that way.", reverse_cost)

        def back(column: Column) -> Column:
            return reverse_cost if column is cost else way_back(self._raw, column) or column

        weight, sums = self._columns.weight, list(self._columns.sums.values())
        return [
            self._way(self._open(cost, direction.forwards), weight, sums),
            self._way(self._open(reverse_cost, direction.backwards), weight and back(weight), list(map(back, sums))),
        ]

    def _count_absent(self, ways: list[Flags], mark: str) -> int:
        absent = sum(int(np.count_nonzero(self._checks.valid & way)) for way in ways)
        if absent:
            log.warning("Left out %s with %s.", count(absent, "edge"), mark)
        return absent

    def _open(self, column: Column, allowed: Flags) -> Flags:
        cost = self._floats(column)
        self._checks.reject(allowed & np.isnan(cost), column, "a missing or non-numeric cost")
        return allowed & (cost >= 0) & (cost < np.inf)

    def _way(self, is_open: Flags, weight_column: Column | None, sums: list[Column]) -> Way:
        weight = self._floats(weight_column) if weight_column else np.ones(len(is_open))
        present = is_open & np.isfinite(weight)
        if weight_column and not present.all():
            self._checks.reject(is_open & np.isnan(weight), weight_column, "a missing or non-numeric weight")
            self._checks.reject(is_open & (weight == -np.inf), weight_column, "a weight of minus infinity")
        for column in sums:
            self._checks.reject(present & ~np.isfinite(self._floats(column)), column, "no finite number to add up")
        return Way(present, weight, dict(zip(self._columns.sums, map(self._floats, sums), strict=True)))
