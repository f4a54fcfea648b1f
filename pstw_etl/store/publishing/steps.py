"""From a draft to published results: the steps that are the same for a results folder and a DuckDB file."""

from __future__ import annotations

import logging
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pstw_etl.errors import PstwError
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.histogram import Histogram
from pstw_etl.model.selection import Selection
from pstw_etl.model.tree_format import Network, TreeShape
from pstw_etl.store.files import writing_to
from pstw_etl.store.manifest import FORMAT_VERSION, PAIRS_FORMAT, Manifest, Record
from pstw_etl.store.parts import Part, finished_parts
from pstw_etl.store.runs import RunFolder, digest_of, run_folders
from pstw_etl.store.small_tables import Derived, write_graph_files

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Draft:
    fingerprint: str
    run: RunFolder
    finished: dict[int, Part]  # by number

    @property
    def folder(self) -> Path:
        return self.run.path


class Output(ABC):
    """Only one from `open_output` may write, and only while that holds the lock."""

    def __init__(self, home: Path, keep: int, published: Manifest | None) -> None:
        self._home, self._keep, self._published = home, keep, published

    @property
    def published(self) -> Manifest | None:
        return self._published

    @property
    def folder(self) -> Path | None:
        """Of the published run's files, if they are kept."""
        return self._home / self._published.run_folder if self._published and self._published.home else None

    def numbers_pairs(self, edges: EdgeTable) -> bool:
        """Whether parts should hold the numbers of targets and parents in place of their ids."""
        return False

    def is_current(self, fingerprint: str) -> bool:
        """Whether the published results have this fingerprint and are still whole."""
        if self._published is None or self._published.fingerprint != fingerprint:
            return False
        if flaws := self._flaws(self._published):
            log.warning("The published results must be made again: %s.", flaws[0])
        return not flaws

    def published_size(self) -> tuple[int, int]:
        """The pairs of the published results, and the bytes of the Parquet files that they are or were loaded from."""
        if self._published is None:
            return 0, 0
        return self._published.pairs, sum(file.bytes for file in self._published.files)

    def draft_bytes(self) -> int:
        """Disk space that the next `begin` will either reuse or free."""
        files = (file for draft in self._drafts() for file in draft.path.rglob("*") if file.is_file())
        with writing_to(self._home):
            return sum(file.stat().st_size for file in files)

    def begin(self, fingerprint: str, layout: str, *, fresh: bool) -> Draft:
        """The unfinished draft of the same work, unless `fresh`, or else a new one. Other drafts are removed."""
        digest = digest_of(FORMAT_VERSION, fingerprint, layout)
        with writing_to(self._home):
            drafts = self._drafts()
            number = max((draft.number for draft in drafts), default=self._published_number) + 1
            same = [draft for draft in drafts if draft.digest == digest and not fresh]
            run = max(same, default=RunFolder(number, digest, self._home))
            for draft in drafts:
                if draft != run:
                    draft.remove()
            run.create()
            run.remove_temporaries()
            return Draft(fingerprint, run, finished_parts(run.path))

    def publish(
        self,
        draft: Draft,
        edges: EdgeTable,
        selection: Selection,
        parts: list[Part],
        record: Record,
        derived: Derived,
    ) -> None:
        """Readers see either the last results or these, whatever happens meanwhile."""
        parts = sorted(parts, key=lambda part: part.number)
        covered = np.concatenate([selection.sources[:0], *(part.sources for part in parts)])
        if not (derived.labels or np.array_equal(covered, selection.sources)):
            raise PstwError(f"The parts in {draft.folder} do not cover the sources asked for. Run again with --force.")
        with writing_to(self._home):
            draft.run.remove_temporaries()  # of a worker that died
            files = derived.labels.files if derived.labels else [file for part in parts for file in part.files]
            manifest = Manifest(
                fingerprint=draft.fingerprint,
                run_number=draft.run.number,
                run_folder=draft.folder.relative_to(self._home).as_posix(),
                home=None,
                files=files + write_graph_files(draft.folder, edges, selection, parts, derived),
                sums=list(edges.sums),
                directed=edges.directed,
                max_distance=float(selection.max_distance) if math.isfinite(selection.max_distance) else None,
                histogram=sum((part.histogram for part in parts), Histogram()),
                record=record,
                format_version=FORMAT_VERSION if derived.labels else PAIRS_FORMAT,
                paths=selection.paths,
                nearest=selection.nearest,
                listed=selection.listed is not None,
                loads=selection.loads,
                numbered=derived.numbered,
                trees=_tree_shape(derived.network, parts) if derived.network else None,
                labels=derived.labels.shape if derived.labels else None,
            )
            if damage := manifest.damage(self._home, checksums=False):
                raise PstwError(
                    f"Cannot publish, since {damage[0]}. Run the same command again to make that part anew."
                )
            self._published = self._commit(manifest)
        self._prune()

    @property
    def _published_number(self) -> int:
        return self._published.run_number if self._published else 0

    def _drafts(self) -> list[RunFolder]:
        return [run for run in run_folders(self._home) if run.number > self._published_number]

    def _prune(self) -> None:
        """The results stand whether or not this succeeds."""
        try:
            published = [run for run in run_folders(self._home) if run.number <= self._published_number]
            kept = [run for run in reversed(published) if run.is_complete()][: self._keep]
            for run in published:
                if run not in kept:
                    run.remove()
        except OSError as error:
            log.warning("An old run could not be removed (%s). The next run will try again.", error)

    @abstractmethod
    def mend(self) -> bool:
        """Finish what a crash or a client has left undone, without solving. True if readers will see a difference."""

    @abstractmethod
    def _flaws(self, manifest: Manifest) -> list[str]:
        """Why the published results are not whole."""

    @abstractmethod
    def _commit(self, manifest: Manifest) -> Manifest:
        """Make the draft the published results in one step, and return the manifest as it was stored."""


def _tree_shape(network: Network, parts: list[Part]) -> TreeShape:
    depth, via = max(part.depth for part in parts), any(part.via for part in parts)
    return TreeShape(network.rank_bits, network.precision.divisor, depth, via)
