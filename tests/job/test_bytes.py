"""What whole runs take on disk."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pstw_etl import run, solve
from pstw_etl.generate import generate
from pstw_etl.results.location import Location
from pstw_etl.results.verify.report import verify
from pstw_etl.store.parquet import trees

pytestmark = pytest.mark.usefixtures("here")


def grid_with(vertices, **columns):
    grid = generate("grid", vertices)
    made = {name: make(grid["weight"].to_numpy()) for name, make in columns.items()}
    return pa.table({"source": grid["source"], "target": grid["target"], **made})


def coded_columns(folder):
    group = pq.read_metadata(min(Path("results/current", folder).glob("*.parquet"))).row_group(0)
    columns = map(group.column, range(group.num_columns))
    return {column.path_in_schema.split(".")[0] for column in columns if column.has_dictionary_page}


@pytest.mark.parametrize(
    ("weight", "coded", "most_bytes"),
    [
        (lambda uniform: uniform.round(2), {"distance", "toll"}, 4),
        (lambda uniform: np.full_like(uniform, 1 / 3), {"distance", "toll"}, 2),
        (lambda uniform: uniform, {"toll"}, 10),
    ],
)
def test_few_values_take_few_bytes_and_come_back_the_same(weight, coded, most_bytes):
    edges = grid_with(400, weight=weight, toll=lambda uniform: (uniform - 0.5).round(1))
    options = {"input": edges, "undirected": True, "sum": ["toll"]}
    guess, real = run(**options, dry_run=True), run(**options)
    assert coded_columns("pairs") == {"source", "target", "parent", *coded}
    assert real.bytes < most_bytes * real.pairs
    assert guess.bytes == pytest.approx(real.bytes, rel=0.25)
    stored, solved = pq.read_table("results/current/pairs"), solve(edges, directed=False, sum=["toll"])
    assert stored["distance"].to_numpy().tobytes() == solved.distances.tobytes()
    assert stored["toll"].to_numpy().tobytes() == solved.sums["toll"].tobytes()


def test_a_block_of_large_trees_fills_several_row_groups(monkeypatch):
    monkeypatch.setattr(trees, "_GROUP_VALUES", 100)
    run(input=grid_with(400, weight=lambda uniform: uniform.round(2)), undirected=True, sources=range(35))
    stated = pq.read_metadata(min(Path("results/current/trees").glob("*.parquet")))
    assert max(stated.row_group(group).num_rows for group in range(stated.num_row_groups)) <= 5
    assert verify(Location(Path("results")), every_source=True).sources_checked == 35
