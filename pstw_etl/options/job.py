"""The options of a run, in the groups that the stages take."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pstw_etl.errors import InputError
from pstw_etl.options.field import IdList, Size, option
from pstw_etl.options.reading import Reading

Algorithm = Literal["pstw", "auto", "dijkstra", "peng", "floyd"]

DEFAULT_RESULTS = Path("results")
DEFAULT_SCHEMA = "pstw"

_NOT_COMPACT = {
    "pairs": "labels answer every pair, so ask for yours afterwards, with shortest_distance(source, target)",
    "nearest": "labels answer every pair, so pick a source's nearest afterwards, with ORDER BY distance LIMIT",
    "max_distance": "labels answer every pair, so apply the limit afterwards, with WHERE distance <=",
    "loads": "loads are added up along every path, and labels are made without following any",
    "scheduler": "labels are built on one machine",
}


@dataclass(frozen=True)
class Pairs:
    """Which pairs, and what is kept of them"""

    sources: IdList | None = option(
        None, "Ids to start from: one a line, or in a table, as FILE or FILE#COLUMN. Default: all."
    )
    targets: IdList | None = option(None, "Ids to end at, listed likewise. Default: all.")
    pairs: IdList | None = option(
        None, "The only pairs to solve: a table, as FILE or FILE#FROM,TO, or a matrix of demand, such as OMX."
    )
    demand_col: str | None = option(None, "The column of --pairs that holds each pair's demand.", metavar="COLUMN")
    snap: float | None = option(
        None, "Those lists hold places, which go onto the nearest edge within this distance.", metavar="DISTANCE"
    )
    nearest: int | None = option(None, "Keep only each source's K nearest targets, besides itself.", metavar="K")
    max_distance: float | None = option(None, "Keep only pairs at most this far apart.", metavar="D")
    no_through: IdList | None = option(
        None, "Ids that a path may start or end at but not cross, listed as for --sources."
    )
    zones: bool = option(
        False, "Go from zone to zone: a TNTP file's, uncrossed if it says so, or the zone_id of --vertices."
    )
    loads: bool = option(False, "Add up each pair's demand, or else 1, along its path, in the view edge_loads.")
    paths: bool = option(True, "Store the paths as well as the distances. Default: on.")
    compact: bool = option(False, "Store hub labels, which answer any pair of a large network, in place of the pairs.")

    def __post_init__(self) -> None:
        if self.max_distance is not None and not self.max_distance >= 0:
            raise InputError(f"--max-distance is {self.max_distance}, but it must be 0 or more.")
        if self.snap is not None and not self.snap >= 0:
            raise InputError(f"--snap is {self.snap}, but it must be 0 or more.")
        if self.snap is not None and self.sources is self.targets is self.pairs is None:
            raise InputError("--snap puts places onto the edges. Add --sources, --targets or --pairs, or leave it out.")
        if self.nearest is not None and self.nearest < 1:
            raise InputError(f"--nearest is {self.nearest}, but it must be 1 or more.")
        if self.pairs is None and self.demand_col is not None:
            raise InputError("--demand-col names a column of --pairs. Add --pairs FILE, or leave it out.")
        for name in "sources", "targets", "nearest":
            if self.pairs is not None and getattr(self, name) is not None:
                raise InputError(f"--pairs and --{name} both say which pairs to solve. Leave one of them out.")


@dataclass(frozen=True)
class Solving:
    """Solving"""

    algorithm: Algorithm = option("pstw", "What solves the core; auto picks the quickest. Default: pstw.")
    contract: bool = option(True, "Shrink the graph to a core first. Default: on.")
    threads: int | None = option(None, "Default: every core.", metavar="N")
    memory_limit: Size | None = option(
        None, "For the whole process, such as 2GB. Default: 75% of what the machine allows.", metavar="SIZE"
    )

    def __post_init__(self) -> None:
        if self.threads is not None and self.threads < 1:
            raise InputError(f"--threads is {self.threads}, but it must be 1 or more.")


@dataclass(frozen=True)
class Running:
    """Output and running"""

    output: Path = option(DEFAULT_RESULTS, "A folder, or a .duckdb file. Default: results.", metavar="PATH")
    schema: str = option(DEFAULT_SCHEMA, "Where results go in a .duckdb file. Default: pstw.", metavar="NAME")
    keep: int = option(2, "How many runs' files a folder keeps for its readers. Default: 2.", metavar="N")
    force: bool = option(False, "Solve afresh even if the results are up to date.")
    max_shrink: float | None = option(
        None, "Refuse if the edges have fallen by more than this share, such as 0.2.", metavar="SHARE"
    )
    dry_run: bool = option(False, "Check the input and estimate rows, disk and memory. Write nothing.")
    json: bool = option(False, "Print the summary as one JSON object.")
    scheduler: str | None = option(None, "Run the blocks on this Dask scheduler's workers.", metavar="ADDRESS")

    def __post_init__(self) -> None:
        if self.keep < 1:
            raise InputError(f"--keep is {self.keep}, but it must be 1 or more: the new run counts.")
        if self.max_shrink is not None and not 0 <= self.max_shrink <= 1:
            raise InputError(
                f"--max-shrink is {self.max_shrink}, but it is a share from 0 to 1: 0.2 allows a fall of 20%."
            )


@dataclass(frozen=True)
class Job:
    reading: Reading
    pairs: Pairs
    solving: Solving
    running: Running

    def __post_init__(self) -> None:
        given = {**vars(self.pairs), **vars(self.running)}
        for name, reason in _NOT_COMPACT.items():
            if self.pairs.compact and given[name] is not None and given[name] is not False:
                flag = "--" + name.replace("_", "-")
                raise InputError(f"--compact and {flag} do not go together: {reason}. Leave one of them out.")
