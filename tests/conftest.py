import gc
import os
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from pstw_etl.system.machine import cores
from tests.commands import COMMAND
from tests.stored import publish, python, towns

# Every kernel checks its indices in the tests, and that code is cached apart from the user's.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["PSTW_CACHE_DIR"] = str(Path(__file__).parent.parent / ".pytest_cache" / "engine")
gc.set_threshold(100_000)  # the compiler and the libraries leave a million objects for each full collection to visit

# One worker compiles every kernel, while the others run tests that need few. Otherwise each would compile most of them.
FIRST = "tests/job/test_compile.py", "tests/extract/", "tests/options/", "tests/store/"


def pytest_collection_modifyitems(items):
    def turn(item):
        return len(FIRST) if "solves" in item.keywords else [*map(item.nodeid.startswith, FIRST), True].index(True)

    items.sort(key=turn)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since tests often wait for the disk or for another process."""
    return cores() + 1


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


@pytest.fixture(scope="session", params=["results", "graph.duckdb"])
def published(request, tmp_path_factory):
    """The towns in each kind of output. Tests only read it."""
    return publish(tmp_path_factory.mktemp("published") / request.param, towns())


@pytest.fixture(params=["results", "graph.duckdb"])
def output(request, tmp_path):
    """Each kind of output, not yet made."""
    return tmp_path / request.param


@pytest.fixture
def holder():
    """Runs a statement in another process, which keeps what it opened until the test ends or kills it."""
    started = []

    def hold(statement, path):
        started.append(
            python(f"import sys\npath = sys.argv[1]\n{statement}\nprint('ready', flush=True)\ninput()", path)
        )
        assert started[-1].stdout.readline() == "ready\n", started[-1].stderr.read()
        return started[-1]

    yield hold
    for process in started:
        process.kill()
        process.communicate()
