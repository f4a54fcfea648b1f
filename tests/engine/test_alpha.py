"""Alpha against the paper's published values."""

from statistics import mean

import numpy as np
import pytest

from benchmarks.published import ALPHA, SIZES, family_graph
from pstw_etl import solve
from tests.engine.paper import pstw


@pytest.mark.parametrize("family", ALPHA)
@pytest.mark.parametrize("size", SIZES[:2])
def test_the_papers_schedule_gives_the_papers_alpha(family, size):
    alphas = []
    for seed in range(8 if size == 64 else 2):
        table = family_graph(family, size, seed)
        neighbours = [{} for _ in range(size)]
        for a, b, weight in zip(*table.to_pydict().values(), strict=True):
            neighbours[a][b] = neighbours[b][a] = weight
        distance, alpha = pstw(neighbours)
        matrix = [[row[target] for target in range(size)] for row in distance]
        assert np.allclose(matrix, solve(table, directed=False).distances, rtol=1e-9, atol=0)
        alphas.append(alpha)
    assert mean(alphas) == pytest.approx(ALPHA[family]["pstw"][SIZES.index(size)], rel=0.1)


@pytest.mark.parametrize("family", ALPHA)
@pytest.mark.parametrize("size", SIZES[:3])
def test_the_kernel_looks_at_no_more_than_the_paper(family, size):
    alpha = solve(family_graph(family, size), directed=False, contract=False).stats.alpha
    assert 1 < alpha <= 1.1 * ALPHA[family]["pstw"][SIZES.index(size)]


def test_the_baselines_count_their_arcs():
    table = family_graph("sparse scale-free", 256)
    dijkstra, peng = (solve(table, False, name, contract=False, threads=1).stats.alpha for name in ("dijkstra", "peng"))
    assert dijkstra == 2 * len(table) / 256
    assert peng == pytest.approx(ALPHA["sparse scale-free"]["peng"][1], rel=0.5)
