"""What `export` prints: what it wrote, and what the cells without a number mean."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pstw_etl.cli.reports import say
from pstw_etl.results.export import MAP_ENDINGS
from pstw_etl.system.text import count, number_text

if TYPE_CHECKING:
    from pstw_etl.results.export.command import Exported


def print_exported(exported: Exported) -> None:
    renamed = [f"{name} as {new}" for name, new in zip(exported.names, exported.renamed, strict=False)]
    names, gaps = ", ".join(renamed or exported.names), exported.gaps
    if exported.format in MAP_ENDINGS:
        say(f"Wrote {count(exported.shape[0], 'line')} with {names} to {exported.file}.")
        return
    no_path = "no path"
    if exported.max_distance is not None:
        no_path += f" within --max-distance {number_text(exported.max_distance)}"
    if gaps is None:
        left_out = f", or left out by {exported.selection}," if exported.selection else ""
        say(
            f"Wrote {count(exported.shape[0], 'row')} of source, target, {names} to {exported.file}.",
            f"A pair with {no_path}{left_out} has no row.",
        )
        return
    rows, columns = exported.shape
    say(f"Wrote {names} to {exported.file}: {count(rows, 'source')} down by {count(columns, 'target')} across.")
    if exported.ids:
        lookup = f"the lookup{'s' * (len(exported.ids) > 1)} " if exported.format == ".omx" else ""
        say(f"Their ids are in {lookup}{' and '.join(exported.ids)}.")
    say(f"A pair with {no_path} holds inf ({count(gaps.no_path, 'cell') if gaps.no_path else 'there are none'}).")
    if gaps.not_asked:
        holds = "is empty" if exported.format in (".csv", ".xlsx") else "holds NaN"
        say(f"A pair left out by {exported.selection} {holds} ({count(gaps.not_asked, 'cell')}). It may have a path.")
        if exported.selection == "--pairs" and exported.format == ".omx":
            say("For a skim with every cell, run the job without --pairs.")
