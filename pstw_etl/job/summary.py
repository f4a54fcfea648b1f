"""What a run reports when it ends."""

import json
from dataclasses import asdict, dataclass, field
from typing import Literal

Status = Literal["published", "unchanged", "dry-run"]


@dataclass(frozen=True)
class Summary:
    """`--json` prints these fields. In a dry run, `pairs` and `bytes` are estimates."""

    status: Status
    input: str
    output: str
    vertices: int
    edges: int
    skipped_rows: int  # dropped by --skip-invalid
    absent_edges: int  # an infinite weight, or pgRouting's negative cost
    sources: int
    targets: int
    pairs: int
    bytes: int  # on disk
    core_solver: str | None = None  # None where nothing was planned
    core_vertices: int | None = None
    alpha: float | None = None
    memory_bytes: int | None = None  # an upper estimate of the peak
    parts: int = 0
    resumed_parts: int = 0
    seconds: dict[str, float] = field(default_factory=dict)  # by stage, and in "total"
    folder: str | None = None  # of the published run's Parquet files; None for native tables and in a dry run
    up_to_date: bool = False  # whether the run had nothing to do, or in a dry run would have
    weight: str | None = None  # the column that was minimised; None where hops were counted
    no_path_share: float | None = None  # of the pairs asked for. This and the next two are None in an unchanged run
    components: int | None = None  # strongly connected
    largest_component: int | None = None  # its vertices

    def to_json(self) -> str:
        return json.dumps(asdict(self))
