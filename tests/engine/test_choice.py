"""Which solver a graph gets, and how far it is contracted."""

from dataclasses import replace

import numpy as np
import pytest

from pstw_etl import solve
from pstw_etl.engine.choice import Method
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.plan import make_plan
from pstw_etl.extract import read_edges
from pstw_etl.generate import generate
from pstw_etl.model.selection import Selection
from pstw_etl.options.reading import Reading


def with_equal_weights(table):
    return table.set_column(2, "weight", [np.ones(len(table))])


@pytest.mark.parametrize(
    ("family", "options", "solver"),
    [
        ("hypercube", {}, "pstu"),
        ("hypercube", {"algorithm": "auto"}, "pstu"),
        ("hypercube", {"sources": [5, 6]}, "pstu"),
        ("hypercube", {"contract": False}, "pstw"),
        ("hypercube", {"algorithm": "peng"}, "peng"),
        ("grid", {}, "pstw"),
    ],
)
def test_pstu_takes_equal_weights_where_paths_are_short(family, options, solver):
    table = with_equal_weights(generate(family, 512 if family == "hypercube" else 2500))
    stats = solve(table, directed=False, **options).stats
    assert stats.core_solver == solver
    assert stats.alpha > 0


def test_a_default_run_mentions_auto_only_where_it_would_save_much(caplog):
    cube = generate("hypercube", 4096)
    for table, algorithm, mentioned in (
        (cube, "pstw", True),
        (cube, "auto", False),
        (generate("grid", 4096), "pstw", False),
    ):
        caplog.clear()
        with caplog.at_level("INFO"):
            stats = sketch(table, Method(algorithm, sketch=True)).stats
        assert ("--algorithm auto" in caplog.text) == mentioned
        assert (stats.core_solver == "pstw") == (algorithm == "pstw")


@pytest.mark.parametrize("algorithm", ["pstw", "auto"])
def test_a_grid_is_contracted_far_even_for_few_sources(algorithm):
    """Its first round saves no arcs, and its long paths suit no search."""
    assert sketch(generate("grid", 10_000), Method(algorithm, sketch=True), every=20).stats.core_vertices < 3000


def sketch(table, method, every=1):
    edges = read_edges(Reading(table, directed=False))
    everything = Selection.everything(len(edges.vertices))
    with Threads(2) as threads:
        return make_plan(edges, replace(everything, sources=everything.sources[::every]), method, threads)
