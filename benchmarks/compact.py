"""`--compact`: the whole run beside pyroutingkit, queries on a plain connection, and graphs of other kinds."""

import json
import sys
import tempfile
from pathlib import Path
from statistics import median

import duckdb
import numpy as np
import pyarrow as pa

from benchmarks import report
from benchmarks.measure import GRAPH_HELP, Graph, Measured, compile_all, load_graph, run_command, timed, write_edges
from benchmarks.roads import ROADS_HELP, Roads, load_roads, tiled
from benchmarks.subsets import PEER_INFINITY, prepared_peer
from pstw_etl.generate import generate

_LARGE, _LARGER, _OTHER, _GRID, _SCALE_FREE = 500_000, 1_100_000, 300_000, 90_000, 100_000  # vertices
_PAIRS, _PEER_PAIRS = 1_000_000, 20_000
MILLION = "A million distances"
QUERIES = {  # with the number of pairs in `wanted`
    "One distance": ("SELECT shortest_distance($a, $b)", 1),
    "One path": ("SELECT shortest_path($a, $b)", 1),
    "One pair from `path_steps`": ("FROM path_steps WHERE source = $a AND target = $b", 1),
    "1,000 distances": ("SELECT *, shortest_distance(source, target) FROM wanted", 1_000),
    "1,000 paths": ("SELECT *, shortest_path(source, target) FROM wanted", 1_000),
    "100,000 paths": ("FROM paths_for('wanted')", 100_000),
    MILLION: ("SELECT row, shortest_distance(source, target) AS distance FROM wanted", _PAIRS),
    "From one vertex to all": ("FROM distances WHERE source = $a", 1),
    "From all to one": ("FROM distances WHERE target = $b", 1),
    "`LIMIT 10` on `paths`": ("FROM paths LIMIT 10", 1),
}
HEADING = ["The whole run", "Vertices", "Hubs in a label", "Seconds", "Disk, MB", "Peak memory, GB"]


def run_row(graph: Graph, folder: Path, *, as_text: bool = False) -> tuple[Measured, list[str]]:
    measured = run_command(graph, write_edges(graph, folder, as_text=as_text), folder / "results", "--compact")
    summary = json.loads(measured.output)
    hubs = json.loads(Path(summary["folder"], "manifest.json").read_text())["labels"]["hubs"]
    sizes = f"{summary['bytes'] / 1e6:,.0f}", f"{measured.peak_bytes / 1e9:.2f}"
    name = graph.name + ", string ids" * as_text
    return measured, [name, f"{summary['vertices']:,}", f"{hubs:.0f}", f"{measured.seconds:.1f}", *sizes]


def ask(results: Path, sql: str, ends: np.ndarray, *, as_text: bool) -> tuple[float, pa.Table]:
    """From a new connection to the last row fetched."""
    with duckdb.connect(results / "results.duckdb", read_only=True, config={"memory_limit": "2GB"}) as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.register("drawn", pa.table({"row": np.arange(ends.shape[1]), "a": ends[0], "b": ends[1]}))
        named = "'node-' || " * as_text
        connection.execute(f"CREATE TEMP TABLE wanted AS SELECT row, {named}a AS source, {named}b AS target FROM drawn")
        ((source, target),) = connection.execute("SELECT source, target FROM wanted LIMIT 1").fetchall()
        sql = sql.replace("$a", repr(source)).replace("$b", repr(target))
        return timed(lambda: connection.sql(sql).to_arrow_table())


def peer(roads: Roads, ends: np.ndarray) -> tuple[float, float, np.ndarray]:
    """Its seconds to prepare, its seconds for all the pairs going by the first, and the distances of those."""
    preparing, (hierarchy, divisor) = timed(lambda: prepared_peer(roads))
    pairs = ends[:, :_PEER_PAIRS].T.tolist()
    asking, found = timed(lambda: np.array([hierarchy.query(*pair)[0] for pair in pairs]))
    return preparing, asking * ends.shape[1] / len(pairs), np.where(found < PEER_INFINITY, found / divisor, np.nan)


def contest(roads: Roads, folder: Path, repeats: int, pairs: int) -> tuple[list[list[str]], str]:
    """The rows of the runs, and the table of the queries."""
    graph, runs, columns = Graph(roads.name, roads.table(), True), [], []
    draws = [np.random.default_rng(seed).integers(roads.vertices, size=(2, pairs)) for seed in range(repeats)]
    preparing, asking, expected = peer(roads, draws[-1])
    for as_text in False, True:
        measured, row = run_row(graph, folder, as_text=as_text)
        runs.append(row)
        seconds = {}
        for title, (sql, wanted) in QUERIES.items():
            turns = []
            for ends in draws:
                taken, rows = ask(folder / "results", sql, ends[:, :wanted], as_text=as_text)
                turns.append(taken)
            seconds[title] = median(turns)
            if title == MILLION:
                found = rows.sort_by("row")["distance"].to_numpy()[: len(expected)]
                if not np.array_equal(found, expected, equal_nan=True):
                    sys.exit(f"On {roads.name}, pyroutingkit and pstw-etl disagree.")
        both = measured.seconds + seconds[MILLION]
        columns.append([*(f"{one:.2f}" for one in (*seconds.values(), both)), f"**{(preparing + asking) / both:.1f}**"])
    against = f"times as fast as pyroutingkit's {preparing:.0f} s to prepare and {asking:.0f} s to answer"
    titles = [*QUERIES, "The whole run and a million distances", against]
    return runs, report.table(
        [f"{roads.name}, seconds", "Integer ids", "String ids"], zip(titles, *columns, strict=True)
    )


def main() -> None:
    parser = report.arguments(__doc__)
    parser.add_argument("roads", type=Path, metavar="ROADS", help=f"{ROADS_HELP}, to tile and query")
    parser.add_argument("--roads", dest="other", type=Path, metavar="ROADS", help="another to tile")
    parser.add_argument("--graph", action="append", default=[], metavar="GRAPH", help=GRAPH_HELP)
    parser.add_argument("--shrink", type=int, default=1, metavar="N", help="a trial, with an Nth of all sizes")
    options = parser.parse_args()
    large, larger, other, grid, scale_free, pairs = (
        size // options.shrink for size in (_LARGE, _LARGER, _OTHER, _GRID, _SCALE_FREE, _PAIRS)
    )
    city = load_roads(options.roads)
    tilings = [tiled(city, larger), *([tiled(load_roads(options.other), other)] if options.other else [])]
    others = [Graph(roads.name, roads.table(), True) for roads in tilings]
    others += [Graph("Grid", generate("grid", grid), False)]
    others += [Graph("Sparse scale-free", generate("scale-free", scale_free), False), *map(load_graph, options.graph)]
    compile_all()
    with tempfile.TemporaryDirectory() as name:
        runs, queries = contest(tiled(city, large), Path(name), options.repeats, pairs)
        runs += [run_row(others[0], Path(name), as_text=as_text)[1] for as_text in (False, True)]
        runs += [run_row(graph, Path(name))[1] for graph in others[1:]]
    setting = report.setting(options.repeats, "duckdb", "pyroutingkit") + " The runs and pyroutingkit are timed once."
    report.publish("compact", [setting, report.table(HEADING, runs), queries], to_docs=options.docs)


if __name__ == "__main__":
    main()
