"""All-pairs shortest paths: `solve` in memory, `run` as a batch job, and `connect` to query what a run stored."""

from typing import TYPE_CHECKING, Any

from pstw_etl.errors import InputError, OutputBusyError, PstwError

if TYPE_CHECKING:
    from pstw_etl.job.run import run
    from pstw_etl.results.connect import connect
    from pstw_etl.solution import solve

__version__ = "0.3.0"
__all__ = ["InputError", "OutputBusyError", "PstwError", "connect", "run", "solve"]

# Each is imported when first used, so that no caller pays for the libraries behind the other two.
_HOMES = {"solve": "pstw_etl.solution", "run": "pstw_etl.job.run", "connect": "pstw_etl.results.connect"}


def __getattr__(name: str) -> Any:
    from importlib import import_module

    if name not in _HOMES:
        raise AttributeError(f"module 'pstw_etl' has no attribute {name!r}")
    from pstw_etl.options.spelling import for_python

    function = for_python(getattr(import_module(_HOMES[name]), name))
    function.__module__ = __name__  # where pickle looks for it
    return globals().setdefault(name, function)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
