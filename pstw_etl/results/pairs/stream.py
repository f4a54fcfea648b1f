"""The stored pairs in their order, a bounded number at a time.

They are stored by source and then target, so their keys ascend, and two results can be merged by them.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pstw_etl.model.arrow import to_numpy
from pstw_etl.model.types import Floats, Integers
from pstw_etl.results.opening import Results, failure
from pstw_etl.results.pairs.files import ENDS, keyed_batches, row_groups
from pstw_etl.results.pairs.numbering import Numbering
from pstw_etl.store.catalog.database import first_line, literal, quote_name

_BATCH_ROWS = 1 << 17
_SORTED_ROWS, _MOST_SOURCES = 1 << 20, 1 << 10
_AHEAD = 4  # batches
_SCANNING_MEMORY, _SORTING_MEMORY = "64MB", "150MB"  # DuckDB would otherwise keep all that it has read

_Keyed = tuple[Integers, pa.RecordBatch]


class Pairs(NamedTuple):
    keys: Integers
    columns: list[Floats]

    def _sliced(self, rows: slice) -> Pairs:
        return Pairs(self.keys[rows], [column[rows] for column in self.columns])

    def split(self, limit: int) -> tuple[Pairs, Pairs]:
        """Those whose keys are below the limit, and the rest."""
        cut = int(np.searchsorted(self.keys, limit))
        return self._sliced(slice(cut)), self._sliced(slice(cut, None))


class PairStream:
    """A reading position among the pairs. `rest` is what is left of the batch in hand, and empty only at the end."""

    def __init__(self, batches: Iterator[Pairs], columns: int) -> None:
        self._batches = batches
        self._nothing = Pairs(np.empty(0, np.int64), [np.empty(0)] * columns)
        self.rest = next(batches, self._nothing)

    def take_below(self, limit: int) -> Pairs:
        """Only from the batch in hand."""
        taken, rest = self.rest.split(limit)
        self.rest = rest if len(rest.keys) else next(self._batches, self._nothing)
        return taken


@contextmanager
def stream_pairs(opened: Results, numbering: Numbering, columns: Sequence[str]) -> Iterator[PairStream]:
    """A thread reads ahead. The connection must be left alone meanwhile."""
    ((example,),) = opened.rows("SELECT id FROM _vertices LIMIT 1")
    as_text = isinstance(example, int) and not pa.types.is_integer(numbering.ids.type)
    if opened.home and not as_text and not (opened.manifest.listed or opened.manifest.labels):
        keyed = keyed_batches(opened, numbering, columns, _BATCH_ROWS)
    else:
        keyed = ((numbering.keys(batch), batch) for batch in stored_batches(opened, columns, as_text=as_text))
    batches = _checked(opened, keyed, columns)

    def ahead(thread: ThreadPoolExecutor) -> Iterator[Pairs]:
        coming = deque(thread.submit(next, batches, None) for _ in range(_AHEAD))
        while (batch := coming.popleft().result()) is not None:
            coming.append(thread.submit(next, batches, None))
            yield batch

    # Once it has freed a block this large, glibc keeps smaller ones for reuse, which spares most page faults.
    np.empty(16 << 20, np.uint8)
    with ThreadPoolExecutor(1) as thread:
        yield PairStream(ahead(thread), len(columns))


def stored_batches(opened: Results, columns: Sequence[str], *, as_text: bool = False) -> Iterator[pa.RecordBatch]:
    """Source, target and the columns. Text may come as a dictionary. `as_text` sorts integer ids by their spelling."""
    names = [*ENDS, *columns]
    with _blaming_the_results(opened):
        if opened.manifest.labels:
            yield from _worked_out(opened, names, "::VARCHAR" * as_text)
        elif opened.home and not as_text:
            for file, group in row_groups(opened):
                yield from file.iter_batches(_BATCH_ROWS, [group], names, use_threads=False)
        else:
            order = "ORDER BY source::VARCHAR, target::VARCHAR" if as_text else ""
            memory = _SORTING_MEMORY if as_text else _SCANNING_MEMORY
            opened.connection.execute(f"SET memory_limit = '{memory}'; SET threads = 2")
            query = f"SELECT {', '.join(map(quote_name, names))} FROM distances {order}"
            yield from opened.batches(query, _BATCH_ROWS)


def _worked_out(opened: Results, names: list[str], cast: str) -> Iterator[pa.RecordBatch]:
    """From labels, for a few sources at a time."""
    sources = opened.rows(f"SELECT id::VARCHAR FROM _vertices WHERE is_source ORDER BY _vertices.id{cast}")
    ((targets,),) = opened.rows("SELECT count(*) FROM _in_labels")
    step = min(max(_SORTED_ROWS // targets, 1), _MOST_SOURCES)
    for start in range(0, len(sources), step):
        chosen = ", ".join(literal(source) for (source,) in sources[start : start + step])
        rows = f"SELECT {', '.join(map(quote_name, names))} FROM distances WHERE source IN ({chosen})"
        yield from opened.batches(f"{rows} ORDER BY source{cast}, target{cast}", _BATCH_ROWS)


@contextmanager
def _blaming_the_results(opened: Results) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        raise failure(opened.home or opened.path, [f"the pairs cannot be read ({first_line(error)})"]) from error


def _checked(opened: Results, keyed: Iterator[_Keyed], columns: Sequence[str]) -> Iterator[Pairs]:
    last = -1
    with _blaming_the_results(opened):
        for keys, batch in filter(lambda both: len(both[0]), keyed):
            if keys[0] <= last or (keys[1:] <= keys[:-1]).any():
                raise failure(opened.home or opened.path, ["the pairs are not in the order in which they were stored"])
            last = keys[-1]
            yield Pairs(keys, [to_numpy(batch[name]) for name in columns])
