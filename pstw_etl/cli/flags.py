"""The flags of `run`, made from the options' one definition."""

import inspect
from pathlib import Path
from typing import Any, get_origin

import typer

from pstw_etl.options.settings import OPTIONS, Option


def run_signature() -> inspect.Signature:
    """Values stay text and default to None: they are checked with a job file's, which only a given flag overrides."""
    config = typer.Option(None, "--config", help="A TOML job file of these options. Flags override it.", metavar="FILE")
    return inspect.Signature([_parameter("config", str, config), *map(_flag, OPTIONS.values())])


def _flag(option: Option) -> inspect.Parameter:
    names = "/".join("--" + name.replace("_", "-") for name in (option.name, option.off) if name)
    metavar = option.metavar or "|".join(option.choices) or ("FILE" if option.kind is Path else None)
    kind = bool if option.off else list[str] if get_origin(option.kind) is tuple else str
    return _parameter(option.name, kind, typer.Option(None, names, help=option.help, metavar=metavar))


def _parameter(name: str, kind: Any, declaration: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=declaration, annotation=kind | None)
