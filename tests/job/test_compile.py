"""`compile` covers every kernel. It shares the suite's cache, so whichever test comes first does the compiling."""

import json
import logging
import os
import pickle
import pkgutil
import random
import sys
from importlib import import_module
from itertools import product

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pstw_etl
from pstw_etl.engine.compiled import jit
from pstw_etl.job import produce
from pstw_etl.job.compiling import compile_all
from pstw_etl.job.progress import log_progress
from tests.commands import cli
from tests.graphs import grid, negative_edges, random_edges
from tests.stored import python

SOME = list(range(0, 60, 7))
SOLVED = [{"algorithm": name} for name in ("pstw", "auto", "dijkstra", "peng", "floyd")]
SOLVED += [{"sum": ["toll", "km"], "no_through": SOME}, {"targets": SOME, "paths": False}, {"max_distance": 1}]
STORED = [
    {"sum": ["toll", "km"], "max_distance": 0.2, "targets": SOME},
    {"pairs": list(product(SOME, SOME)), "loads": True, "paths": False},
    {"nearest": 2, "no_through": SOME, "threads": 1},
    {"sources": [0], "targets": [7], "contract": False},
    {"compact": True, "sum": ["toll", "km"], "no_through": SOME},
    {"compact": True, "paths": False, "algorithm": "floyd", "targets": SOME},
]


def signatures():
    """Those that this process has used, by kernel."""
    names = (module.name for module in pkgutil.walk_packages(pstw_etl.__path__, "pstw_etl."))
    modules = (import_module(name) for name in names if not name.endswith("__main__"))
    things = (thing for module in modules for thing in vars(module).values())
    kernels = (thing for thing in things if isinstance(getattr(thing, "_cache", None), jit._Cache))
    return {kernel._cache.full_name: sorted(map(str, kernel.signatures)) for kernel in kernels}


def graphs():
    """Other ones than `compile` has, from files, whose columns cannot be written to."""
    kinds = [(random_edges, name) for name in ("decimals", "uniform", "equal", "equal thirds", "zeros")]
    for make, weights in [*kinds, (negative_edges, "decimals"), (negative_edges, "floats")]:
        source, target, weight = zip(*make(0, grid, 200, weights), strict=True)
        tolls = [random.Random(0).choice([0.1, 2]) for _ in weight]
        columns = {"source": source, "target": target, "weight": weight, "toll": tolls, "km": weight}
        pq.write_table(pa.table(columns), file := f"{make.__name__} {weights}.parquet")
        yield file


def compile_and_run():
    logging.disable(logging.WARNING)
    compile_all(log_progress)
    compiled, files = signatures(), list(graphs())
    for file, options in product(files, SOLVED):
        pstw_etl.solve(file, **options)
    for file, options in product(files[:2], STORED):
        pstw_etl.run(input=file, dry_run=True, **options)
    long = pa.table({"source": range(99), "target": range(1, 100), "weight": range(10**12, 10**12 + 99)})
    for edges in files[0], files[-2], long:
        pstw_etl.run(input=edges, paths=edges is long)
    pstw_etl.run(input=files[0], output="graph.duckdb", **STORED[1])
    hub = pa.table({"source": range(1, 301), "target": [0] * 300, "weight": [1 / 3] * 300})  # its ranks take two bytes
    pstw_etl.run(input=hub, dry_run=True)
    locally = produce.write_locally  # as a cluster's workers are sent it
    produce.write_locally = lambda threads, work, *rest: locally(threads, pickle.loads(pickle.dumps(work)), *rest)
    pstw_etl.run(input=pa.table({"source": ["a", "b"], "target": ["b", "c"], "weight": [1, 2]}), loads=True)
    print(json.dumps([compiled, signatures()]))


def test_it_compiles_every_kernel_and_no_kind_of_run_needs_more(tmp_path):
    code = (
        "import os, sys\nfrom tests.job.test_compile import compile_and_run\nos.chdir(sys.argv[1])\ncompile_and_run()"
    )
    output, errors = python(code, tmp_path).communicate()
    assert output, errors
    compiled, used = json.loads(output)
    assert len(compiled) > 50
    assert [name for name, some in compiled.items() if not some] == []
    assert used == compiled


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
@pytest.mark.parametrize(("folder", "cause"), [("file/cache", "Not a directory"), ("open", "Other users can write")])
def test_it_refuses_a_cache_that_no_run_could_use(here, folder, cause):
    (here / "file").touch()
    (here / "open").mkdir()
    (here / "open").chmod(0o777)
    errors = cli("compile", env={**os.environ, "PSTW_CACHE_DIR": folder}, status=1).stderr
    assert cause in errors
    assert "Set PSTW_CACHE_DIR" in errors
