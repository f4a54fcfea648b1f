import pytest

from tests.store.helpers import publish, python, towns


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
