"""CSV, TSV and whitespace lists."""

import logging
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.extract.raw import RawTable
from pstw_etl.extract.readers.text.cells import read_cells
from pstw_etl.extract.readers.text.counts import read_below_counts
from pstw_etl.extract.readers.text.layout import detect_layout
from pstw_etl.extract.readers.text.opening import first_lines
from pstw_etl.extract.wording import show
from pstw_etl.model.arrow import keep, to_flags, to_numpy
from pstw_etl.options.reading import Reading
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

# What a comment above the rows may state about them.
_STATEMENTS: dict[str, dict[str, Any]] = {
    r"%\s*(sym|symmetric|undirected)([ \t]+\w+)?$": {"directed": False},  # KONECT
    r"#\s*(sym|symmetric|undirected)([ \t]+(un|pos)?weighted)?$": {"directed": False},
    r"%\s*(bip|bipartite)([ \t]+\w+)?$": {"directed": False, "sides": ("left", "right")},  # KONECT
    r"#\s*undirected graph\b[\s\S]*^#\s*nodes:": {"directed": False},  # SNAP
}


def read_edge_lines(data: bytes, reading: Reading) -> RawTable:
    """A delimited file, with what only a list of edges may have above its rows."""
    if re.match(rb"%(a?sym|bip)\b", data):
        data = b"% " + data[1:]
    lines, comments = first_lines(data)
    raw = read_below_counts(data, lines, reading, read_delimited) or read_delimited(data, reading)
    if raw.numbered:
        log.info("There is no header, so columns go by number from 1.")
    for pattern, facts in _STATEMENTS.items():
        if re.search(f"(?im)^{pattern}", "\n".join(comments.values())):
            return replace(raw, **facts)
    remark = next((text for text in comments.values() if re.search(r"(?i)\b(undirected|symmetric)\b", text)), None)
    if remark and reading.directed is None:
        log.warning("A comment says %s. If that is so, pass --undirected.", show(remark))
    return raw


def read_delimited(data: bytes, reading: Reading) -> RawTable:
    layout = detect_layout(data, reading)
    names = layout.header or [str(number + 1) for number in range(layout.width)]
    body = data.split(b"\n", layout.skipped_lines)[-1]
    table = read_cells(body, layout.delimiter, names, first_line=layout.skipped_lines + 1)
    if layout.header:
        table = _without_repeated_header(table)
    else:
        # A delimiter at the end of every line makes no column.
        while table.num_columns > 2 and not pc.max(pc.binary_length(table.columns[-1])).as_py():
            table = table.remove_column(table.num_columns - 1)
    return RawTable(table, untyped=True, numbered=not layout.header, semicolons=layout.delimiter == ";")


def _without_repeated_header(table: pa.Table) -> pa.Table:
    """Files joined end to end bring their headers along."""
    repeats = np.ones(len(table), np.bool_)
    for name, column in zip(table.column_names, table.columns, strict=True):
        repeats &= to_flags(pc.starts_with(column, name)) & (to_numpy(pc.utf8_length(column)) == len(name))
        if not repeats.any():
            return table
    log.warning("Skipped %s of the header among the rows.", count(int(repeats.sum()), "repeat"))
    return keep(table, ~repeats)
