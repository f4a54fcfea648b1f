"""The runs that a results folder still has, and the one that `--run` names."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from pstw_etl.errors import InputError
from pstw_etl.results.location import PREVIOUS
from pstw_etl.store.manifest import Manifest
from pstw_etl.store.publishing.links import manifest_of
from pstw_etl.store.runs import run_folders


class KeptRun(NamedTuple):
    number: int
    manifest: Manifest | None  # None if it is missing, damaged or overwritten


def kept_runs(home: Path | None, published: Manifest) -> list[KeptRun]:
    """Newest first. Native tables have no `home`, and only the published run."""
    earlier = [run for run in run_folders(home) if run.number < published.run_number] if home else []
    return [
        KeptRun(published.run_number, published),
        *(KeptRun(run.number, manifest_of(run)) for run in reversed(earlier) if run.is_complete()),
    ]


def choose_run(wanted: int | str | None, path: Path, published: Manifest) -> Manifest:
    """`path` is the DuckDB file that holds the `published` manifest."""
    if wanted is None:
        return published
    if wanted != PREVIOUS and not str(wanted).isdecimal():
        raise InputError(
            f"--run is {wanted!r}, but it must be {PREVIOUS} or a run's number. `pstw-etl info` lists them."
        )
    home = path.parent if published.home else None
    kept = kept_runs(home, published)
    found = kept[1:2] if wanted == PREVIOUS else [run for run in kept if run.number == int(wanted)]
    if not found:
        what = "no previous run" if wanted == PREVIOUS else f"no run {int(wanted)}"
        numbers = f"run{'s' * (len(kept) > 1)} " + ", ".join(str(run.number) for run in kept)
        rule = "The job's --keep says how many stay." if home else "Only a results folder keeps earlier runs."
        raise InputError(f"{home or path} has {what}, only {numbers}. {rule}")
    if found[0].manifest is None:
        raise InputError(
            f"Run {found[0].number} in {home} cannot be opened, since its manifest is missing or is not its own. "
            "Release 0.1 saved none, and a copy that is unpacked over another can write a newer run into this one's "
            "folder. Copy the results again, into an empty folder."
        )
    return found[0].manifest
