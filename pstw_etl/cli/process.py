"""The process around a command: logging, signals, errors and the exit status."""

import gc
import io
import logging
import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from types import FrameType
from typing import NoReturn

from pstw_etl.errors import PstwError
from pstw_etl.system.text import printable

_GRACE_SECONDS = 1.2


def main() -> NoReturn:
    # A small run is mostly imports. They make no garbage worth collecting, and nothing here needs NumPy's threads.
    gc.set_threshold(600_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id that the locale cannot spell is no reason to fail
    _log_to_stderr()
    stopping = threading.Event()
    try:
        _stop_on_signals(stopping)
        from pstw_etl.cli.commands import app  # only now, so that an early Ctrl-C is handled too

        app(prog_name="pstw-etl")
        status = 0
    except SystemExit as ending:
        status = int(ending.code or 0)
    except BaseException as error:
        status = 1 if stopping.is_set() else _report(error)
    if stopping.is_set() and status:
        sys.stderr.write(_stopped())
        status = 1
    try:
        sys.stdout.flush()
    except OSError as error:
        status = status or _report(error)
    os._exit(status)  # every file is closed, and taking the libraries down one by one would only cost time


def _stopped() -> str:
    resumes = sys.argv[1:2] == ["run"] and "--dry-run" not in sys.argv
    return "Stopped. Nothing published is lost, and the same command resumes a run.\n" if resumes else "Stopped.\n"


def _report(error: BaseException) -> int:
    if isinstance(error, BrokenPipeError):  # the reader, such as `head`, has all it wants
        return 1
    if isinstance(error, MemoryError):
        error = PstwError("Out of memory. Pass a --memory-limit that this machine can spare.")
    if not isinstance(error, PstwError | OSError):
        raise error
    with suppress(OSError):
        print(f"Error: {printable(str(error))}", file=sys.stderr)
    return getattr(error, "exit_status", 1)


class _Lines(logging.Handler):
    """Looks standard error up for each line, since a progress bar takes it over for a while."""

    def emit(self, record: logging.LogRecord) -> None:
        stamp = "" if sys.stderr.isatty() else time.strftime("%Y-%m-%d %H:%M:%S ")
        label = "Warning: " if record.levelno >= logging.WARNING else ""
        with suppress(OSError):  # a log on a full disk must not end the run
            print(f"{stamp}{label}{printable(record.getMessage())}", file=sys.stderr, flush=True)


def _log_to_stderr() -> None:
    log = logging.getLogger("pstw_etl")
    log.addHandler(_Lines())
    log.setLevel(logging.INFO)
    log.propagate = False


def _stop_on_signals(stopping: threading.Event) -> None:
    """Unwind on Ctrl-C or SIGTERM. If native code delays that, exit regardless: results are safe against any death."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        if not stopping.is_set():
            stopping.set()
            raise KeyboardInterrupt

    def exit_when_overdue(signals: socket.socket) -> None:
        signals.recv(1)
        time.sleep(_GRACE_SECONDS)
        show_cursor = "\x1b[?25h\n" if os.isatty(2) else ""
        with suppress(OSError):
            os.write(2, (show_cursor + _stopped()).encode())
        os._exit(1)

    signals, wake = socket.socketpair()  # Windows cannot make a pipe non-blocking before Python 3.12
    wake.setblocking(False)
    signal.set_wakeup_fd(wake.detach())
    threading.Thread(target=exit_when_overdue, args=(signals,), daemon=True).start()
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, interrupt)
