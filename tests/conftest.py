import os
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from tests.commands import COMMAND

# Every kernel checks its indices in the tests, and that code is cached apart from the user's.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["PSTW_CACHE_DIR"] = str(Path(__file__).parent.parent / ".pytest_cache" / "engine")


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def spawn():
    """Starts processes, and kills those still running when the test ends."""
    started = []

    def start(*arguments, program=COMMAND, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
        started.append(subprocess.Popen([*program, *map(str, arguments)], **options))
        return started[-1]

    yield start
    for process in started:
        with suppress(ProcessLookupError):
            process.kill()
        process.wait()
        for stream in filter(None, (process.stdout, process.stderr)):
            stream.close()
