"""`compile`: small jobs that between them call every kernel, with every type that it can be given."""

import logging
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pyarrow as pa

from pstw_etl.engine.choice import Method
from pstw_etl.engine.compiled.jit import cache_folder
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.compiled.trust import is_trusted
from pstw_etl.engine.plan import make_plan
from pstw_etl.errors import PstwError
from pstw_etl.job.progress import Progress
from pstw_etl.job.run import run
from pstw_etl.model.arrow import to_arrow
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection
from pstw_etl.options.job import Algorithm
from pstw_etl.solution import solve

log = logging.getLogger(__name__)

_VERTICES = 640  # in a line: enough that one target is few, and that passes would take too long


def compile_all(progress: Progress) -> Path:
    """Returns the folder that now holds the code."""
    _check(cache_folder())
    log.info("Compiling the engine, which takes about a minute the first time.")
    with tempfile.TemporaryDirectory() as folder, progress("Compiled for", "kinds of job") as report:
        jobs = list(_jobs(Path(folder)))
        for done, job in enumerate(jobs, 1):
            with _quietly():
                job()
            report(done, len(jobs))
    return cache_folder()


def _check(folder: Path) -> None:
    """A run goes on without a cache, but here that would waste the whole wait."""
    remedy = "Set PSTW_CACHE_DIR to a folder that you, and nobody else, can write."
    try:
        folder.mkdir(0o755, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise PstwError(f"Cannot keep compiled code in {folder} ({error.strerror}). {remedy}") from None
    if not is_trusted(folder.stat()):
        raise PstwError(f"Other users can write to {folder}, so no run would load compiled code from it. {remedy}")


def _jobs(output: Path) -> Iterator[Callable[[], Any]]:
    steps = np.arange(_VERTICES - 1) % 7 + 1.0
    for weight in steps, steps / 3:  # keys of 32 bits, and rounded ones of 64
        line = partial(solve, _line(weight), directed=False)
        yield from (partial(line, algorithm=algorithm) for algorithm in get_args(Algorithm))
        yield partial(_fill_tables_by_passes, weight[:20])
        yield partial(line, targets=[0])
        yield partial(line, targets=[0, 1, 2], paths=False)
        yield partial(line, sources=[0], contract=False)
        yield partial(solve, _line(np.full_like(weight, weight[0])))
        yield partial(solve, _line(-weight))
    yield partial(solve, _line(steps), max_distance=1)

    for weight in steps, steps + 2**32:  # exact keys of both widths. A dry run would make no tables
        yield partial(run, input=_line(weight), output=output, directed=False)
    stored = partial(run, input=_line(steps / 3), output=output, sum=["toll"], directed=False)
    yield partial(stored, loads=True, directed=True)
    yield partial(stored, nearest=1, targets=[0], dry_run=True)
    yield partial(stored, nearest=1, dry_run=True)
    yield partial(stored, nearest=_VERTICES, dry_run=True)
    yield partial(stored, compact=True, dry_run=True)


def _line(weight: np.ndarray) -> pa.Table:
    """Its tolls are few, and no short decimals."""
    tail = np.arange(len(weight))
    columns = tail, tail + 1, weight, (tail == 0) / 3
    return pa.Table.from_arrays(list(map(to_arrow, columns)), ["source", "target", "weight", "toll"])


def _fill_tables_by_passes(weight: np.ndarray) -> None:
    """Only `auto` picks this, and only for graphs that would take long."""
    ids = np.arange(len(weight) + 1, dtype=np.int32)
    edges = EdgeTable(to_arrow(ids), ids[:-1], ids[1:], weight, to_arrow(ids[1:]))
    with Threads(1) as threads:
        make_plan(edges, Selection.everything(len(ids)), Method("passes"), threads)


@contextmanager
def _quietly() -> Iterator[None]:
    """What these jobs say is of no use to anybody."""
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
