"""What a generation of the catalog has taken in from earlier ones."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import NamedTuple

from pstw_etl.store.publishing.contents import Digests, digests_of
from pstw_etl.store.publishing.snapshots import Database, Stamp

LEDGER = "pstw-etl-ledger.json"
BASE = r"base-(\d{6,})\.duckdb"  # release 0.2 kept a copy of each state, and no ledger


class Entry(NamedTuple):
    """One state of a generation."""

    stamp: Stamp
    contents: Digests | Database  # what users had in it, or a copy of it that shows that
    placed: Digests  # here, of the tables and views that came under another name or definition
    kept: str = ""  # the checksum of its unmerged copy, if it has one

    def digests(self) -> Digests:
        return digests_of(self.contents) if isinstance(self.contents, Database) else self.contents


Ledger = dict[int, Entry]  # by the generation's number. A generation's own entry is the state in which it was made.


def read_ledger(folder: Path) -> Ledger:
    """One that is spoilt counts as empty, which can cause a clash but never a loss."""
    try:
        entries = json.loads((folder / LEDGER).read_bytes()).items()
        return {int(number): Entry(Stamp(*stamp), *rest) for number, (stamp, *rest) in entries}
    except (FileNotFoundError, ValueError, TypeError, AttributeError):
        bases = {int(name[1]): Database(path) for path in folder.glob("*") if (name := re.fullmatch(BASE, path.name))}
        return {number: Entry(base.stamp(), base, {}) for number, base in bases.items()}


def write_ledger(folder: Path, ledger: Ledger) -> None:
    entries = {number: entry._replace(contents=entry.digests()) for number, entry in ledger.items()}
    (folder / LEDGER).write_text(json.dumps(entries))
