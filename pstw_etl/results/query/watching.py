"""Tells how a slow query is going, and what quicker form it may have."""

from __future__ import annotations

import logging
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

import duckdb

from pstw_etl.results.opening import Results
from pstw_etl.store.manifest import Manifest
from pstw_etl.store.runs import TREES

log = logging.getLogger(__name__)

_QUIET_SECONDS, _HINT_SECONDS, _TICK_SECONDS = 1.5, 3.0, 0.5


def quick_form(manifest: Manifest, sql: str) -> str | None:
    """Advice for a query that may be working out pairs or paths which it does not want."""
    if manifest.labels:
        return _for_labels(sql)
    views = re.findall(r"\b(paths|path_steps)\b", sql.lower())
    if views:
        advice = (
            f"{views[0]} rebuilds every path that a filter on source leaves, even those that a join then drops. "
            f"For a table of pairs, join {views[0]}_for('that_table') instead."
        )
        newer = " For any two ids, use shortest_path(source, target) or shortest_path_steps(source, target)."
        return advice + (newer if manifest.trees else " A new run makes these views stream.")
    if "shortest_path" in sql.lower():
        return (
            "shortest_path is worked out for every row before ORDER BY or LIMIT picks some. Pick the rows first: "
            "SELECT shortest_path(source, target) FROM (FROM distances ORDER BY distance DESC LIMIT 10)."
        )
    return None


def _for_labels(sql: str) -> str | None:
    if not (view := re.search(r"\b(distances|point_distances|paths|path_steps|parents)\b", sql.lower())):
        return None
    quick = "SELECT *, shortest_distance(source, target) FROM that_table"
    if view[0] in ("paths", "path_steps"):
        quick = f"FROM that_table JOIN {view[0]}_for('that_table') USING (source, target)"
    return (
        f"In compact results, {view[0]} works out every pair that a filter on source or target leaves, even those "
        f"that a join, a sort or a total then drops. For a table of pairs, use: {quick}"
    )


@contextmanager
def watching(
    opened: Results, sql: str, progress: Callable[[str], None]
) -> Iterator[Callable[[], AbstractContextManager[None]]]:
    """Gives a context to enter while waiting for rows. `progress` is told "" when a wait ends."""
    opened.connection.execute("SET enable_progress_bar = true; SET enable_progress_bar_print = false")
    began, ended, lock = time.monotonic(), threading.Event(), threading.Lock()
    waiting_since: float | None = None

    @contextmanager
    def waiting() -> Iterator[None]:
        nonlocal waiting_since
        waiting_since = time.monotonic()
        try:
            yield
        finally:
            with lock:
                waiting_since = None
                progress("")

    def watch() -> None:
        hint = quick_form(opened.manifest, sql)
        while not ended.wait(_TICK_SECONDS):
            with lock, suppress(duckdb.Error):  # the query's own failure is reported where it runs
                waited = time.monotonic() - waiting_since if waiting_since else 0
                if hint and waited > _HINT_SECONDS:
                    progress("")
                    log.info("%s", hint)
                    hint = None
                if waited > _QUIET_SECONDS:
                    progress(f"Working for {time.monotonic() - began:.0f} s{_how_far(opened, beside)}.")

    watcher = threading.Thread(target=watch, daemon=True)
    with opened.connection.cursor() as beside:
        watcher.start()
        try:
            yield waiting
        finally:
            ended.set()
            watcher.join()


def _how_far(opened: Results, beside: duckdb.DuckDBPyConnection) -> str:
    """DuckDB's own figure stays near zero in a join to the paths, so there the files that it has opened are counted."""
    parts = len(opened.manifest.relations().get(TREES, []))
    files = beside.execute("SELECT DISTINCT path FROM duckdb_external_file_cache()").fetchall()
    if part := sum(Path(file).parent.name == TREES for (file,) in files):
        return f", on part {part:,} of {parts:,} of the trees"
    percent = opened.connection.query_progress()
    return f", about {percent:.0f}% done" if percent >= 1 else ""
