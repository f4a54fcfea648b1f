"""Formats of one line an edge that are no table: NetworkX's edge lists, NCOL, SIF and Visum's sections."""

import logging
import re

from pstw_etl.errors import InputError
from pstw_etl.extract.names import name_both_ends
from pstw_etl.extract.nested import parse_dictionary
from pstw_etl.extract.numbers import is_number
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.choice import TableName, choose_table
from pstw_etl.extract.readers.graphs import graph_table, weighing_one
from pstw_etl.extract.readers.text.cells import read_cells
from pstw_etl.extract.wording import show
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

_VISUM_LINKS = ("LINK", "STRECKE")


def read_attribute_lines(data: bytes, wanted: Wanted) -> RawTable:
    """`write_edgelist`: two vertices and a dictionary, joined by a delimiter and never quoted."""
    edges = []
    for number, line in _lines(data):
        if line.lstrip().startswith("#") and "{" not in line:
            continue
        before, brace, rest = line.partition("{")
        attributes = parse_dictionary(brace + rest)
        delimiter = re.escape(before[-2:] if before.endswith((", ", "; ")) else before[-1:])
        ends = re.fullmatch(rf"(\(.*?\)|(?:(?!{delimiter}).)+){delimiter}" * 2, before)  # a vertex may be a tuple
        if attributes is None or not ends:
            raise InputError(
                f"Line {number:,}, {show(line)}, is not two vertices and a dictionary. "
                "Write the list with a delimiter that no vertex's name holds, such as a tab."
            )
        edges.append((ends[1].strip(), ends[2].strip(), attributes))
    return graph_table(weighing_one(edges), [], directed=None, untyped=True)


def read_ncol(data: bytes, wanted: Wanted) -> RawTable:
    """igraph's two names and a weight, which is 1 on a line that has none while others do."""
    filled, bare = re.subn(rb"(?m)^[ \t]*[^\s#%]\S*[ \t]+\S+(?=[ \t]*$)", rb"\g<0> 1", data)
    if not bare or not re.search(rb"(?m)^[ \t]*[^\s#%]\S*[ \t]+\S+[ \t]+[-+.\d]", data):
        return wanted.read_lines(data, wanted.reading)
    log.warning("Gave a weight of 1 to %s without one.", count(bare, "edge"))
    return wanted.read_lines(filled, wanted.reading)


def read_sif(data: bytes, wanted: Wanted) -> RawTable:
    """A source, an interaction and any number of targets; or a vertex alone. With tabs, names may hold spaces."""
    delimiter, reading = "\t" if b"\t" in data else None, wanted.reading
    rows = {number: list(filter(None, map(str.strip, line.split(delimiter)))) for number, line in _lines(data)}
    first = next(iter(rows.values()), [])
    has_weights = all(len(row) == 4 and is_number(row[3]) and not is_number(row[2]) for row in rows.values())
    if has_weights or name_both_ends(first) or reading.source_col or reading.target_col or reading.header:
        return wanted.read_lines(data, reading)  # only a table that goes by the name
    edges, alone = [], []
    for number, (source, *rest) in rows.items():
        if len(rest) == 1:
            raise InputError(f"Line {number:,} has an interaction, {show(rest[0])}, but no target. Correct it.")
        edges += [(source, target, {"interaction": rest[0]}) for target in rest[1:]]
        alone += [] if rest else [source]
    return graph_table(edges, [(each, {}) for each in alone], directed=None, untyped=True)


def read_visum(data: bytes, wanted: Wanted) -> RawTable:
    """An attribute or network file: tables that each open with `$NAME:COLUMN;COLUMN`."""
    data = re.sub(rb"(?m)^\*.*", b"", data)
    found = re.finditer(rb"(?m)^\$(\w+):(.*)((?:\n[^$\n].*|\n(?=\n))*+)", data)
    sections = {TableName("", each[1].decode()): each for each in found if each[1] != b"VERSION"}
    links = [table for table in sections if table.name in _VISUM_LINKS and not wanted.pointer.for_list]
    section = sections[choose_table(sections, wanted.pointer, usual=links)]
    delimiter = ";" if b";" in section[2] else "\t"
    names = section[2].decode().strip().strip(delimiter).split(delimiter)
    table = read_cells(section[3] + b"\n", delimiter, names, data.count(b"\n", 0, section.start()) + 1)
    return RawTable(table, untyped=True, edge=next((name for name in names if name in ("NO", "NR")), None))


def _lines(data: bytes) -> list[tuple[int, str]]:
    return [(number, line) for number, line in enumerate(data.decode().split("\n"), 1) if line.strip()]
