"""Tables without names to go by. The first two columns are the ends, unless the values say otherwise."""

import logging
import re
from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.meaning.lookup import inventory, with_key
from pstw_etl.extract.names import ROW_LABELS, key, name_both_ends
from pstw_etl.extract.numbers import is_number, might_be_numeric
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.options.reading import Reading

log = logging.getLogger(__name__)

_SAMPLE_ROWS = 20_000
_COUNTED = r"(?P<stem>V|X|column_?|_c|)(0,(?P=stem)1(,(?P=stem)2)?|1,(?P=stem)2(,(?P=stem)3)?)"
_IF_EDGES = "If its rows are edges after all, pass --source-col and --target-col."


class Cells(NamedTuple):
    """A column's first cells."""

    cells: list[str]
    distinct: set[str]

    @classmethod
    def of(cls, column: Column) -> "Cells":
        cells = _texts(column.values[:_SAMPLE_ROWS])
        return cls(cells, set(cells) - {""})

    def are_words(self) -> bool:
        return bool(self.distinct) and not any(map(is_number, self.distinct))

    def are_whole(self) -> bool:
        return all(re.fullmatch("-?[0-9]{1,18}", cell) for cell in self.cells)

    def count_rows(self) -> bool:
        return self.cells in ([str(row) for row in range(start, start + len(self.cells))] for start in (0, 1))

    def overlap(self, other: "Cells") -> float:
        """The two ends of edges draw on one set of vertices."""
        return len(self.distinct & other.distinct) / max(1, len(self.distinct | other.distinct))

    def loops(self, other: "Cells") -> float:
        return sum(one == two for one, two in zip(self.cells, other.cells, strict=True)) / len(self.cells)


def with_default_names(raw: RawTable, reading: Reading) -> RawTable:
    """pandas, R, Polars and Spark count a frame's unnamed columns, and the first two put an index before them."""
    if raw.ends or len(raw.table) <= raw.numbered or len(raw.columns) > 4 or (raw.numbered and reading.header is False):
        return raw
    top = [_texts(column.values[:1])[0] if raw.numbered else column.name for column in raw.columns]
    index = sum(key(name) in ROW_LABELS for name in top[:1])
    if not re.fullmatch(r"0,1(,2)?" if raw.numbered else _COUNTED, ",".join(top[index:])):
        return raw
    rows = raw
    if raw.numbered:
        if not index or len(raw.table[0].unique()) < len(raw.table):
            _warn_of_counted_header(raw, top)
            return raw
        rows = replace(raw, table=raw.table[1:].rename_columns(["", *raw.table.column_names[1:]]))
    bare = RawTable(rows.table.select(range(index, len(top))))
    if len(bare.table) == len(bare.columns) and is_matrix(bare):
        return raw
    source, target, *weight = bare.columns
    if reading.source_col is not None or reading.target_col is not None or source.values.type == pa.null():
        return rows
    if weight and not might_be_numeric(weight[0].values):  # as in triples, whose target is the third
        return rows
    if weight and _leads_with_another(Cells.of(source), Cells.of(target), Cells.of(weight[0]), 3):
        return rows
    return replace(rows, ends=(source.name, target.name), weight=weight[0].name if weight else None)


def _warn_of_counted_header(raw: RawTable, top: list[str]) -> None:
    """Without an index, 0,1,2 is as good an edge as any, unless it stands apart from the rest."""
    source, target, *weight = (Cells.of(Column("", column.values[1:])).distinct for column in raw.columns)
    lone = {"0", "1"} - source - target
    if top[0] and (len(lone) == 2 or (weight and ("0" in lone or all("." in cell for cell in weight[0])))):
        log.warning(
            "The first row, %s, is read as an edge. If pandas wrote it, pass --header; if not, --no-header.",
            ",".join(top),
        )


def ends_by_place(raw: RawTable, reading: Reading) -> tuple[Column, Column]:
    """An edge list has at most a weight and a time after its ends. A wider table could hold them anywhere."""
    columns = raw.columns
    if len(columns) > 4:
        raise InputError(
            f"The source and target could be any columns. {inventory(raw)} Pass --source-col and --target-col."
        )
    # A flag for the third column settles it, and a header that describes the graph vouches for the usual order.
    if len(columns) == 2 or raw.directed is not None or "3" in (reading.weight_col, reading.edge_id_col, *reading.sum):
        return columns[0], columns[1]
    first, second, third = map(Cells.of, columns[:3])
    is_relation = second.are_words() and not second.overlap(first) and not second.overlap(third)
    if is_relation and third.are_words() and third.overlap(first):
        log.warning(
            "The rows are read as triples, from column 1 to column 3, since column 2 names no vertex of theirs."
        )
        return columns[0], columns[2]
    if is_relation and third.are_words() == first.are_words() and len(second.distinct) <= len(third.distinct):
        raise _doubt(raw, "Column 2 could be a relation between the other two", "1", "3")
    if _leads_with_another(first, second, third, len(columns)):
        weight = _weight_after_id(columns, first) if reading.weight_col is None and not reading.unweighted else ""
        raise _doubt(raw, "Column 1 could be an edge's id or weight rather than its source", "2", "3" + weight)
    if third.are_words() and len(third.distinct & (first.distinct | second.distinct)) > len(third.distinct) / 2:
        raise _doubt(raw, "Column 3 names vertices too", "1", "3")
    if (third.are_words() and not might_be_numeric(columns[2].values)) or reading.weight_col == "4":
        log.warning("Column 3 is not used. If it holds the target, pass --source-col 1 --target-col 3.")
    return columns[0], columns[1]


def _leads_with_another(first: Cells, second: Cells, third: Cells, width: int) -> bool:
    """Whether the second and third columns look at least as much like the ends of edges as the first and second."""
    usual, shifted = first.overlap(second), second.overlap(third)
    if len(first.cells) < 2 or second.loops(third) > 0.25 or second.are_words() != third.are_words():
        return False
    if width == 4 and shifted >= max(usual, 0.25):  # the third column would go unused
        return True
    if first.count_rows() and second.are_whole() and third.are_whole():
        # Read as sources, no vertex would have two edges. People do list chains, rings and trees in that way.
        steps = [int(target) - int(source) for source, target in zip(first.cells, second.cells, strict=True)]
        is_ring = set(steps[:-1]) == {1} and steps[-1] != 0
        is_tree = min(steps) > 0 or max(steps) < 0
        if width == 3 and not (is_ring or is_tree) and 0 not in steps and shifted < usual * 2 / 3:
            log.warning("Column 1 is the source. If it only counts the rows, pass --source-col 2 --target-col 3.")
            return False
        return width == 4 or not (is_ring or (is_tree and shifted <= usual))
    never_twice = len(first.distinct) == len(first.cells)
    if never_twice or (not first.are_whole() and not first.are_words() and second.are_whole()):
        return shifted > usual or (not usual and (width == 4 or first.count_rows()))
    return shifted > 0.5 and not usual


def _weight_after_id(columns: list[Column], first: Cells) -> str:
    """The flag that spares a second question, where the first column is plainly no weight."""
    if len(columns) == 3:
        return " --unweighted" * first.count_rows()
    is_id = first.count_rows() or first.are_words()
    return " --weight-col 4" * (is_id and might_be_numeric(columns[3].values))


def _doubt(raw: RawTable, reason: str, source: str, target: str) -> InputError:
    return InputError(
        f"{reason}. {inventory(raw)} If so, pass --source-col {source} --target-col {target}; "
        "if not, --source-col 1 --target-col 2."
    )


def refuse_other_shapes(raw: RawTable) -> None:
    """Name the tables that hold a graph, but not as a row for each edge."""
    if name_both_ends(raw.table.column_names):
        return
    if with_key(raw.columns, {"connectors", "connectorids"}):
        raise InputError(
            "This looks like Overture's segments, which is not read: each runs through several connectors. "
            "Split them at their connectors, and save one row for each piece."
        )
    if is_matrix(raw):
        raise InputError(f"This looks like a square matrix, which is not read. Save one row for each edge. {_IF_EDGES}")


def is_matrix(raw: RawTable) -> bool:
    rows, width = len(raw.table), len(raw.columns)
    if width < 3 or width - rows not in (0, 1):
        return False
    if width > rows:  # with the rows' names in the first column, or in the last as a frame's index is
        names = raw.table.column_names
        first, last = (_texts(raw.columns[place].values) for place in (0, -1))
        return not raw.numbered and (first == names[1:] or last == names[:-1])
    top = [_texts(column.values[:1])[0] for column in raw.columns]
    if raw.numbered and not is_number(top[0]) and _texts(raw.columns[0].values)[1:] == top[1:]:
        return True
    diagonal = {_texts(column.values[place : place + 1])[0] for place, column in enumerate(raw.columns)}
    return all(is_number(cell) or not cell for cell in top) and all(
        re.fullmatch(r"(0([.,]0*(e\+0+)?)?)?", cell) for cell in diagonal
    )


def _texts(values: pa.ChunkedArray) -> list[str]:
    return ["" if cell is None else str(cell) for cell in values.to_pylist()]
