"""`solve` beside SciPy, NetworKit, igraph and rustworkx, on your graphs and on generated ones.

Peers take minutes where we take a second, so time is spent only where it can change a ratio. A call is repeated only
while it is short. A peer is not waited for once it is plainly over twice as slow as the fastest so far: the table has
an estimate from 64 sources (~) if it can start from chosen ones, and otherwise the time at which it was stopped (>).
"""

import json
import math
import signal
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from matplotlib.figure import Figure

from benchmarks import report
from benchmarks.families import generated_graphs
from benchmarks.measure import GRAPH_HELP, Graph, load_graph, measure
from benchmarks.solvers import PEERS
from benchmarks.turn import AUTO, COLD, FLOYD, OURS, UNCONTRACTED, Timing
from pstw_etl.engine.compiled.jit import cache_folder

Results = dict[str, dict[str, Timing]]  # by graph, then by solver

_NEVER_STOPPED = 3.0  # seconds


def race(graph: Graph, repeats: int, patience: float) -> dict[str, Timing]:
    timings: dict[str, Timing] = {}
    with tempfile.TemporaryDirectory() as folder:
        edges, rows = Path(folder, "edges.parquet"), Path(folder, "rows.npy")
        pq.write_table(graph.edges, edges)
        hops = bool((graph.edges["weight"].to_numpy() == 1).all())
        likely_first = ["rustworkx", "NetworKit"] if hops else ["NetworKit", "rustworkx"]
        expected, fastest = None, math.inf
        for solver in OURS, *dict.fromkeys([*likely_first, *PEERS]):
            limit = max(patience * fastest, _NEVER_STOPPED)
            turn = "-m", "benchmarks.turn", solver, edges, graph.directed, rows, repeats, limit
            compiled = set(cache_folder().glob("*"))
            output = measure(*turn, may_end_by=signal.SIGALRM).output
            if solver == OURS and compiled != set(cache_folder().glob("*")):  # the compiler's memory would count
                output = measure(*turn).output
            if not output:
                timings[solver] = Timing(limit, mark=">")
                continue
            timings |= {name: Timing(*values) for name, values in json.loads(output).items()}
            expected = np.load(rows) if expected is None else expected
            if not np.allclose(np.load(rows), expected, rtol=1e-9, atol=0):
                sys.exit(f"On {graph.name}, {solver} and {OURS} disagree.")
            if solver in PEERS:
                fastest = min(fastest, timings[solver].seconds)
    print(f"{graph.name}:", ", ".join(f"{name} {_seconds(by)}" for name, by in timings.items()), file=sys.stderr)
    return timings


def tables(results: Results) -> list[str]:
    speed, ratios, memory, shares = [], [], [], []
    for graph, by in results.items():
        fastest, scipy = min(by[peer].seconds for peer in PEERS), by["SciPy"]
        speed.append([graph, *(_seconds(by.get(name)) for name in (OURS, AUTO, FLOYD, UNCONTRACTED, *PEERS))])
        over_scipy = [f"{scipy.mark}{scipy.seconds / by[name].seconds:.1f}" for name in (OURS, COLD)]
        over_fastest = [f"{fastest / by[name].seconds:.1f}" for name in (OURS, COLD, AUTO)]
        ratios.append([graph, f"**{over_scipy[0]}**", over_scipy[1], f"**{over_fastest[0]}**", *over_fastest[1:]])
        memory.append(
            [graph, *("" if by[name].mark else f"{by[name].peak_bytes / 1e9:.2f}" for name in (OURS, *PEERS))]
        )
        ours = by[OURS]
        stages = (f"{part / sum(ours.stages):.0%}" for part in ours.stages)
        solvers = (f"{by[name].core_solver} on {by[name].core_vertices:,}" for name in (OURS, AUTO))
        shares.append([graph, f"{ours.vertices:,}", *stages, *solvers])
    return [
        report.table(["Times as fast as", "SciPy", COLD, "the fastest peer", COLD, f"with {AUTO}"], ratios),
        report.table(["Seconds", OURS, AUTO, FLOYD, UNCONTRACTED, *PEERS], speed),
        report.table(["Peak memory, GB", OURS, *PEERS], memory),
        report.table(
            ["Share of the engine's time", "Vertices", "Contraction", "Core", "Blocks", "Solver and core", AUTO], shares
        ),
    ]


def _seconds(timing: Timing | None) -> str:
    return f"{timing.mark}{timing.seconds:.2f}" if timing else ""


def plot(results: Results) -> Figure:
    figure = Figure(figsize=(8, 1.2 + 0.7 * len(results)), layout="constrained")
    axes, solvers = figure.subplots(), (OURS, AUTO, *PEERS)
    for place, solver in enumerate(solvers):
        timings = [by[solver] for by in results.values()]
        heights = np.arange(len(results)) + (place - (len(solvers) - 1) / 2) * 0.14
        bars = axes.barh(heights, [timing.seconds for timing in timings], height=0.13, label=solver.strip("`"))
        axes.bar_label(bars, [{">": "stopped", "~": "estimated"}.get(timing.mark, "") for timing in timings], size=6)
    axes.set_yticks(range(len(results)), list(results))
    axes.set(xscale="log", xlabel="Seconds for all pairs (log scale)")
    axes.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=len(solvers), frameon=False)
    return figure


def main() -> None:
    parser = report.arguments(__doc__)
    parser.add_argument("graphs", nargs="*", metavar="GRAPH", help=GRAPH_HELP)
    parser.add_argument("--no-generated", action="store_true", help="time only the graphs given")
    parser.add_argument(
        "--patience", type=float, default=2, help="times the fastest peer to wait for (default: 2; inf waits for all)"
    )
    options = parser.parse_args()
    graphs = [*map(load_graph, options.graphs), *([] if options.no_generated else generated_graphs())]
    results = {graph.name: race(graph, options.repeats, options.patience) for graph in graphs}
    blocks = [report.setting(options.repeats, *(peer.lower() for peer in PEERS)), *tables(results)]
    blocks[0] += " A long call is timed once, and a short one again and again for over a second."
    blocks[0] += " ~ is an estimate from 64 sources, and > a peer that was stopped."
    report.publish("compare", blocks, to_docs=options.docs, figure=plot(results))


if __name__ == "__main__":
    main()
