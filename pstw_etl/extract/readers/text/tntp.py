"""The files of the Transportation Networks collection: networks, trip tables, flows and nodes."""

import logging
import re
from dataclasses import replace
from typing import Any

import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_size
from pstw_etl.extract.names import key, name_both_ends
from pstw_etl.extract.numbers import to_floats
from pstw_etl.extract.raw import Column, RawTable, Wanted
from pstw_etl.extract.readers.text.cells import SPACE, check_count, read_cells
from pstw_etl.model.arrow import keep
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

METADATA = rb"(?im:^[ \t]*<(NUMBER OF \w+|END OF METADATA)>)"
FLOW_HEADER = rb"(?im:^[~ \t]*(from|tail)[ \t]+(to|head)[: \t]+volume[ \t]+(capacity[ \t]+)?cost[; \t]*$)"
NODE_HEADER = rb"(?im:^[~ \t]*node(_?id)?[ \t]+x[ \t]+y[; \t]*$)"

_COLUMNS = [
    "init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type",
]  # fmt: skip


def read_tntp(data: bytes, wanted: Wanted) -> RawTable:
    first_row = re.search(rb"(?m)^[ \t]*\d.*", data)
    preamble = data[: first_row.start() if first_row else len(data)].decode()
    if re.search(r"(?im)^[ \t]*origin\s+\d", preamble):
        return _read_trips(data.decode())
    stated = {name.upper(): int(size) for name, size in re.findall(r"<([\w ]+)>[ \t]*(\d{1,30})\b", preamble)}
    if "NUMBER OF LINKS" in stated and not re.search(FLOW_HEADER, preamble.encode()):
        return _read_network(data, preamble, stated, first_row[0] if first_row else b"")
    raw = wanted.read_lines(_plain_table(data), wanted.reading)
    if "NUMBER OF LINKS" in stated:
        check_count(raw.table, stated["NUMBER OF LINKS"], "link")
    lists_nodes = raw.table.num_columns == 3 and not stated and not name_both_ends(raw.table.column_names)
    return replace(raw, lists_nodes=lists_nodes, **_zones(stated))


def _read_network(data: bytes, preamble: str, stated: dict[str, int], first_row: bytes) -> RawTable:
    """Its weight is the free-flow time."""
    start = len(preamble.encode())
    check_size(rows=stated["NUMBER OF LINKS"], vertices=stated.get("NUMBER OF NODES", 0))
    names = _names(preamble, max(2, len(first_row.replace(b";", b" ").split())))
    table = read_cells(re.sub(rb"~.*", b"", data[start:]).replace(b";", b" "), SPACE, names, preamble.count("\n") + 1)
    check_count(table, stated["NUMBER OF LINKS"], "link")
    # Some networks number their nodes with gaps, so the count stated is no range of ids.
    used = len(pa.chunked_array(table[0].chunks + table[1].chunks, pa.string()).unique())
    if (unused := stated.get("NUMBER OF NODES", 0) - used) > 0:
        log.warning("The header counts %s that no link touches. To keep any, pass --vertices.", count(unused, "node"))
    weight = [name for name in names if key(name) == "freeflowtime"] or names[4:5]
    raw = RawTable(table, untyped=True, directed=True, **_zones(stated))
    return replace(raw, ends=tuple(names[:2]), weight=weight[0]) if weight else raw


def _zones(stated: dict[str, int]) -> dict[str, Any]:
    if (first_through := stated.get("FIRST THRU NODE", 0)) > 1:
        return {"zones": range(1, first_through)}
    return {"zones": range(1, stated.get("NUMBER OF ZONES", 0) + 1), "zones_crossable": True}


def _names(preamble: str, width: int) -> list[str]:
    """The names in the last comment above the rows, else the standard ones."""
    for comment in reversed(re.findall(r"(?m)^[ \t]*~(.*)", preamble)):
        for names in re.split(r"\s*\t\s*", comment.strip(" \t;")), comment.strip(" \t;").split():
            if len(names) == width:
                return names
    return _COLUMNS[:width] + [str(number + 1) for number in range(len(_COLUMNS), width)]


def _plain_table(data: bytes) -> bytes:
    """A flow or node file without its metadata, its comments and the ":" and ";" that stand among its cells."""
    header = re.search(FLOW_HEADER + b"|" + NODE_HEADER, data)
    data = re.sub(rb"(?m)^[ \t]*[<~].*", b"", data[header.end() :] if header else data)
    rows = [re.sub(rb"\s:\s|;\s*$", b" ", line).split() for line in data.splitlines()]
    first = next(filter(None, rows), [])
    if header:
        names = header[0].translate(None, b"~:;").split()
        if len(names) > len(first):  # some flow files name a capacity that they do not list
            names = [name for name in names if name.lower() != b"capacity"]
        rows[:1] = [names]  # in place of what is left of its line: with a gap below, it would pass for a title
    return b"".join(b"\t".join(row) + b"\n" for row in rows)


def _read_trips(text: str) -> RawTable:
    """`Origin N`, then cells of `DESTINATION : TRIPS;`. A cell of no trips is no pair."""
    metadata, *blocks = re.split(r"(?im)^[ \t]*origin[ \t]+(\d+)", re.sub("~.*", "", text))
    origins, cells = blocks[::2], [block.replace(";", " ").replace(":", " : ").split() for block in blocks[1::2]]
    for origin, words in zip(origins, cells, strict=True):
        if len(words) % 3 or set(words[1::3]) - {":"}:
            raise InputError(f"Origin {origin} has a cell that is not 'DESTINATION : TRIPS;'. Correct it.")
    lines = (
        f"{origin} {destination} {trips}\n"
        for origin, words in zip(origins, cells, strict=True)
        for destination, trips in zip(words[::3], words[2::3], strict=True)
    )
    table = read_cells("".join(lines).encode() or b"\n", SPACE, ["origin", "destination", "demand"])
    trips = to_floats(Column("demand", table["demand"]), "point", semicolons=False)
    total = re.search(r"(?i)<TOTAL OD FLOW>\s*(\d+\.?\d*(e[-+]?\d+)?)", metadata)
    if total and abs(trips.sum() - float(total[1])) > 0.001 * float(total[1]):
        log.warning(
            "The header states %s trips, but the cells add up to %.10g. Was it cut short?", total[1], trips.sum()
        )
    return RawTable(keep(table, trips != 0), untyped=True, ends=("origin", "destination"), demand="demand")
