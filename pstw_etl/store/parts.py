"""A part is the rows of some consecutive sources: the unit of writing, of resuming and of work on a cluster.

Its record is written last, so a part with a record is finished. Parts are not synced one by one, which would stall
the solver: `finished_parts` trusts only checksums, and publishing syncs them all.
"""

from __future__ import annotations

import base64
import json
import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pstw_etl.model.blocks import REACH
from pstw_etl.model.histogram import Histogram
from pstw_etl.model.types import Indices
from pstw_etl.store.files import StoredFile, replacing
from pstw_etl.store.manifest import histogram_from_json
from pstw_etl.store.runs import RECORDS

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Part:
    number: int
    files: list[StoredFile]  # the pairs, then the trees if paths are kept
    by_source: bytes  # REACH records: as numbers in JSON, those of a small cutoff would take longer than its rows
    histogram: Histogram
    depth: int  # the most hops of any path
    via: int  # vertices in the trees that were not asked for

    @property
    def reach(self) -> np.ndarray:
        return np.frombuffer(self.by_source, REACH)

    @property
    def sources(self) -> Indices:
        return self.reach["source"]

    @property
    def pairs(self) -> int:
        return self.files[0].rows

    @property
    def bytes(self) -> int:
        return sum(file.bytes for file in self.files)


def save_record(folder: Path, part: Part) -> None:
    fields = vars(part) | {"by_source": base64.b64encode(part.by_source).decode()}
    with replacing(folder / RECORDS / f"part-{part.number:06d}.json") as record:
        record.write_text(json.dumps(fields, default=vars))


def finished_parts(folder: Path) -> dict[int, Part]:
    """The parts that an earlier run left whole."""
    parts = {}
    for record in sorted((folder / RECORDS).glob("part-*.json")):
        try:
            fields = json.loads(record.read_text())
            fields["files"] = [StoredFile(**file) for file in fields["files"]]
            fields["by_source"] = base64.b64decode(fields["by_source"], validate=True)
            fields["histogram"] = histogram_from_json(fields["histogram"])
            part = Part(**fields)
        except (ValueError, KeyError, TypeError):
            log.warning("%s is damaged, so its part will be made again.", record)
            continue
        if damage := next(filter(None, (file.damage(folder, checksum=True) for file in part.files)), None):
            log.warning("%s, so it will be made again.", damage)
        else:
            parts[part.number] = part
    return parts
