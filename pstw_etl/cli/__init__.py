"""The command line: a thin layer over the library. Commands import what they need, so that `--help` is quick."""

from pstw_etl.cli.process import main

__all__ = ["main"]
