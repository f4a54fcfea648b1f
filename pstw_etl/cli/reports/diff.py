"""What `diff` prints for people."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pstw_etl.cli.reports import say
from pstw_etl.cli.table import print_table
from pstw_etl.system.text import count

if TYPE_CHECKING:
    from pstw_etl.results.diff.command import Difference
    from pstw_etl.results.diff.demand import Cost


def print_difference(found: Difference, output: str | None) -> None:
    pairs, edges = found.pairs, found.edges
    changed = pairs.longer + pairs.shorter + pairs.gained + pairs.lost
    others = f"{pairs.unchanged:,} unchanged" + (f", {pairs.not_compared:,} not compared" if pairs.not_compared else "")
    facts = {
        "old": "run {run} of {results}, started {started_at}".format(**found.old),
        "new": "run {run} of {results}, started {started_at}".format(**found.new),
        "vertices": f"{found.vertices_added:,} added, {found.vertices_removed:,} removed",
        "edges": f"{edges.added:,} added, {edges.removed:,} removed, {edges.changed:,} changed",
        "pairs": f"{pairs.longer:,} longer, {pairs.shorter:,} shorter, {pairs.gained:,} gained, {pairs.lost:,} lost, "
        + others,
    }
    if (demand := found.demand) and (cost := found.cost):
        kinds = ", ".join(f"{getattr(demand, kind):,.11g} {kind}" for kind in ("longer", "shorter", "gained", "lost"))
        facts["demand"] = f"{demand.affected:,.11g} of {demand.total:,.11g} affected: {kinds}"
        facts["cost"] = _cost_text(cost)
    if found.loads:
        facts["loads"] = f"{found.loads.changed:,} changed"
    say(*(f"{name:<10}{text}" for name, text in facts.items()))
    if found.notes:
        say("", *found.notes)
    _print_some("Edges", [edge._asdict() for edge in edges.examples], edges.added + edges.removed + edges.changed)
    largest = [row | {"change": row["new_distance"] - row["old_distance"]} for row in found.largest]
    _print_some("Largest changes", largest, pairs.longer + pairs.shorter)
    if found.loads:
        loads = [row | {"change": row["new_load"] - row["old_load"]} for row in found.loads.largest]
        _print_some("Largest changes of load", loads, found.loads.changed)
    _print_some("Lost pairs", found.first_lost, pairs.lost)
    _print_some("Gained pairs", found.first_gained, pairs.gained)
    if output:
        say("", f"Wrote {count(changed, 'changed pair')} to {output}.")
    elif changed > len(largest) + len(found.first_lost) + len(found.first_gained):
        say("", "--output changes.parquet writes every changed pair.")


def _cost_text(cost: Cost) -> str:
    """Trips that lose their path lower the total, which must not pass for a saving."""
    share = f" ({100 * cost.change / cost.old:+.3g}%)" if cost.old > 0 and cost.change else ""
    text = f"{cost.old:,.11g} before, {cost.new:,.11g} now, a change of {cost.change:+,.11g}{share}"
    if rest := cost.change - cost.from_distances:
        text += f": {cost.from_distances:+,.11g} from distances, {rest:+,.11g} from trips that came or went"
    return text


def _print_some(title: str, rows: list[dict[str, Any]], total: int) -> None:
    if rows:
        say("", f"{title} ({len(rows)} of {total:,})" if len(rows) < total else title)
        print_table(list(rows[0]), ([_rounded(value) for value in row.values()] for row in rows))


def _rounded(value: Any) -> Any:
    """Without the noise of a subtraction."""
    return float(f"{value:.11g}") if isinstance(value, float) and not value.is_integer() else value
