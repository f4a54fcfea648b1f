"""Public graphs kept beside the checkout, and the options that each one needs. Tests skip where they are absent."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pytest

from pstw_etl.options.reading import Reading

DATA = Path(__file__).resolve().parents[1].parent / "shared" / "data"

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public graphs are not beside this checkout")


@dataclass(frozen=True)
class Graph:
    file: str
    vertices: int
    edges: int  # rows of the EdgeTable
    options: dict[str, Any] = field(default_factory=dict)  # fields of Reading

    @property
    def path(self) -> Path:
        return DATA / self.file

    def reading(self, **options: Any) -> Reading:
        return Reading(input=self.path, **self.options | options)


GRAPHS = {
    "air-routes": Graph("air-routes/air-routes-latest-edges.csv", 3_476, 50_637, {"skip_invalid": True}),
    "anaheim": Graph("tntp-anaheim/Anaheim_net.tntp", 416, 914),
    "asu": Graph("gmns-asu/link.csv", 953, 1_836),
    "austin": Graph("tntp-austin/Austin_net.tntp", 7_388, 18_961),
    "bitcoin": Graph("bitcoin-otc/soc-sign-bitcoinotc.csv", 5_881, 35_592, {"weight_col": "3"}),
    "boost-johnson": Graph("boost-johnson/derived/edges.csv", 6, 14),
    "chicago-regional": Graph("tntp-chicago-regional/ChicagoRegional_net.tntp", 12_979, 39_018),
    "chicago-sketch": Graph("tntp-chicago-sketch/ChicagoSketch_net.tntp", 933, 2_950),
    "facebook": Graph("facebook-ego/facebook_combined.txt", 4_039, 88_234, {"directed": False}),
    "graphalytics-directed": Graph("graphalytics/example-directed.e", 10, 17),
    "graphalytics-undirected": Graph("graphalytics/example-undirected.e", 9, 12, {"directed": False}),
    # The matrix has 8,843 rows, of which 8,324 have an edge.
    "lederberg": Graph("mtx-lederberg/Lederberg.mtx", 8_843, 41_601),
    "london": Graph(
        "london-tube/london.connections.csv",
        302,
        406,
        {"source_col": "station1", "target_col": "station2", "weight_col": "time", "directed": False},
    ),
    "manhattan": Graph("osm-manhattan/manhattan_edges.csv", 4_607, 9_880),
    "neo4j": Graph("neo4j-transport/transport-relationships.csv", 12, 15),
    "openflights": Graph(
        "openflights/routes.dat", 3_425, 67_663, {"source_col": "3", "target_col": "5", "unweighted": True}
    ),
    # 18 rows, 12 of them open both ways.
    "pgrouting": Graph("pgrouting/derived/edges.csv", 17, 30),
    "rome": Graph("dimacs-rome99/rome99.gr", 3_353, 8_870),
    "sioux-falls": Graph("tntp-siouxfalls/SiouxFalls_net.tntp", 24, 76),
    "sydney": Graph("tntp-sydney/Sydney_net.tntp", 33_113, 75_379),
}
