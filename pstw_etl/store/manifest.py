"""What a publication consists of. It is kept beside the views, in a table of one row, and in its run's folder."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pstw_etl.model.histogram import Histogram
from pstw_etl.model.label_format import LabelShape
from pstw_etl.model.tree_format import TreeShape
from pstw_etl.store.files import StoredFile, replacing, sync
from pstw_etl.store.runs import MANIFEST, PAIRS

FORMAT_VERSION = 3  # the newest. Only compact results have it, so that release 0.2 can read all others
PAIRS_FORMAT = 2

Record = dict[str, str | int | float | bool | None]


@dataclass(frozen=True)
class Manifest:
    fingerprint: str
    run_number: int
    run_folder: str  # within the results folder
    home: str | None  # the results folder that the views read; None if they read native tables
    files: list[StoredFile]  # native tables were loaded from these, which are then gone
    sums: list[str]
    directed: bool
    max_distance: float | None
    histogram: Histogram
    record: Record  # the row of the `run` view
    # Format 1 has none of the following, so the defaults are what held then.
    format_version: int = 1
    paths: bool = True
    nearest: int | None = None
    listed: bool = False  # whether only listed pairs were asked for
    loads: bool = False
    trees: TreeShape | None = None
    numbered: bool = False  # whether the files of the pairs name targets and parents by their numbers from 1
    labels: LabelShape | None = None  # of compact results, which have no pairs, trees, statistics or histogram

    def to_json(self) -> str:
        fields = {name: value for name, value in vars(self).items() if name != "labels" or value}  # as format 2 has it
        return json.dumps(fields, default=vars)

    @classmethod
    def from_json(cls, text: str) -> Manifest:
        fields = json.loads(text)
        fields["files"] = [StoredFile(**file) for file in fields["files"]]
        fields["histogram"] = histogram_from_json(fields["histogram"])
        fields["trees"] = fields.get("trees") and TreeShape(**fields["trees"])
        fields["labels"] = fields.get("labels") and LabelShape(**fields["labels"])
        return cls(**fields)

    def save_in(self, folder: Path) -> None:
        """So that the run can be opened when the catalog has moved on."""
        with replacing(folder / MANIFEST) as unfinished:
            unfinished.write_text(self.to_json(), "utf-8")
            sync(unfinished)
        sync(folder)

    @classmethod
    def saved_in(cls, folder: Path) -> Manifest | None:
        """None if there is none that can be read."""
        try:
            return cls.from_json((folder / MANIFEST).read_text("utf-8"))
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def relations(self) -> dict[str, list[StoredFile]]:
        """The files of each stored relation, which is named after its folder or its one file."""
        relations: dict[str, list[StoredFile]] = {}
        for file in self.files:
            relations.setdefault(file.name.partition("/")[0].removesuffix(".parquet"), []).append(file)
        return relations

    @property
    def pairs(self) -> int:
        """The rows of `distances`."""
        return int(self.record["pairs"] or 0) if self.labels else sum(file.rows for file in self.relations()[PAIRS])

    def damage(self, home: Path, *, checksums: bool) -> list[str]:
        """What is wrong with the files in the results folder `home`."""
        found = (file.damage(home / self.run_folder, checksum=checksums) for file in self.files)
        return [damage for damage in found if damage]


def histogram_from_json(fields: dict[str, Any]) -> Histogram:
    return Histogram(fields["exponent"], {int(index): count for index, count in fields["counts"].items()})
