"""The whole command beside the script a user would write, then queries on its results, then start-up."""

import json
import os
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import report
from benchmarks.measure import GRAPH_HELP, Graph, Measured, interleave, load_graph, measure, timed
from pstw_etl.generate import generate

SCRIPT, INTEGERS, STRINGS = "SciPy and PyArrow script", "pstw-etl", "pstw-etl, string ids"
TOTALS = "SELECT count(*), sum(distance) FROM "
QUERIES = {
    "One pair from `paths`": "SELECT * FROM paths WHERE source = $source AND target = $target",
    "One pair from `path_steps`": "SELECT * FROM path_steps WHERE source = $source AND target = $target",
    "All `paths` from one source": "SELECT * FROM paths WHERE source = $source",
    "1,000 pairs joined to `distances`": "SELECT * FROM wanted JOIN distances USING (source, target)",
    "1,000 pairs joined to `paths_for`": "SELECT * FROM wanted JOIN paths_for('wanted') USING (source, target)",
    "1,000 pairs joined to `path_steps_for`": (
        "SELECT * FROM wanted JOIN path_steps_for('wanted') USING (source, target)"
    ),
}


def whole_command(graph: Graph, folder: Path, repeats: int) -> str:
    """Leaves the results in `folder`, under the contenders' names."""
    named = {end: [f"node-{vertex}" for vertex in graph.edges[end].to_pylist()] for end in ("source", "target")}
    pq.write_table(graph.edges, folder / f"{INTEGERS}.parquet")
    pq.write_table(pa.table({**named, "weight": graph.edges["weight"]}), folder / f"{STRINGS}.parquet")

    def ours(name: str) -> Measured:
        os.sync()  # so that it does not wait for the last contender's writes
        flags = "--force", "--keep", 1, "--json", "--directed" if graph.directed else "--undirected"
        return measure(
            "-m", "pstw_etl", "run", "--input", folder / f"{name}.parquet", "--output", folder / name, *flags
        )

    ours(INTEGERS)  # compile
    script = partial(
        measure, "-m", "benchmarks.script", folder / f"{INTEGERS}.parquet", graph.directed, folder / SCRIPT
    )
    results = interleave({SCRIPT: script, INTEGERS: partial(ours, INTEGERS), STRINGS: partial(ours, STRINGS)}, repeats)

    expected = duckdb.execute(TOTALS + "read_parquet(?)", [str(folder / SCRIPT)]).fetchall()
    sizes = {SCRIPT: (folder / SCRIPT).stat().st_size}
    for name in INTEGERS, STRINGS:
        sizes[name] = json.loads(results[name].output)["bytes"]
        with duckdb.connect(folder / name / "results.duckdb", read_only=True) as connection:
            if not np.allclose(connection.execute(TOTALS + "distances").fetchall(), expected, rtol=1e-9):
                sys.exit(f"{name} and the script disagree.")
    rows = [
        [
            name,
            f"{seconds:.1f}",
            f"**{results[SCRIPT].seconds / seconds:.1f}**",
            f"{sizes[name] / 1e9:.2f}",
            f"{peak / 1e9:.2f}",
        ]
        for name, (seconds, peak, _) in results.items()
    ]
    title = f"{graph.name}, {expected[0][0]:,} pairs"
    return report.table([title, "Seconds", "times the script", "Disk, GB", "Peak memory, GB"], rows)


def query_seconds(results: Path, sql: str, seed: int) -> float:
    """From a new, plain connection to the last row fetched, for pairs drawn at random."""
    with duckdb.connect(results / "results.duckdb", read_only=True) as connection:
        ids = connection.execute("SELECT id FROM vertices ORDER BY id").to_arrow_table()["id"]
    source, target = (ids.take(picks) for picks in np.random.default_rng(seed).integers(len(ids), size=(2, 1000)))
    given: dict[str, Any] = {"source": source[0].as_py(), "target": target[0].as_py()}
    with duckdb.connect(results / "results.duckdb", read_only=True) as connection:
        connection.register("drawn", pa.table({"source": source, "target": target}))
        connection.execute("CREATE TEMP TABLE wanted AS FROM drawn")
        used = {name: value for name, value in given.items() if f"${name}" in sql}
        return timed(lambda: connection.execute(sql, used).to_arrow_table())[0]


def queries(folder: Path, repeats: int) -> str:
    rows = [
        [title]
        + [
            f"{median(query_seconds(folder / name, sql, seed) for seed in range(repeats)):.2f}"
            for name in (INTEGERS, STRINGS)
        ]
        for title, sql in QUERIES.items()
    ]
    return report.table(["Query, seconds", "Integer ids", "String ids"], rows)


def start_up(folder: Path, repeats: int) -> str:
    pq.write_table(generate("grid", 400), folder / "small.parquet")
    run = "-m", "pstw_etl", "run", "--input", folder / "small.parquet", "--undirected", "--output", folder / "small"

    def first_ever() -> Measured:
        return measure(*run, "--force", env={**os.environ, "PSTW_CACHE_DIR": tempfile.mkdtemp(dir=folder)})

    measure(*run)
    contenders: dict[str, Callable[[], Measured]] = {
        "`--help`": partial(measure, "-m", "pstw_etl", "--help"),
        "A run on 400 vertices": partial(measure, *run, "--force"),
        "The same with nothing to do": partial(measure, *run),
        "The same for the first time ever, compiling": first_ever,
        "`path`": partial(measure, "-m", "pstw_etl", "path", 0, 399, "--results", folder / "small"),
    }
    rows = [[name, f"{measured.seconds:.2f}"] for name, measured in interleave(contenders, repeats).items()]
    return report.table(["Start-up", "Seconds"], rows)


def main() -> None:
    parser = report.arguments(__doc__)
    parser.add_argument("graph", metavar="GRAPH", help=GRAPH_HELP)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        blocks = [
            report.setting(options.repeats, "scipy", "pyarrow", "duckdb"),
            whole_command(load_graph(options.graph), Path(name), options.repeats),
            queries(Path(name), options.repeats),
            start_up(Path(name), options.repeats),
        ]
    report.publish("job", blocks, to_docs=options.docs)


if __name__ == "__main__":
    main()
