"""Made-up graphs for trying the job: the paper's two families, and grids. Each edge is listed once."""

import math
from pathlib import Path
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pstw_etl.errors import InputError
from pstw_etl.model.types import Integers
from pstw_etl.store.files import replacing, writing_to

MAX_EDGES = 200_000_000


def generate(
    family: Literal["hypercube", "scale-free", "grid"], vertices: int, *, attach: int = 2, seed: int = 0
) -> pa.Table:
    """An undirected edge table (source, target, weight) with weights uniform in (0, 1)."""
    if vertices < 2:
        raise InputError(f"--vertices is {vertices}, but a graph needs 2 to have an edge.")
    per_vertex = {"hypercube": vertices.bit_length() // 2, "scale-free": attach, "grid": 2}[family]
    if vertices * per_vertex > MAX_EDGES:
        raise InputError(f"That graph would have over {MAX_EDGES:,} edges. Ask for fewer --vertices.")
    random = np.random.default_rng(seed)
    if family == "hypercube":
        source, target = _hypercube(vertices)
    elif family == "grid":
        source, target = _grid(vertices)
    else:
        source, target = _scale_free(vertices, attach, random)
    return pa.table({"source": source, "target": target, "weight": 1.0 - random.random(len(source))})


def save(edges: pa.Table, file: Path) -> None:
    if file.suffix.lower() != ".parquet" or file.is_dir():
        raise InputError(f"The graph is written as one Parquet file, so --output must name one, not {file}.")
    with writing_to(file.parent):
        file.parent.mkdir(parents=True, exist_ok=True)
        with replacing(file) as unfinished, unfinished.open("wb") as stream:
            pq.write_table(edges, stream)


def _hypercube(vertices: int) -> tuple[Integers, Integers]:
    dimensions = vertices.bit_length() - 1
    if vertices != 1 << dimensions:
        raise InputError(
            f"A hypercube has a power of two vertices, not {vertices}. Try {1 << dimensions} or {2 << dimensions}."
        )
    source = np.repeat(np.arange(vertices), dimensions)
    target = source ^ np.tile(1 << np.arange(dimensions), vertices)
    return source[source < target], target[source < target]


def _grid(vertices: int) -> tuple[Integers, Integers]:
    """As square as the count allows; the last row may be short."""
    width = math.isqrt(vertices - 1) + 1
    vertex = np.arange(vertices)
    across = vertex[(vertex % width < width - 1) & (vertex + 1 < vertices)]
    down = vertex[vertex + width < vertices]
    return np.concatenate([across, down]), np.concatenate([across + 1, down + width])


def _scale_free(vertices: int, attach: int, random: np.random.Generator) -> tuple[Integers, Integers]:
    """A clique of `attach` vertices; each later vertex joins that many earlier ones, drawn in proportion to degree."""
    if not 1 <= attach < vertices:
        raise InputError(f"--attach is {attach}, but it must be from 1 to {vertices - 1}, one less than --vertices.")
    clique = np.column_stack(np.triu_indices(attach, 1)).ravel()
    # Both ends of every edge so far: a uniform draw from it picks a vertex in proportion to its degree.
    ends = np.empty(len(clique) + 2 * attach * (vertices - attach), np.int64)
    used = len(clique)
    ends[:used] = clique
    for vertex in range(attach, vertices):
        chosen = dict.fromkeys(range(attach) if vertex == attach else ())
        while len(chosen) < attach:
            chosen.update(dict.fromkeys(ends[random.integers(used, size=attach - len(chosen))].tolist()))
        ends[used : used + 2 * attach : 2] = vertex
        ends[used + 1 : used + 2 * attach : 2] = list(chosen)
        used += 2 * attach
    return ends[0::2], ends[1::2]
