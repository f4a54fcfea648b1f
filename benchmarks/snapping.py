"""Snapping many places onto a large road network, beside the nearest-edge search of Shapely alone."""

import logging
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pyarrow as pa
import shapely

from benchmarks import report
from benchmarks.measure import timed
from benchmarks.roads import ROADS_HELP, Roads, load_roads, tiled
from pstw_etl.extract import read_edges
from pstw_etl.job.snapping import snap_and_select
from pstw_etl.options.settings import job_of

CORNER, COPY, SCATTER, REACH = (20.0, 55.0), 0.5, 0.0005, 500  # degrees, and the last in metres


def lines_of(roads: Roads, xy: np.ndarray) -> np.ndarray:
    return np.asarray(shapely.linestrings(np.stack([xy[roads.tail], xy[roads.head]], axis=1)))


def snapping(edges: pa.Table, xy: np.ndarray, places: np.ndarray, repeats: int) -> float:
    """From the graph as it was read to the graph with the places in it. Half are origins, and half destinations."""
    sources, targets = (pa.table({"lon": half[:, 0], "lat": half[:, 1]}) for half in np.array_split(places, 2))
    vertices = pa.table({"id": np.arange(len(xy)), "lon": xy[:, 0], "lat": xy[:, 1]})
    job = job_of({"input": edges, "vertices": vertices, "sources": sources, "targets": targets, "snap": REACH})
    graph = read_edges(job.reading)
    return median(timed(partial(snap_and_select, graph, job))[0] for _ in range(repeats))


def main() -> None:
    parser = report.arguments(__doc__)
    parser.add_argument("roads", type=Path, help=ROADS_HELP)
    parser.add_argument("--vertices", type=int, default=500_000, help="at least (default: 500,000)")
    parser.add_argument("--places", type=int, default=200_000, help="(default: 200,000)")
    options = parser.parse_args()
    logging.disable(logging.WARNING)

    roads, random = tiled(load_roads(options.roads), options.vertices), np.random.default_rng(0)
    xy, edge = CORNER + COPY * roads.place, random.integers(len(roads.tail), size=options.places)
    along = random.random((options.places, 1))
    places = (1 - along) * xy[roads.tail[edge]] + along * xy[roads.head[edge]]
    places += random.normal(0, SCATTER, places.shape)

    def search() -> None:
        shapely.STRtree(lines_of(roads, xy)).query_nearest(shapely.points(places), all_matches=False)

    shaped = roads.table().append_column("geometry", pa.array(shapely.to_wkb(lines_of(roads, xy))))
    seconds = {
        "`--snap`, with straight edges": snapping(roads.table(), xy, places, options.repeats),
        "`--snap`, with a WKB line for each edge": snapping(shaped, xy, places, options.repeats),
        "Shapely's search for the nearest edges, and nothing else": median(
            timed(search)[0] for _ in range(options.repeats)
        ),
    }
    heading = f"{options.places:,} places onto {roads.name} ({roads.vertices:,} vertices, {len(roads.tail):,} edges)"
    table = report.table([heading, "seconds"], [[name, f"{each:.1f}"] for name, each in seconds.items()])
    report.publish("snapping", [report.setting(options.repeats, "shapely", "pyproj"), table], to_docs=options.docs)


if __name__ == "__main__":
    main()
