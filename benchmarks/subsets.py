"""Distances between some of the vertices, beside pyroutingkit: zone to zone, and on a large road-like graph."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import duckdb
import numpy as np
from pyroutingkit import CCH

from benchmarks import report
from benchmarks.measure import Measured, interleave, timed
from benchmarks.roads import ROADS_HELP, Roads, load_roads, tiled
from pstw_etl import run
from pstw_etl.job.summary import Summary
from pstw_etl.model.decimals import as_integers

HEADING = [
    "Seconds",
    "Pairs",
    "pyroutingkit",
    "`--no-paths`",
    "times pyroutingkit",
    "Bytes a pair",
    "With paths",
    "Bytes a pair",
]
_LARGE_VERTICES, _LARGE_ENDS = 500_000, 5_000
PEER_INFINITY = 2**31 - 1


def _starts(roads: Roads) -> np.ndarray:
    """A zone's paths start at a copy of it, which nothing enters."""
    start = np.arange(roads.vertices, dtype=np.uint32)
    start[roads.zones] = roads.vertices + np.arange(len(roads.zones))
    return start


def prepared_peer(roads: Roads) -> tuple[CCH, float]:
    """With what its integer distances are to be divided by."""
    longitude, latitude = np.concatenate([roads.place, roads.place[roads.zones]]).T.astype(np.float32, order="C")
    weight, divisor = as_integers(roads.weight) or sys.exit(f"pyroutingkit cannot take the weights of {roads.name}.")
    hierarchy = CCH()
    hierarchy.build_topology(_starts(roads)[roads.tail], roads.head, latitude, longitude, node_count=len(latitude))
    hierarchy.customize_weights(weight)
    return hierarchy, divisor


class Contest:
    """No path may cross a zone."""

    def __init__(self, roads: Roads, sources: np.ndarray, targets: np.ndarray, folder: Path) -> None:
        self.roads, self.sources, self.targets, self.folder = roads, sources, targets, folder
        self.summaries: dict[bool, Summary] = {}
        self.expected = np.empty(0)

    def ours(self, paths: bool) -> Measured:
        """From an Arrow table to results that are synced and published."""
        edges, output = self.roads.table(), self.folder / str(paths)
        ends = {"sources": self.sources, "targets": self.targets, "no_through": self.roads.zones}
        listed = {name: vertices.tolist() for name, vertices in ends.items() if len(vertices)}
        shutil.rmtree(output, ignore_errors=True)
        os.sync()
        seconds, self.summaries[paths] = timed(lambda: run(input=edges, output=output, paths=paths, **listed))
        return Measured(seconds, 0)

    def peer(self) -> Measured:
        """From arrays to a matrix in memory."""

        def solve() -> tuple[np.ndarray, float]:
            hierarchy, divisor = prepared_peer(self.roads)
            return hierarchy.distances_many_to_many(_starts(self.roads)[self.sources], self.targets), divisor

        seconds, (found, divisor) = timed(solve)
        found = np.where(self.sources[:, None] == self.targets, 0, found.reshape(len(self.sources), -1))
        self.expected = found[found < PEER_INFINITY] / divisor
        return Measured(seconds, 0)

    def row(self, name: str, repeats: int) -> list[str]:
        contenders = {"peer": self.peer, "bare": lambda: self.ours(False), "paths": lambda: self.ours(True)}
        peer, bare, with_paths = (measured.seconds for measured in interleave(contenders, repeats).values())
        for paths in self.summaries:
            with duckdb.connect(self.folder / str(paths) / "results.duckdb", read_only=True) as connection:
                stored = connection.execute("SELECT distance FROM distances").fetchnumpy()["distance"]
            if not np.array_equal(stored, self.expected):
                sys.exit(f"On {name}, pyroutingkit and pstw-etl disagree.")
        pairs = len(self.expected)
        sizes = [f"{self.summaries[paths].bytes / pairs:.1f}" for paths in (False, True)]
        times = f"{peer:.2f}", f"{bare:.2f}", f"**{peer / bare:.1f}**"
        return [name, f"{pairs:,}", *times, sizes[0], f"{with_paths:.2f}", sizes[1]]


def main() -> None:
    parser = report.arguments(__doc__)
    parser.add_argument("graphs", nargs="+", type=Path, metavar="GRAPH", help=f"{ROADS_HELP}; the last one is tiled")
    options = parser.parse_args()
    cities, rows = [load_roads(file) for file in options.graphs], []
    with tempfile.TemporaryDirectory() as name:
        for roads in cities:
            contest = Contest(roads, roads.zones, roads.zones, Path(name))
            for paths in False, True:
                contest.ours(paths)  # import and compile
            rows.append(contest.row(f"{roads.name}, {len(roads.zones):,} zones", options.repeats))
        large = tiled(cities[-1], _LARGE_VERTICES)
        sources, targets = np.sort(np.random.default_rng(0).choice(large.vertices, (2, _LARGE_ENDS), replace=False))
        title = f"{_LARGE_ENDS:,} by {_LARGE_ENDS:,} on {large.name}, {large.vertices:,} vertices"
        rows.append(Contest(large, sources, targets, Path(name)).row(title, repeats=1))
    setting = report.setting(options.repeats, "pyroutingkit") + " The last row runs once."
    report.publish("subsets", [setting, report.table(HEADING, rows)], to_docs=options.docs)


if __name__ == "__main__":
    main()
