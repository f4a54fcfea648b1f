"""Reads a folder's pairs straight from its parts, which is several times as fast as through DuckDB.

Ids are half the cost of reading, and few need to be read. Each source's count of pairs tells which rows are its own.
Sources that have a path to every target have the same targets, and so do those of one component unless the run cut
their paths short.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pstw_etl.errors import InputError
from pstw_etl.model.arrow import to_numpy
from pstw_etl.model.types import Integers
from pstw_etl.results.opening import Results, failure
from pstw_etl.results.pairs.numbering import Numbering
from pstw_etl.store.runs import PAIRS

ENDS = ["source", "target"]
_MOST_FROM_LABELS = 10**8


def stored_pairs(opened: Results) -> int:
    return opened.manifest.pairs


def require_listable(opened: Results, command: str) -> None:
    """A pair takes microseconds to work out from labels, a hundred times as long as a run takes to store it."""
    if opened.manifest.labels and opened.manifest.pairs > _MOST_FROM_LABELS:
        raise InputError(
            f"{command} would have to work out all {opened.manifest.pairs:,} pairs of the compact results in "
            f"{opened.home or opened.path}. Run the job with --sources and --targets, or --pairs, and without "
            "--compact. Or ask `pstw-etl query` for the pairs that you need, with shortest_distance(source, target)."
        )


def row_groups(opened: Results) -> Iterator[tuple[pq.ParquetFile, int]]:
    for part in opened.manifest.relations()[PAIRS]:
        path = opened.path.parent / opened.manifest.run_folder / part.name
        with path.open("rb") as stream, pq.ParquetFile(stream, read_dictionary=ENDS, pre_buffer=False) as file:
            yield from ((file, group) for group in range(file.num_row_groups))


def keyed_batches(
    opened: Results, numbering: Numbering, columns: Sequence[str], batch_rows: int
) -> Iterator[tuple[Integers, pa.RecordBatch]]:
    """Not for listed pairs, whose counts leave open whether a source has a row for itself."""
    first_key, first_row, kind = _sources(opened, numbering)
    row, known_kind, known_targets = 0, None, first_key[:0]

    def owners(rows: int) -> tuple[int, int]:
        """The range of sources that have some of the next rows."""
        return int(np.searchsorted(first_row, row, "right")) - 1, int(np.searchsorted(first_row, row + rows))

    for file, group in row_groups(opened):
        known = (kind[slice(*owners(file.metadata.row_group(group).num_rows))] == known_kind).all()
        for batch in file.iter_batches(batch_rows, [group], [*columns, *["target"] * (not known)], use_threads=False):
            start, stop = owners(len(batch))
            bounds = first_row[start : stop + 1] - row
            if known:
                keys = np.add.outer(first_key[start:stop], known_targets).ravel()[-bounds[0] :][: len(batch)]
            else:
                targets, own_rows = numbering.indices(batch["target"]), np.diff(bounds.clip(0, len(batch)))
                keys = targets + np.repeat(first_key[start:stop], own_rows)
                for whole in np.flatnonzero(own_rows == np.diff(bounds))[-1:]:
                    known_kind, known_targets = kind[start + whole], targets[bounds[whole] : bounds[whole + 1]]
            row += len(batch)
            yield keys, batch


def _sources(opened: Results, numbering: Numbering) -> tuple[Integers, Integers, Integers]:
    """Each source's least key, its first row, and a number that it shares only with sources of the same targets."""
    manifest = opened.manifest
    cut_short = (
        manifest.max_distance is not None or manifest.nearest or opened.rows("FROM _vertices WHERE no_through LIMIT 1")
    )
    by_component = "components" in manifest.relations() and not cut_short
    table = opened.table(f"""
        SELECT id, reachable + is_target::INTEGER AS pairs,
            CASE WHEN pairs = (SELECT count_if(is_target) FROM _vertices) THEN 0
            ELSE {"component" if by_component else "row_number() OVER ()"} END AS kind
        FROM _stats JOIN _vertices USING (id) {"JOIN _components USING (id)" if by_component else ""} ORDER BY id
    """)
    first_row = np.r_[0, np.cumsum(to_numpy(table["pairs"]))]
    if first_row[-1] != stored_pairs(opened):
        raise failure(opened.path.parent, ["the sources' counts do not add up to the stored pairs"])
    return numbering.key(numbering.indices(table["id"]), 0), first_row, to_numpy(table["kind"])
