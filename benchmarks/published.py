"""The graphs and figures of Yamane and Kobayashi's Tables 4.1 to 4.6 (2019)."""

import math

import pyarrow as pa

from pstw_etl.generate import generate

SIZES = (64, 256, 1024, 4096)

# By family and algorithm, one value for each size. The times are of their Python code on their machine.
SECONDS = {
    "hypercube": {
        "pstw": (0.10, 2.00, 41.53, 861.65),
        "peng": (0.12, 1.92, 55.52, 2118.92),
        "dijkstra": (0.15, 3.55, 78.68, 1704.61),
    },
    "sparse scale-free": {
        "pstw": (0.10, 1.71, 33.75, 622.77),
        "peng": (0.04, 0.45, 7.32, 127.23),
        "dijkstra": (0.11, 1.83, 33.94, 624.35),
    },
    "dense scale-free": {
        "pstw": (0.18, 4.12, 97.99, 2172.52),
        "peng": (0.12, 3.08, 83.27, 2457.07),
        "dijkstra": (0.34, 10.96, 361.91, 11621.44),
    },
}
ALPHA = {
    "hypercube": {
        "pstw": (2.00, 2.00, 2.01, 2.07),
        "peng": (2.96, 2.36, 2.48, 2.63),
        "dijkstra": (6.00, 8.00, 10.00, 12.00),
    },
    "sparse scale-free": {
        "pstw": (1.43, 1.39, 1.35, 1.34),
        "peng": (0.36, 0.13, 0.04, 0.02),
        "dijkstra": (3.84, 3.95, 3.98, 3.99),
    },
    "dense scale-free": {
        "pstw": (2.65, 3.16, 3.63, 4.20),
        "peng": (3.42, 4.84, 5.50, 6.14),
        "dijkstra": (13.22, 28.22, 59.26, 122.08),
    },
}


def family_graph(family: str, vertices: int, seed: int = 0) -> pa.Table:
    """Undirected. The paper names no weights; uniform ones reproduce its alpha."""
    if family == "hypercube":
        return generate("hypercube", vertices, seed=seed)
    attach = math.isqrt(vertices) if family == "dense scale-free" else 2
    return generate("scale-free", vertices, attach=attach, seed=seed)
