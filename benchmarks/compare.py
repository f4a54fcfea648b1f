"""`solve` beside SciPy, NetworKit, igraph and rustworkx, on your graphs and on generated ones."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from matplotlib.figure import Figure

from benchmarks import report
from benchmarks.measure import GRAPH_HELP, Graph, Measured, interleave, load_graph, measure
from benchmarks.published import ALPHA, family_graph
from benchmarks.solvers import OURS, PEERS, UNCONTRACTED

Results = dict[str, dict[str, Measured]]  # by graph, then by solver


def generated_graphs() -> list[Graph]:
    graphs = [Graph(family.capitalize(), family_graph(family, 4096), False) for family in ALPHA]
    cube = family_graph("hypercube", 4096)
    return [*graphs, Graph("Hypercube, equal weights", cube.set_column(2, "weight", [np.ones(len(cube))]), False)]


def race(graph: Graph, solvers: list[str], repeats: int) -> dict[str, Measured]:
    with tempfile.TemporaryDirectory() as folder:
        edges, rows = Path(folder, "edges.parquet"), Path(folder, "rows.npy")
        pq.write_table(graph.edges, edges)
        answers = []

        def turn(solver: str) -> Measured:
            measured = measure("-m", "benchmarks.solvers", solver, edges, graph.directed, rows)
            answers.append(np.load(rows))
            if not np.allclose(answers[-1], answers[0], rtol=1e-9, atol=0):
                sys.exit(f"On {graph.name}, {solver} and {solvers[0]} disagree.")
            seconds, peak, *details = measured.output.split()  # its own, without the process that readies memory
            print(f"{graph.name}: {solver} {float(seconds):.3f} s", file=sys.stderr)
            return Measured(float(seconds), float(peak), " ".join([str(answers[0].shape[1]), *details]))

        for solver in OURS, UNCONTRACTED:  # compile whatever this graph needs
            if solver in solvers:
                measure("-m", "benchmarks.solvers", solver, edges, graph.directed, rows)
        return interleave({solver: partial(turn, solver) for solver in solvers}, repeats)


def tables(results: Results) -> list[str]:
    speed, memory, shares = [], [], []
    for graph, by in results.items():
        ours, alone = by[OURS].seconds, by.get(UNCONTRACTED)
        ratios = by["SciPy"].seconds / ours, min(by[peer].seconds for peer in PEERS) / ours
        times = [f"{by[solver].seconds:.2f}" for solver in (OURS, *PEERS)]
        speed.append(
            [graph, *times, *(f"**{ratio:.1f}**" for ratio in ratios), f"{alone.seconds:.2f}" if alone else ""]
        )
        memory.append([graph, *(f"{by[solver].peak_bytes / 1e9:.2f}" for solver in (OURS, *PEERS))])
        vertices, core, *seconds = map(float, by[OURS].output.split())
        shares.append([graph, f"{vertices:,.0f}", f"{core:,.0f}", *(f"{part / sum(seconds):.0%}" for part in seconds)])
    return [
        report.table(["Seconds", OURS, *PEERS, "times SciPy", "times the fastest peer", f"`{UNCONTRACTED}`"], speed),
        report.table(["Peak memory, GB", OURS, *PEERS], memory),
        report.table(["Share of the engine's time", "Vertices", "Core", "Contraction", "PSTw", "Sweep"], shares),
    ]


def plot(results: Results) -> Figure:
    figure = Figure(figsize=(8, 1.2 + 0.7 * len(results)), layout="constrained")
    axes = figure.subplots()
    for place, solver in enumerate((OURS, *PEERS)):
        seconds = [by[solver].seconds for by in results.values()]
        axes.barh(np.arange(len(results)) + (place - 2) * 0.17, seconds, height=0.16, label=solver)
    axes.set_yticks(range(len(results)), list(results))
    axes.set(xscale="log", xlabel="Seconds for all pairs (log scale)")
    axes.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=1 + len(PEERS), frameon=False)
    return figure


def main() -> None:
    parser = report.arguments(__doc__)
    parser.add_argument("graphs", nargs="*", metavar="GRAPH", help=GRAPH_HELP)
    parser.add_argument("--no-generated", action="store_true", help="time only the graphs given")
    options = parser.parse_args()
    results = {graph.name: race(graph, [OURS, *PEERS], options.repeats) for graph in map(load_graph, options.graphs)}
    for graph in [] if options.no_generated else generated_graphs():
        results[graph.name] = race(graph, [OURS, UNCONTRACTED, *PEERS], options.repeats)
    blocks = [report.setting(options.repeats, *(peer.lower() for peer in PEERS)), *tables(results)]
    report.publish("compare", blocks, to_docs=options.docs, figure=plot(results))


if __name__ == "__main__":
    main()
