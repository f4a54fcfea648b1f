"""A run from its options to its summary."""

import logging
import os
import shlex
import time
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from pstw_etl.engine.compiled import notices
from pstw_etl.errors import InputError, OutputBusyError
from pstw_etl.job.progress import Progress, log_progress
from pstw_etl.job.summary import Summary
from pstw_etl.options.job import Job
from pstw_etl.options.jobfile import read_job_file
from pstw_etl.options.settings import checked, job_of
from pstw_etl.results.export import EXPORT_ENDINGS
from pstw_etl.store.publishing.output import inspect_output, open_output
from pstw_etl.system.addresses import is_skipped

log = logging.getLogger(__name__)

_UNLISTED = "sources", "targets", "nearest"  # what --pairs takes the place of


def run(*, config: str | os.PathLike[str] | None = None, **options: Any) -> Summary:
    """Solve a graph and publish the results, as `pstw-etl run` does.

    The options are its flags, with `_` for `-`: `run(input="edges.parquet", output="results", undirected=True)`.
    They override those in the job file `config`. `input` may also be an Arrow table, a pandas or Polars frame, a
    NetworkX graph or a SciPy sparse matrix, and a file of ids may be a list instead.
    Raises a `PstwError` that names cause and remedy.
    """
    return execute(load_job(config, options), log_progress)


def load_job(config: str | os.PathLike[str] | None, options: dict[str, Any]) -> Job:
    settings = read_job_file(Path(config)) if config is not None else {}
    overrides = checked(options)
    for one, other in (
        ("table", "query"),
        ("query", "table"),
        ("unweighted", "weight_col"),
        ("weight_col", "unweighted"),
        *product(["pairs"], _UNLISTED),
        *product(_UNLISTED, ["pairs", "demand_col"]),
    ):
        # Two answers to one question: a flag overrides the file's, whichever that is.
        if overrides.get(one, False) is not False:
            settings.pop(other, None)
    return job_of(settings | overrides)


def execute(job: Job, progress: Progress) -> Summary:
    """Each stage is imported when it is reached, so that a run that is locked out or has nothing to do ends quickly."""
    began = time.time()
    notices.begin_run()
    _check_apart(job.reading.input, job.running.output.resolve())
    _warn_of_a_files_name(job.running.output)
    if job.running.dry_run:
        summary = _rehearse(job, began, progress)
    else:
        with open_output(job.running.output, schema=job.running.schema, keep=job.running.keep) as output:
            from pstw_etl.job.request import read_request
            from pstw_etl.job.shrink import check_shrink

            request = read_request(job, began)
            if not job.running.force and output.is_current(request.fingerprint):
                output.mend()
                summary = request.summary("unchanged", *output.published_size(), up_to_date=True)
            else:
                check_shrink(request, output.published)
                if job.pairs.compact:
                    from pstw_etl.job.compact import produce_compact as produce
                else:
                    from pstw_etl.job.produce import produce

                summary = produce(request, output, progress)
            summary = replace(summary, folder=str(output.folder) if output.folder else None)
    if job.running.json:
        print(summary.to_json())
    return summary


def _warn_of_a_files_name(output: Path) -> None:
    if output.suffix.lower() in EXPORT_ENDINGS and not output.is_file():
        log.warning(
            "--output %s is a results folder, not one file. For that file, give the folder another name, and then run: "
            "pstw-etl export %s --results FOLDER",
            output,
            shlex.quote(output.name),
        )


def _rehearse(job: Job, began: float, progress: Progress) -> Summary:
    """A dry run makes the checks that a run makes, but takes no lock."""
    from pstw_etl.job.estimate import estimate
    from pstw_etl.job.request import read_request
    from pstw_etl.job.shrink import check_shrink

    request, running = read_request(job, began), job.running
    try:
        output = inspect_output(running.output, schema=running.schema, keep=running.keep)
    except OutputBusyError as error:
        log.warning("A run would be refused just now, and the input was not compared with the last results. %s", error)
        return estimate(request, progress)
    check_shrink(request, output.published)
    return replace(estimate(request, progress), up_to_date=not running.force and output.is_current(request.fingerprint))


def _check_apart(source: Any, output: Path) -> None:
    """An input folder is read to any depth, apart from names that start with `_` or `.`."""
    if not (isinstance(source, str | os.PathLike) and os.path.isdir(source)):  # noqa: PTH112 (a URL may be too long a name)
        return
    folder = Path(source).resolve()
    if output.is_relative_to(folder) and not is_skipped(output.relative_to(folder)):
        raise InputError(
            f"The output {output} is inside the input folder, so the next run would read it as edges. "
            "Choose another --output, or start its name with _."
        )
