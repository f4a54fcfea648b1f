"""A progress bar on a terminal, and plain log lines anywhere else."""

import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from pstw_etl.job.progress import Report, log_progress

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_LINES = 10


def show_progress(verb: str, things: str = "sources") -> AbstractContextManager[Report]:
    return _bar(verb, things) if sys.stderr.isatty() else log_progress(verb, things)


@contextmanager
def _bar(verb: str, things: str) -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeRemainingColumn

    columns = verb, BarColumn(), "{task.completed:,} of {task.total:,} " + things, TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(verb, total=1, visible=False)
        yield lambda done, total: bar.update(task, completed=done, total=total, visible=True)


def status_line() -> Callable[[str], None]:
    """One line that each text replaces, and an empty text wipes. Off a terminal, a log line now and then."""
    shown, said_at = "", -math.inf

    def show(text: str) -> None:
        nonlocal shown, said_at
        if sys.stderr.isatty() and (text or shown):
            print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)
        elif text and time.monotonic() - said_at > _SECONDS_BETWEEN_LINES:
            log.info("%s", text)
            said_at = time.monotonic()
        shown = text

    return show
