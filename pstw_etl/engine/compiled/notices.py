"""What the compiler's cache has to say. It says each thing once in a run, however many kernels it applies to."""

import functools
import logging

log = logging.getLogger(__name__)


@functools.cache
def warn(message: str) -> None:
    log.warning(message)


@functools.cache
def explain_pause(message: str) -> None:
    """Python shows only warnings until logging is set up, and nobody should wait without knowing why."""
    log.log(logging.INFO if log.isEnabledFor(logging.INFO) else logging.WARNING, message)


def begin_run() -> None:
    warn.cache_clear()
    explain_pause.cache_clear()
