"""The commands that turn results into something to pass on: a matrix, a list of changes, a picture."""

from pathlib import Path
from typing import Annotated

import typer

from pstw_etl.cli.result_flags import Results, Run, Schema
from pstw_etl.options.job import DEFAULT_RESULTS, DEFAULT_SCHEMA
from pstw_etl.results.location import Location


def export(
    file: Annotated[
        str, typer.Argument(help="A matrix (.omx, .npy, .csv, .xlsx), rows (.parquet) or lines (.geojson, .gpkg).")
    ],
    results: Results = DEFAULT_RESULTS,
    schema: Schema = DEFAULT_SCHEMA,
    run: Run = None,
    column: Annotated[
        list[str] | None,
        typer.Option(help="distance or a sum. Repeatable. Default: all that the format can hold.", metavar="NAME"),
    ] = None,
    lookup: Annotated[str | None, typer.Option(help="OMX's name for the ids. Default: zone.", metavar="NAME")] = None,
    renamed: Annotated[
        list[str] | None, typer.Option("--as", help="OMX's name for the matrix. One for each --column.", metavar="NAME")
    ] = None,
    append: Annotated[bool, typer.Option("--append", help="Add to an OMX file that has the same zones.")] = False,
    source: Annotated[str | None, typer.Option(help="Write only the routes from here, as lines.", metavar="ID")] = None,
    loads: Annotated[bool, typer.Option("--loads", help="Write the loaded edges as lines, not the routes.")] = False,
) -> None:
    """Write the distances as one file for another tool.

    A matrix has a row for each source and a column for each target, in the order of their ids. A pair with no path
    holds inf. One that --pairs or --nearest left out holds NaN, or is empty in CSV and xlsx.
    """
    from pstw_etl.cli.progress import show_progress
    from pstw_etl.cli.reports.export import print_exported
    from pstw_etl.results.export.command import export

    with show_progress("Exported") as progress:
        location = Location(results, schema, run)
        exported = export(
            location,
            file,
            column or (),
            lookup,
            progress,
            renamed=renamed or (),
            append=append,
            source=source,
            loads=loads,
        )
    print_exported(exported)


def diff(
    results: Results = DEFAULT_RESULTS,
    schema: Schema = DEFAULT_SCHEMA,
    run: Run = None,
    old: Annotated[
        Path | None, typer.Option(help="The results to compare with. Default: the run before.", metavar="PATH")
    ] = None,
    old_schema: Annotated[str | None, typer.Option(help="Their schema. Default: --schema.", metavar="NAME")] = None,
    old_run: Annotated[str | None, typer.Option(help="A kept run of theirs.", metavar="previous|NUMBER")] = None,
    output: Annotated[str | None, typer.Option(help="Write every changed pair to Parquet.", metavar="FILE")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the summary as one JSON object.")] = False,
) -> None:
    """Show what changed between two runs.

    Counts the edges added, removed and changed, and the pairs that are longer, shorter, gained and lost. Exits with 0
    whether or not anything changed.
    """
    from pstw_etl.cli.progress import show_progress
    from pstw_etl.cli.reports.diff import print_difference
    from pstw_etl.results.diff.command import diff

    other = Location(old or results, old_schema or schema, old_run) if old or old_schema or old_run else None
    with show_progress("Compared") as progress:
        difference = diff(other, Location(results, schema, run), output, progress)
    if json:
        print(difference.to_json())
    else:
        print_difference(difference, output)


def plot(
    file: Annotated[str, typer.Argument(help="Ends in .png or .svg.")],
    results: Results = DEFAULT_RESULTS,
    schema: Schema = DEFAULT_SCHEMA,
    run: Run = None,
    source: Annotated[str | None, typer.Option(help="Show the distances from this vertex.", metavar="ID")] = None,
    target: Annotated[str | None, typer.Option(help="Show the path to this one as well.", metavar="ID")] = None,
    loads: Annotated[bool, typer.Option("--loads", help="Draw the loads as widths.")] = False,
) -> None:
    """Draw the results.

    The picture is a map if the edges or --vertices brought coordinates, and else the distribution of distances.
    """
    from pstw_etl.cli.reports import say
    from pstw_etl.results.plot.command import plot

    say(plot(Location(results, schema, run), file, source, target, loads=loads))
