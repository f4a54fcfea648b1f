"""A progress bar on a terminal, and plain log lines anywhere else."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from pstw_etl.job.progress import Report, log_progress


def show_progress(verb: str) -> AbstractContextManager[Report]:
    return _bar(verb) if sys.stderr.isatty() else log_progress(verb)


@contextmanager
def _bar(verb: str) -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeRemainingColumn

    columns = verb, BarColumn(), "{task.completed:,} of {task.total:,} sources", TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(verb, total=1, visible=False)
        yield lambda done, total: bar.update(task, completed=done, total=total, visible=True)
