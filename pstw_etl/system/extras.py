"""Libraries that only some users need, and so come with an extra."""

from importlib import import_module
from typing import Any

from pstw_etl.errors import InputError


def require(module: str, extra: str, purpose: str) -> Any:
    """The module, or an error that says how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        raise InputError(
            f'{purpose} needs {library}. From the project\'s folder, run: pip install ".[{extra}]"'
        ) from error


def require_geo(purpose: str) -> None:
    """To be called before importing a module of ours that works with geometry."""
    for module in "shapely", "pyproj":
        require(module, "geo", purpose)
