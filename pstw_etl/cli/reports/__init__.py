"""What the commands print for people. The longer reports have modules of their own."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from pstw_etl.cli.table import cell_text, print_table
from pstw_etl.options.job import DEFAULT_RESULTS, DEFAULT_SCHEMA
from pstw_etl.system.text import count, number_text, printable, size_text

if TYPE_CHECKING:
    from pstw_etl.job.summary import Summary
    from pstw_etl.results.path.command import StoredPath
    from pstw_etl.results.verify.report import Report

_NOTABLE_SHARE = 0.01  # of pairs without a path


def say(*lines: str) -> None:
    print(printable("\n".join(lines)))


def print_summary(summary: Summary, schema: str, *, paths: bool) -> None:
    graph = f"{count(summary.vertices, 'vertex', 'vertices')} and {count(summary.edges, 'edge')}"
    pairs, size = count(summary.pairs, "pair"), size_text(summary.bytes)
    if summary.status == "dry-run":
        say(f"The input is sound: {graph}. Nothing was written.")
        if summary.up_to_date:
            say(f"A run would do nothing: {summary.output} is up to date for these edges and options.")
        say(
            f"{'With --force it' if summary.up_to_date else 'A run'} would store about {pairs} in about {size}, "
            f"and need up to {size_text(summary.memory_bytes or 0)} of memory.",
            *_cohesion(summary),
        )
        return
    if summary.status == "unchanged":
        say(f"Nothing to do: {summary.output} is up to date for these edges and options. --force solves them again.")
    else:
        took = f"{size} in {summary.seconds['total']:.1f} s"
        say(f"Published {pairs} from {graph} to {summary.output}: {took}.", *_cohesion(summary))
    where = "" if Path(summary.output) == DEFAULT_RESULTS else f" --results {shlex.quote(summary.output)}"
    if schema != DEFAULT_SCHEMA:
        where += f" --schema {shlex.quote(schema)}"
    say(
        "",
        "Next:",
        f'  pstw-etl query "SELECT * FROM distances LIMIT 10"{where}',
        f"  pstw-etl {'path SOURCE TARGET' if paths else 'export distances.csv'}{where}",
        f"  pstw-etl info{where}",
    )


def _cohesion(summary: Summary) -> list[str]:
    if (share := summary.no_path_share or 0) < _NOTABLE_SHARE:
        return []
    return [
        f"{'Over 99%' if 0.995 <= share < 1 else f'{share:.0%}'} of the pairs asked for have no path. "
        f"The largest component, whose vertices all reach each other, has {summary.largest_component:,} "
        f"of the {summary.vertices:,}."
    ]


def print_path(path: StoredPath) -> None:
    sums = "".join(f", {name} {number_text(total)}" for name, total in path.sums.items())
    route = " -> ".join(cell_text(step.node) for step in path.steps)
    say(route, f"distance {number_text(path.distance)}, {count(len(path.steps) - 1, 'hop')}{sums}", "")
    print_table(path.steps[0]._fields, path.steps)


def print_verified(report: Report) -> None:
    if report.files:
        say(f"The checksums of {count(report.files, 'file')} hold.")
    sources = f"{report.sources_checked:,} of {count(report.sources, 'source')}"
    say(f"Proved {count(report.pairs_checked, 'pair')} from {sources}.")
    if report.pairs_bounded:
        pairs = count(report.pairs_bounded, "pair")
        say(f"The sums of {pairs} lie between those of tied paths. Only stored paths could prove more.")
    if report.loads:
        say("The loads conserve flow, and agree with the demand of those sources.")
    if report.sources_checked < report.sources:
        say("--all proves every source.")


def print_generated(vertices: int, edges: int, file: Path) -> None:
    say(
        f"Wrote {vertices:,} vertices and {count(edges, 'edge')} to {file}, each edge once.",
        "",
        "Next:",
        f"  pstw-etl run --input {shlex.quote(str(file))} --undirected",
    )
