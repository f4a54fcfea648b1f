"""The user's own SQL over published results."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

import duckdb
import pyarrow as pa

from pstw_etl.errors import InputError, PstwError
from pstw_etl.results.location import Location
from pstw_etl.results.opening import Results, reading
from pstw_etl.results.query.watching import quick_form, watching
from pstw_etl.store.catalog.database import first_line

_BATCH_ROWS = 1 << 16
_BUFFER = "16MB"  # once DuckDB's buffer of rows is full, a slow query goes on with one thread
# A thread that fails interrupts the others, and the one that hands out rows may report just that.
_LOST_CAUSE = "DuckDB has lost the reason. To see it, put SET threads = 1; before the query."


@contextmanager
def run_query(
    location: Location, sql: str, progress: Callable[[str], None] | None = None
) -> Iterator[pa.RecordBatchReader]:
    """The rows of the last statement in `sql`, made as they are read. `progress` is told how a long wait is going."""
    with (
        reading(location) as opened,
        watching(opened, sql, progress) if progress else nullcontext(nullcontext) as waiting,
    ):

        @contextmanager
        def blaming_the_query() -> Iterator[None]:
            try:
                with waiting():
                    yield
            except duckdb.OutOfMemoryException as error:
                remedy = quick_form(opened.manifest, sql) or "Ask for fewer rows at a time."
                raise PstwError(f"The query ran out of memory ({first_line(error)}). {remedy}") from error
            except (duckdb.Error, pa.ArrowException, OSError) as error:  # once rows flow, errors come by way of Arrow
                cause = _LOST_CAUSE if str(error).startswith("INTERRUPT") else error
                raise InputError(f"The query failed. {cause}") from error

        def batches() -> Iterator[pa.RecordBatch]:
            while True:
                with blaming_the_query():
                    batch = next(reader, None)
                if batch is None:
                    return
                yield batch

        with blaming_the_query():
            reader = _start(opened, sql)
        yield pa.RecordBatchReader.from_batches(reader.schema, batches())


def _start(opened: Results, sql: str) -> pa.RecordBatchReader:
    if not (statements := opened.connection.extract_statements(sql)):
        raise InputError('The query is empty. Try "SELECT * FROM distances LIMIT 10".')
    opened.connection.execute(f"SET streaming_buffer_size = '{_BUFFER}'")
    if statements[-1].type == duckdb.StatementType.SELECT:
        return opened.batches(sql, _BATCH_ROWS)
    # Only `execute` gives the count of a COPY. DuckDB 2 warns that it copies the rows.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return opened.connection.execute(sql).to_arrow_reader(_BATCH_ROWS)
