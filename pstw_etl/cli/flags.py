"""The flags of `run`, made from the options' one definition, and a word about any flag that is repeated."""

import inspect
import logging
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, get_origin

import typer
from typer.core import TyperCommand, TyperGroup

from pstw_etl.options.settings import OPTIONS, Option

log = logging.getLogger(__name__)

_TASKS = {
    "Finding the edges": "input table query vertices",
    "Saying what their columns mean": "source_col target_col weight_col unweighted edge_id_col directed direction_col "
    "bipartite skip_invalid",
    "Reading text files": "encoding delimiter header decimal",
    "Choosing the pairs": "sources targets pairs demand_col snap nearest max_distance zones no_through",
    "Choosing what to store": "sum loads paths compact",
    "Publishing": "output schema keep force max_shrink dry_run json",
    "Speed and memory": "threads memory_limit scheduler algorithm contract",
}


class ByTask(TyperCommand):
    """Its help has a section for each task, after one for the flags that belong to none."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = {flag.name: row for flag in self.get_params(ctx) if (row := flag.get_help_record(ctx))}
        tasks = {task: [rows.pop(name) for name in names.split() if name in rows] for task, names in _TASKS.items()}
        for heading, section in {"Options": list(rows.values()), **tasks}.items():
            with formatter.section(heading):
                formatter.write_dl(section)


class Commands(TyperGroup):
    """The last of a repeated flag counts, which a script may rely on but a person may not expect."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None:
            with suppress(Exception):  # the command parses them again, and reports a mistake with its own usage
                for flag, times in Counter(command.make_parser(ctx).parse_args(list(rest))[2]).items():
                    if times > 1 and not flag.multiple:
                        spelling = " or ".join(flag.opts + flag.secondary_opts)
                        log.warning(
                            "%s is given %s. Only the last counts.",
                            spelling,
                            "twice" if times == 2 else f"{times} times",
                        )
        return name, command, rest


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
