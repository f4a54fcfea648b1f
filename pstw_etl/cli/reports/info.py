"""What `info` prints."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pstw_etl.cli.reports import say
from pstw_etl.cli.table import cell_text, print_table
from pstw_etl.system.text import count, number_text, size_text

if TYPE_CHECKING:
    from pstw_etl.model.histogram import Histogram
    from pstw_etl.results.info import Components, Description
    from pstw_etl.results.kept import KeptRun

_BARS, _BAR_WIDTH = 12, 40


def print_description(description: Description) -> None:
    run: dict[str, Any] = description.run
    manifest = description.manifest
    facts = [
        ("input", run["input"]),
        ("options", run["options"]),
        ("started", f"{run['started_at']}, took {run['total_seconds']:.1f} s"),
        ("vertices", f"{run['vertices']:,}"),
        ("edges", f"{run['edges']:,}, {'directed' if run['directed'] else 'undirected'}"),
        ("components", _components(description.components, directed=manifest.directed)),
        ("pairs", f"{run['pairs']:,} from {count(run['sources'], 'source')} to {count(run['targets'], 'target')}"),
        ("unreachable", _unreachable(description)),
        *_solving(run),
        ("size", size_text(description.bytes)),
        *([("labels", f"{manifest.labels.hubs:.1f} hubs each, in place of the pairs")] if manifest.labels else []),
        ("version", f"pstw-etl {run['version']}, format {run['format_version']}"),
    ]
    if description.diameter is not None:
        facts += [("diameter", description.diameter), ("mean distance", f"{description.mean_distance:.6g}")]
    facts += [
        ("" if place else "kept runs", _kept(kept, manifest.run_number)) for place, kept in enumerate(description.kept)
    ]
    say(*(f"{name:<15}{cell_text(value)}" for name, value in facts))
    if manifest.histogram.counts:
        say("")
        _print_histogram(manifest.histogram.in_at_most(_BARS))


def _components(components: Components | None, *, directed: bool) -> str:
    if components is None:
        return "not stored in format 1; a new run brings them"
    if components.number == 1:
        return "1, so the edges lead from every vertex to every other"
    sizes = [f"{size:,}" for size in components.largest]
    kind = "groups whose vertices all reach each other" if directed else "separate parts"
    which = "the largest have" if len(sizes) < components.number else "they have"
    return f"{components.number:,} {kind}; {which} {', '.join(sizes[:-1])} and {sizes[-1]} vertices"


def _unreachable(description: Description) -> str:
    manifest, unreached = description.manifest, description.unreached
    within = "" if manifest.max_distance is None else f" within --max-distance {number_text(manifest.max_distance)}"
    if manifest.nearest:
        short = count(description.short_sources, "source reaches", "sources reach")
        return f"{short} fewer than the --nearest {count(manifest.nearest, 'target')}{within}"
    share = f" ({100 * unreached / description.asked:.3g}%)" if 1e-5 < unreached / description.asked < 0.999 else ""
    asked = count(description.asked, "listed pair" if manifest.listed else "pair")
    return f"{unreached:,} of {asked}{share} {'has' if unreached == 1 else 'have'} no path{within}"


def _solving(run: dict[str, Any]) -> list[tuple[str, str]]:
    core = count(run["core_vertices"], "vertex", "vertices")
    facts = [("solver", f"{run['core_solver']} on {core}")]
    if run["core_vertices"] < run["vertices"]:
        facts.append(("", "(the core: what is left of the graph once shortcuts have replaced the other vertices)"))
    if run["alpha"] is not None:
        facts.append(("alpha", f"{run['alpha']:.2f} (the edges that the solver looked at per pair; fewer is faster)"))
    return facts


def _kept(kept: KeptRun, shown: int) -> str:
    if kept.manifest is None:
        return f"{kept.number}, which cannot be opened"
    record: dict[str, Any] = kept.manifest.record
    sizes = f"{count(record['edges'], 'edge')}, {count(record['pairs'], 'pair')}"
    return f"{kept.number}, started {record['started_at']}: {sizes}{' (this one)' * (kept.number == shown)}"


def _print_histogram(histogram: Histogram) -> None:
    counts, width = histogram.counts, histogram.width
    rows = [
        [index * width, (index + 1) * width, pairs, "#" * -(-_BAR_WIDTH * pairs // max(counts.values()))]
        for index in range(min(counts), max(counts) + 1)
        for pairs in [counts.get(index, 0)]
    ]
    print_table(["distance from", "below", "pairs", ""], rows)
