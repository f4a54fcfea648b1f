"""The folders under `runs/`, one for each run: their names, and how they are removed.

A name is a serial number and a digest of what the run computes. A folder whose number is above the published one's
is a draft. Only names that we give are ever removed, so nothing of the user's is.
"""

from __future__ import annotations

import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pstw_etl.store.files import TEMPORARY

CATALOG, CATALOGS = "results.duckdb", "catalogs"
RUNS, CURRENT = "runs", "current"
PAIRS, TREES, RECORDS = "pairs", "trees", "records"
VIA = "via"  # of format 1, in place of the trees
VERTICES, EDGES, STATS = "vertices.parquet", "edges.parquet", "stats.parquet"
LISTED, LOADS = "listed.parquet", "loads.parquet"
COMPONENTS, ATTRIBUTES = "components.parquet", "attributes.parquet"
NETWORK = "network.parquet"
LABELS, HOPS = ("out_labels", "in_labels"), "hops.parquet"  # of compact results, in place of pairs and trees
SHAPES, CRS = "shapes.parquet", "crs.parquet"
POINTS = ("points.parquet", "source_keys.parquet", "target_keys.parquet")
SMALL_TABLES = (VERTICES, EDGES, STATS, NETWORK, LISTED, LOADS, COMPONENTS, ATTRIBUTES, SHAPES, CRS, *POINTS)
MANIFEST, RUN_CATALOG = "manifest.json", ".catalog"
SUBTOTAL = r"part-\d{6,}\.npz"

_RUN_NAME = re.compile(r"(\d{6,})-([0-9a-f]{16})")
_OUR_FILES = {  # records go first, so that a half-removed part never looks finished
    RECORDS: rf"part-\d{{6,}}\.json|{SUBTOTAL}",
    **dict.fromkeys((PAIRS, TREES, VIA, *LABELS), r"part-\d{6,}\.parquet"),
    ".": "|".join(map(re.escape, (RUN_CATALOG, MANIFEST, HOPS, *SMALL_TABLES))),
}


@dataclass(frozen=True, order=True)
class RunFolder:
    number: int
    digest: str
    home: Path

    @property
    def path(self) -> Path:
        return self.home / RUNS / f"{self.number:06d}-{self.digest}"

    def is_complete(self) -> bool:
        """Whether it got as far as publishing, and has not been removed since."""
        return (self.path / EDGES).exists()

    def create(self) -> None:
        for name in PAIRS, TREES, RECORDS:
            (self.path / name).mkdir(parents=True, exist_ok=True)

    def remove(self) -> None:
        remove_run(self.path)

    def remove_temporaries(self) -> None:
        for name in _OUR_FILES:
            remove_files(self.path / name, TEMPORARY)


def digest_of(*identity: object) -> str:
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:16]


def run_folders(home: Path) -> list[RunFolder]:
    """Oldest first."""
    names = (_RUN_NAME.fullmatch(path.name) for path in _entries(home / RUNS) if path.is_dir())
    return sorted(RunFolder(int(name[1]), name[2], home) for name in names if name)


def remove_run(folder: Path) -> None:
    for name, pattern in _OUR_FILES.items():
        remove_files(folder / name, re.compile(f"{pattern}|{TEMPORARY.pattern}"))
        remove_if_empty(folder / name)


def remove_files(folder: Path, pattern: re.Pattern[str]) -> None:
    for path in _entries(folder):
        if pattern.fullmatch(path.name) and (path.is_file() or path.is_symlink()):
            path.unlink(missing_ok=True)


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _entries(folder: Path) -> list[Path]:
    return list(folder.iterdir()) if folder.is_dir() else []
