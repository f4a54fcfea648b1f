"""How long work reports what it has finished."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

log = logging.getLogger(__name__)

Report = Callable[[int, int], None]  # told how many are done, and the total
Progress = Callable[[str, str], AbstractContextManager[Report]]  # given words such as "Solved" and "sources"

_LONGEST_SILENCE = 30  # seconds


@contextmanager
def log_progress(verb: str, things: str) -> Iterator[Report]:
    """A line for each tenth of the work, and more often when it is slow."""
    said_at, said = time.monotonic(), 0

    def report(done: int, total: int) -> None:
        nonlocal said_at, said
        if done == total or 10 * (done - said) >= total or time.monotonic() - said_at > _LONGEST_SILENCE:
            log.info("%s %s of %s %s (%d%%).", verb, f"{done:,}", f"{total:,}", things, 100 * done // total)
            said_at, said = time.monotonic(), done

    yield report
