"""The commands. Each makes one library call and prints what it returns."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from pstw_etl import __version__
from pstw_etl.cli import answers
from pstw_etl.cli.flags import ByTask, Commands, run_signature
from pstw_etl.cli.result_flags import Results, Run, Schema
from pstw_etl.options.job import DEFAULT_RESULTS, DEFAULT_SCHEMA
from pstw_etl.results.location import Location

app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 120},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pstw-etl {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_print_version)] = False,
) -> None:
    """All-pairs shortest paths: an edge table in, Parquet files and SQL views out.

    Exit status: 0 done, 2 bad usage or input, 3 output held by another run, 1 anything else.
    """


def run(config: str | None, **options: Any) -> None:
    """Solve a graph and publish its distances and paths.

    Does nothing if the published results already match, and resumes a run that was cut short.
    """
    from pstw_etl.cli import reports
    from pstw_etl.cli.progress import show_progress
    from pstw_etl.job.run import execute, load_job

    job = load_job(config, {name: value for name, value in options.items() if value != []})
    summary = execute(job, show_progress)
    if not job.running.json:
        reports.print_summary(summary, job.running.schema, paths=job.pairs.paths)


run.__signature__ = run_signature()  # type: ignore[attr-defined]
run.__annotations__ = {}
app.command(cls=ByTask)(run)


@app.command(context_settings={"ignore_unknown_options": True})  # so that an id may be negative
def path(
    source: Annotated[str, typer.Argument(help="The id to start from.")],
    target: Annotated[str, typer.Argument(help="The id to end at.")],
    results: Results = DEFAULT_RESULTS,
    schema: Schema = DEFAULT_SCHEMA,
    run: Run = None,
) -> None:
    """Show the shortest path between two vertices.

    Exits with 2 if a vertex is unknown, and with 1 if there is no path or it was not stored.
    """
    from pstw_etl.cli import reports
    from pstw_etl.results.path.command import find_path

    reports.print_path(find_path(Location(results, schema, run), source, target))


@app.command()
def query(
    sql: Annotated[str, typer.Argument(help="A query in DuckDB's SQL.")],
    results: Results = DEFAULT_RESULTS,
    schema: Schema = DEFAULT_SCHEMA,
    run: Run = None,
    format: Annotated[Literal["table", "csv", "json"], typer.Option(help="How to print the rows.")] = "table",
) -> None:
    """Run SQL on the results.

    The views are distances, paths, path_steps, parents, edges, edge_loads, listed_pairs, vertices, vertex_stats,
    vertex_attributes, components, points, point_distances and run. For chosen pairs, use shortest_distance(a, b),
    shortest_path(a, b) or shortest_path_steps(a, b).
    """
    from pstw_etl.cli.progress import status_line
    from pstw_etl.cli.rows import PRINTERS
    from pstw_etl.results.query.command import run_query

    with run_query(Location(results, schema, run), sql, status_line()) as batches:
        PRINTERS[format](batches)


@app.command()
def info(results: Results = DEFAULT_RESULTS, schema: Schema = DEFAULT_SCHEMA, run: Run = None) -> None:
    """Describe the results and the run that made them."""
    from pstw_etl.cli.reports.info import print_description
    from pstw_etl.results.info import describe

    print_description(describe(Location(results, schema, run)))


@app.command()
def verify(
    results: Results = DEFAULT_RESULTS,
    schema: Schema = DEFAULT_SCHEMA,
    run: Run = None,
    every_source: Annotated[bool, typer.Option("--all", help="Prove every source, not a sample.")] = False,
) -> None:
    """Prove the results right.

    Checks the files' checksums, then distances and trees against the stored edges, without the engine.
    """
    from pstw_etl.cli import reports
    from pstw_etl.cli.progress import show_progress
    from pstw_etl.results.verify.report import verify

    with show_progress("Checked") as progress:
        report = verify(Location(results, schema, run), every_source=every_source, progress=progress)
    reports.print_verified(report)


app.command()(answers.export)
app.command()(answers.diff)
app.command()(answers.plot)


@app.command()
def relink(results: Results = DEFAULT_RESULTS) -> None:
    """Mend a moved or copied results folder for other DuckDB clients.

    Also carries over what a client that stayed connected across a run has written since.
    """
    from pstw_etl.cli import reports
    from pstw_etl.job.relink import relink

    reports.say("The catalog now reads the files beside it." if relink(results) else "The catalog needs no mending.")


@app.command("compile")
def compile_() -> None:
    """Compile the whole engine now, so that no run has to.

    The code is kept in PSTW_CACHE_DIR, by default ~/.cache/pstw-etl. Use it when you build a container's image.
    """
    from pstw_etl.cli import reports
    from pstw_etl.cli.progress import show_progress
    from pstw_etl.job.compiling import compile_all

    reports.say(f"The engine is compiled for this machine, in {compile_all(show_progress)}.")


@app.command()
def generate(
    family: Annotated[Literal["hypercube", "scale-free", "grid"], typer.Argument(help="The kind of graph.")],
    vertices: Annotated[int, typer.Option(help="How many; a power of two for a hypercube.", metavar="N")],
    output: Annotated[Path, typer.Option(help="The Parquet file to write.", metavar="FILE")],
    attach: Annotated[int, typer.Option(help="Edges per new vertex of a scale-free graph.", metavar="K")] = 2,
    seed: Annotated[int, typer.Option(help="The same seed gives the same graph.", metavar="S", min=0)] = 0,
) -> None:
    """Write a made-up graph.

    It is undirected, with each edge listed once and weights uniform in (0, 1).
    """
    from pstw_etl.cli import reports
    from pstw_etl.generate import generate, save

    edges = generate(family, vertices, attach=attach, seed=seed)
    save(edges, output)
    reports.print_generated(vertices, len(edges), output)
