"""The flags by which a command is told which results to read."""

from pathlib import Path
from typing import Annotated

import typer

Results = Annotated[Path, typer.Option(help="A results folder or .duckdb file.", metavar="PATH")]
Schema = Annotated[str, typer.Option(help="Where the results are in a .duckdb file.", metavar="NAME")]
Run = Annotated[str | None, typer.Option(help="A kept run other than the latest.", metavar="previous|NUMBER")]
