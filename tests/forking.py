"""Runs a command in a process of its own, forked from a server that has done the slow imports once."""

import multiprocessing
import os
import pkgutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pstw_etl
from pstw_etl.cli import main

AVAILABLE = "forkserver" in multiprocessing.get_all_start_methods()
_MODULES = [module.name for module in pkgutil.walk_packages(pstw_etl.__path__, "pstw_etl.")]
# A child imports the main module, pytest, again. The server passes over a module that is missing.
_PRELOADED = ["pytest", "typer._adapters", *(name for name in _MODULES if not name.endswith("__main__"))]


def run_forked(arguments, timeout=300, before=None):
    """With the caller's environment and working directory. The process first calls `before`, which must pickle."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_PRELOADED)
    with tempfile.TemporaryDirectory() as folder:
        streams = Path(folder, "stdout"), Path(folder, "stderr")
        process = context.Process(target=_command, args=(arguments, dict(os.environ), streams, before))
        process.start()
        try:
            process.join(timeout)
            if (status := process.exitcode) is None:
                raise subprocess.TimeoutExpired(arguments, timeout)
        finally:
            process.kill()
            process.join()
        return subprocess.CompletedProcess(arguments, status, *(stream.read_text() for stream in streams))


def _command(arguments, environment, streams, before):
    os.environ.clear()
    os.environ.update(environment)
    for number, stream in enumerate(streams, 1):
        with stream.open("wb") as file:
            os.dup2(file.fileno(), number)
    sys.argv = ["pstw-etl", *arguments]
    if before:
        before()
    main()
