import pytest

from pstw_etl.engine import contract, plan, threads


@pytest.fixture
def core_share(monkeypatch):
    """Call it to stop contraction at a share of the vertices: the cost estimate would leave small graphs whole."""

    def choose(share):
        def to_size(graph, remaining_cost, pool):
            size = share * graph.vertices
            return contract.contract(graph, lambda vertices, arcs: 1e7 * max(vertices, size), pool)

        monkeypatch.setattr(plan, "contract", to_size)

    return choose


@pytest.fixture
def tiny_slices(monkeypatch):
    """Make threads share even the smallest work."""
    monkeypatch.setattr(threads, "_SHORTEST_SLICE", 1)
