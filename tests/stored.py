"""Results made without the engine: a plain exact search feeds the store's own writer."""

import math
import resource
import subprocess
import sys
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np
import pyarrow as pa

from pstw_etl.engine.packing.packer import TreePacker
from pstw_etl.model.blocks import REACH, Block, Rows
from pstw_etl.model.decimals import as_integers
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.histogram import Histogram, exponent_for
from pstw_etl.model.selection import Selection
from pstw_etl.model.tree_format import Precision, network_of
from pstw_etl.model.types import NO_PARENT
from pstw_etl.results.location import Location
from pstw_etl.results.query.command import run_query
from pstw_etl.store.parquet.writer import Columns
from pstw_etl.store.part_writer import write_part
from pstw_etl.store.publishing.output import open_output
from pstw_etl.store.small_tables import Derived

RECORD = {"input": "towns.csv", "directed": True, "vertices": 5, "alpha": None, "total_seconds": 0.25}


def graph(rows, *, directed=True, sums=(), isolated=(), id_type=None):
    """From rows of source, target, weight and a value for each sum."""
    ids = sorted({*isolated, *(end for row in rows for end in row[:2])})
    index = {id_: place for place, id_ in enumerate(ids)}
    tail, head = (np.array([index[row[end]] for row in rows], np.int32) for end in (0, 1))
    weight, *others = np.array([row[2:] for row in rows], np.float64).T
    edge = pa.array(range(1, len(rows) + 1), pa.int64())
    return EdgeTable(pa.array(ids, id_type), tail, head, weight, edge, directed, dict(zip(sums, others, strict=True)))


def towns(first_weight=4, **options):
    """Nothing leads back from Elmstead. Edges 2 and 3 are parallel."""
    rows = [
        ("Ashford", "Brook", first_weight, 5),
        ("Brook", "Carrow", 9, 1),
        ("Brook", "Carrow", 3, 4),
        ("Ashford", "Carrow", 10, 7),
        ("Carrow", "Dunmere", 2, 3),
        ("Dunmere", "Ashford", 6, 8),
        ("Dunmere", "Elmstead", 1, 2),
    ]
    return graph(rows, sums=["km"], **options)


def select(edges, sources=None, targets=None, no_through=(), max_distance=math.inf):
    ids = edges.vertices.to_pylist()
    chosen = (ids if sources is None else sources, ids if targets is None else targets, no_through)
    return Selection(*(np.array(sorted(map(ids.index, some)), np.int32) for some in chosen), max_distance)


def search(edges, selection, source):
    """By vertex: its distance, parent and sums. Bellman-Ford in exact decimals."""
    columns = [[Fraction(repr(value)) for value in column.tolist()] for column in (edges.weight, *edges.sums.values())]
    arcs = list(zip(edges.tail.tolist(), edges.head.tolist(), *columns, strict=True))
    if not edges.directed:
        arcs = [way for tail, head, *costs in arcs for way in ((tail, head, *costs), (head, tail, *costs))]
    arcs.sort(key=lambda arc: arc[:2])  # parallel edges side by side, so that the earliest wins a tie
    closed = set(selection.no_through.tolist()) - {source}
    found, changed = {source: (0, NO_PARENT, *[0] * len(edges.sums))}, True
    while changed:
        changed = False
        for tail, head, weight, *costs in arcs:
            if tail in found and tail not in closed and (head not in found or found[tail][0] + weight < found[head][0]):
                found[head] = (found[tail][0] + weight, tail, *map(sum, zip(found[tail][2:], costs, strict=True)))
                changed = True
    return found


def block(edges, selection, sources, tamper=None):
    """`tamper` may change a source's search before it is stored, as a faulty engine would."""
    pairs, via, others, targets = [], [], [], set(selection.targets.tolist())
    for source in sources.tolist():
        found = search(edges, selection, source)
        if tamper:
            tamper(source, found)
        asked = {vertex for vertex in found if vertex in targets and float(found[vertex][0]) <= selection.max_distance}
        needed, newest = set(), asked
        while newest:
            needed |= newest
            newest = {found[vertex][1] for vertex in newest} & found.keys() - needed
        pairs.append([(vertex, *found[vertex]) for vertex in sorted(asked)])
        via.append([(vertex, *found[vertex]) for vertex in sorted(needed - asked)])
        others.append([float(found[vertex][0]) for vertex in asked - {source}])
    reach = [(len(some), sum(some), max(some, default=-math.inf), sum(1 / d for d in some if d > 0)) for some in others]
    each = (Histogram(exponent_for(abs(d)), {0: 1}) for some in others for d in some)
    solved = Block(
        sources,
        _rows(pairs, edges),
        _rows(via, edges),
        np.array([(source, *row) for source, row in zip(sources, reach, strict=True)], REACH),
        sum(each, Histogram()),
    )
    return solved._replace(trees=TreePacker(network(edges)).pack(solved))


def network(edges):
    decimals = as_integers(edges.weight)
    return network_of(edges, Precision(decimals[1], whole=True, exact=True) if decimals else Precision())


def _rows(by_source, edges):
    target, distance, parent, *sums = (
        np.array([row for rows in by_source for row in rows], float).reshape(-1, 3 + len(edges.sums)).T
    )
    first = np.cumsum([0, *map(len, by_source)])
    return Rows(first, target.astype(np.int32), distance.copy(), parent.astype(np.int32), np.array(sums))


def write_parts(draft, edges, selection, tamper=None):
    """Two sources to a part, or more in a large graph."""
    size = max(2, len(selection.sources) // 4)
    cuts = [selection.sources[start : start + size] for start in range(0, len(selection.sources), size)]
    columns = Columns(edges.vertices, list(edges.sums), [1] * (1 + len(edges.sums)))
    return [
        draft.finished.get(number) or write_part(draft.folder, number, columns, [block(edges, selection, cut, tamper)])
        for number, cut in enumerate(cuts)
    ]


def publish(path, edges, selection=None, *, fingerprint="first", schema="pstw", keep=2, tamper=None):
    selection = selection or select(edges)
    with open_output(Path(path), schema=schema, keep=keep) as output:
        draft = output.begin(fingerprint, "layout", fresh=False)
        output.publish(
            draft, edges, selection, write_parts(draft, edges, selection, tamper), RECORD, Derived(network(edges))
        )
    return path


def is_current(path, fingerprint="first"):
    with open_output(path, schema="pstw", keep=2) as output:
        return output.is_current(fingerprint)


def rows(results, sql, schema="pstw"):
    with run_query(Location(results, schema), sql) as reader:
        return [tuple(row.values()) for row in reader.read_all().to_pylist()]


def first_weight(results):
    """Which of the `towns` these results are of, read from the pairs."""
    return rows(results, "SELECT distance FROM paths WHERE source = 'Ashford' AND target = 'Brook'")[0][0]


@contextmanager
def files_limited_to(size):
    """Writes fail as they do on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def listing(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


def python(code, *arguments):
    """A real process that can import these helpers."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, cwd=Path(__file__).parents[1], text=True, **pipes)
