"""GraphML, GML and Pajek. NetworkX and igraph parse them, in ways that keep the edges in the file's order."""

import html
import re
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_size
from pstw_etl.extract.nested import Record
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.choice import TableName, choose_table
from pstw_etl.extract.readers.graphs import graph_table, names_of, weighing_one
from pstw_etl.system.extras import require

_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"
_MOST_UNLISTED = 1_000_000  # of Pajek's vertices, each of which takes a few hundred bytes


def read_graphml(data: bytes, wanted: Wanted) -> RawTable:
    """Element by element, since a NetworkX graph would merge edges, refuse mixed ones and ignore defaults."""
    networkx = require("networkx", "formats", "Reading GraphML")
    root = _parse_xml(data)
    if len(graphs := root.findall(_GRAPHML + "graph")) > 1:
        chosen = _choose(graphs, [each.get("id") for each in graphs], wanted)
        root[:], graphs = [each for each in root if each is chosen or each not in graphs], [chosen]
    if root.find(f".//{_GRAPHML}hyperedge") is not None:
        raise InputError("The graph has hyperedges, which join more than two vertices. Save them as plain edges.")
    reader = networkx.readwrite.graphml.GraphMLReader()
    try:
        with warnings.catch_warnings(action="ignore"):
            keys, defaults = reader.find_graphml_keys(root)

        def elements(kind: str) -> list[tuple[Any, dict[str, Any]]]:
            usual = {keys[key]["name"]: value for key, value in defaults.items() if keys[key]["for"] in (kind, "all")}
            return [(each, usual | reader.decode_data_elements(keys, each)) for each in root.iter(_GRAPHML + kind)]

        nodes, edges = elements("node"), elements("edge")
    except (networkx.NetworkXError, KeyError, ValueError, TypeError) as error:
        raise InputError(f"This GraphML file has a bad key or value ({error}). Correct it.") from None
    ids: Any = [node.get("id") for node, _ in nodes]
    records = [record for _, record in nodes]
    numbered = ids == [f"n{number}" for number in range(len(ids))]  # as igraph and yEd write them
    names = dict(zip(ids, names_of(ids, records, "name") if numbered else ids, strict=True))
    default = "false" if graphs and graphs[0].get("edgedefault") == "undirected" else "true"
    rows = [
        (*(names.get(edge.get(end), edge.get(end)) for end in ("source", "target")), record) for edge, record in edges
    ]
    directed = [edge.get("directed", default) in ("true", "1") for edge, _ in edges]
    return _mixed(rows, directed, [(names[each], record) for each, record in zip(ids, records, strict=True)])


def _parse_xml(data: bytes) -> Any:
    xml = require("defusedxml.ElementTree", "formats", "Reading GraphML")
    try:
        root = xml.fromstring(re.sub(r"\A\s*<\?xml.*?\?>", "", data.decode()))  # it is UTF-8 now, whatever it declares
    except xml.ParseError as error:
        raise InputError(f"This GraphML file is truncated or damaged ({error}). Write it again.") from None
    except ValueError:
        raise InputError("The file declares XML entities, which are never expanded. Write their text out.") from None
    for element in root.iter():
        if "{" not in element.tag or element.tag.startswith("{http://graphml."):
            element.tag = _GRAPHML + element.tag.rpartition("}")[2]
        if element.tag == _GRAPHML + "key":
            element.attrib.setdefault("attr.name", element.get("id"))
    return root


def read_gml(data: bytes, wanted: Wanted) -> RawTable:
    if len(graphs := re.split(rb"(?m)^(?=graph\s*\[)", data)[1:]) > 1:
        data = _choose(graphs, [], wanted)
    graph = _parse("GML", data)
    nodes, edges = _records(graph.vs), _records(graph.es)
    ids = names_of(
        [node.pop("id", None) for node in nodes], nodes, "label" if "label" in graph.vs.attributes() else "name"
    )
    rows = [(ids[tail], ids[head], edge) for (tail, head), edge in zip(graph.get_edgelist(), edges, strict=True)]
    return graph_table(rows, list(zip(ids, nodes, strict=True)), graph.is_directed(), untyped=True)


def read_pajek(data: bytes, wanted: Wanted) -> RawTable:
    """Section by section, since igraph gives all the edges the direction of the last, and stops at a blank line."""
    data = re.sub(rb"(?m)^[ \t]*(%.*)?\n", b"", data)
    if len(graphs := re.split(rb"(?im)^[ \t]*(?=\*network)", data)[1:]) > 1:
        data = _choose(
            graphs, [each.partition(b"\n")[0][len("*network") :].decode().strip() for each in graphs], wanted
        )
    sections = [each for each in re.split(rb"(?m)^[ \t]*(?=\*)", data) if each]
    heading = next(filter(None, (re.match(rb"(?i)\*vertices[ \t]+(\d{1,30}).*\n", each) for each in sections)), None)
    if not heading:
        raise InputError("A Pajek file has a line '*Vertices N', and this has none. Add it.")
    check_size(vertices=int(heading[1]))
    if int(heading[1]) > len(data) + _MOST_UNLISTED:
        raise InputError(f"It counts over {_MOST_UNLISTED:,} vertices that it cannot be listing. Correct '*Vertices'.")
    nodes = _records(_parse("Pajek", heading.string).vs)
    ids = names_of(range(1, len(nodes) + 1), nodes, "name")
    rows: list[Any] = []
    directed = []
    for section in sections:
        if kind := re.match(rb"(?i)(\*(?:(?:arcs|edges)(?:list)?|matrix))\b.*", section):
            graph = _parse("Pajek", heading[0] + kind[1] + section[kind.end() :])
            edges = zip(graph.get_edgelist(), _records(graph.es), strict=True)
            rows += [(ids[tail], ids[head], edge) for (tail, head), edge in edges]
            directed += [graph.is_directed()] * graph.ecount()
        elif not re.match(rb"(?i)\*(network|vertices|partition|vector|permutation|cluster)", section):
            raise InputError(f"Pajek has no section {section.split()[0].decode()!r}. Correct it.")
    return _mixed(weighing_one(rows), directed, list(zip(ids, nodes, strict=True)))


def _choose(graphs: list[Any], names: list[str], wanted: Wanted) -> Any:
    """One of a file's several graphs, by its name if each has its own, and else by its number from 1."""
    if len(set(filter(None, names))) < len(graphs):
        names = [str(number) for number in range(1, len(graphs) + 1)]
    tables = {TableName("", name): graph for name, graph in zip(names, graphs, strict=True)}
    return tables[choose_table(tables, wanted.pointer)]


def _mixed(edges: Sequence[Any], directed: list[bool], nodes: list[tuple[Any, Record]]) -> RawTable:
    if len(set(directed)) < 2:
        return graph_table(edges, nodes, all(directed), untyped=True)
    edges = [(*edge[:2], edge[2] | {"directed": one_way}) for edge, one_way in zip(edges, directed, strict=True)]
    return graph_table(edges, nodes, None, untyped=True)


def _parse(name: str, data: bytes) -> Any:
    igraph = require("igraph", "formats", f"Reading {name}")
    with tempfile.TemporaryDirectory(prefix="pstw-") as folder, warnings.catch_warnings(action="ignore"):
        (copy := Path(folder, "graph")).write_bytes(data)
        try:
            return getattr(igraph.Graph, f"Read_{name}")(str(copy))
        except igraph.InternalError as error:
            cause = re.sub(r"^Error at \S+ | -- .*$", "", str(error)).rstrip(".")
            raise InputError(f"This {name} file is truncated or damaged ({cause}). Correct it.") from None


def _records(sequence: Any) -> list[dict[str, Any]]:
    """igraph holds every number as a float, and a missing one as NaN."""
    records: list[dict[str, Any]] = [{} for _ in range(len(sequence))]
    for name in sequence.attributes():
        for record, value in zip(records, sequence[name], strict=True):
            if isinstance(value, str):
                record[name] = re.sub(r"&#(\d{1,6});", lambda found: html.unescape(found[0]), value)
            elif value == value:
                record[name] = (
                    int(value) if isinstance(value, float) and value % 1 == 0 and abs(value) < 2**53 else value
                )
    return records
