"""Tables, graphs and matrices from Python. Their libraries are looked up, never imported: the caller has done that."""

import logging
import sys
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_size
from pstw_etl.extract.nested import check_nesting, columns_of
from pstw_etl.extract.raw import RawTable
from pstw_etl.extract.readers.graphs import Edge, graph_table, names_of, weighing_one
from pstw_etl.extract.wording import show
from pstw_etl.model.arrow import from_objects, to_arrow
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

_DENSE = (
    "For a matrix in which 0 or inf means no edge, pass scipy.sparse.csr_array(array). "
    "For rows of source, target and weight, pass list(map(tuple, array))."
)


def read_object(source: Any) -> RawTable:
    if isinstance(source, pa.Table):
        return RawTable(source)
    if (pandas := sys.modules.get("pandas")) and isinstance(source, pandas.DataFrame):
        return RawTable(_from_pandas(source))
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(source):
        return _from_sparse(source)
    if (polars := sys.modules.get("polars")) and isinstance(source, polars.DataFrame | polars.LazyFrame):
        return RawTable(source.lazy().collect().to_arrow())
    if (networkx := sys.modules.get("networkx")) and isinstance(source, networkx.Graph):
        return _from_networkx(source)
    if (igraph := sys.modules.get("igraph")) and isinstance(source, igraph.Graph):
        return _from_igraph(source)
    if isinstance(source, list | tuple):
        return _from_rows(source)
    if isinstance(source, np.ndarray):
        raise InputError(f"A dense array could be a matrix or a list of edges. {_DENSE}")
    if hasattr(source, "__arrow_c_stream__"):
        try:
            return RawTable(pa.table(source))
        except pa.ArrowException as error:
            raise InputError(f"This is not a table ({error}). Pass one with source and target columns.") from None
    raise InputError(
        "This kind of object cannot be read. Pass a path, a database URL, an Arrow table, "
        "a pandas or Polars frame, a list of tuples, a NetworkX or igraph graph, or a SciPy sparse matrix."
    )


def _from_pandas(frame: Any) -> pa.Table:
    """Column by column, so that one that Arrow has no type for, such as a geometry, stops nothing."""
    columns = [(str(name), series) for name, series in frame.items()]
    # OSMnx, and anything grouped by its ends, keeps them in the index.
    columns += [
        (str(name), frame.index.get_level_values(level).to_series())
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    return pa.Table.from_arrays([_from_series(series) for _, series in columns], [name for name, _ in columns])


def _from_series(series: Any) -> pa.Array:
    if series.dtype == object:
        check_nesting(series.to_numpy())
    if series.dtype.kind == "O" and series.hasnans:
        series = series.astype(object).where(series.notna(), None)
    return from_objects(series)


def _from_networkx(graph: Any) -> RawTable:
    edges = weighing_one(list(graph.edges(data=True)))
    raw = graph_table(edges, list(graph.nodes(data=True)), graph.is_directed(), untyped=False)
    if raw.nodes is not None and len(raw.nodes["id"].unique()) < len(graph):
        raise InputError("Two of its nodes read the same as text, as 1 and '1' do. Relabel one of them.")
    return raw


def _from_igraph(graph: Any) -> RawTable:
    nodes = [vertex.attributes() for vertex in graph.vs]
    ids = names_of(range(len(nodes)), nodes, "name")
    edges = [(ids[edge.source], ids[edge.target], edge.attributes()) for edge in graph.es]
    return graph_table(edges, list(zip(ids, nodes, strict=True)), graph.is_directed(), untyped=False)


def _from_rows(rows: Sequence[Any]) -> RawTable:
    """Dictionaries and named tuples name their columns. Other rows are as NetworkX takes them."""
    if all(isinstance(row, Mapping) or hasattr(row, "_asdict") for row in rows):
        return RawTable(pa.table(columns_of([row if isinstance(row, Mapping) else row._asdict() for row in rows])))
    if all(isinstance(row, list) and len(row) == len(rows) and all(isinstance(x, Real) for x in row) for row in rows):
        raise InputError(f"A square list of lists could be a matrix or a list of edges. {_DENSE}")
    edges: list[Edge] = []
    for row in rows:
        match row:
            case (source, target):
                edges.append((source, target, {}))
            case (source, target, Mapping() as attributes) | (source, target, _, Mapping() as attributes):
                edges.append((source, target, dict(attributes)))
            case (source, target, weight):
                edges.append((source, target, {"weight": weight}))
            case _:
                raise InputError(
                    f"{show(row)} is not an edge. "
                    "Give each as (source, target), (source, target, weight) or (source, target, {name: value})."
                )
    return graph_table(weighing_one(edges), [], None, untyped=False)


def _from_sparse(matrix: Any) -> RawTable:
    """Every stored entry is an edge from its row to its column, zeros included."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The matrix has shape {matrix.shape}. Pass a square one, with a row and a column per vertex.")
    if matrix.dtype.kind == "c":
        raise InputError("The matrix is complex. Pass one of real weights.")
    check_size(rows=matrix.nnz, vertices=matrix.shape[0])
    entries = matrix.tocoo(copy=True)
    if not entries.has_canonical_format:
        stored = entries.nnz
        entries.sum_duplicates()
        if entries.nnz < stored:
            log.warning(
                "Added up %s, as SciPy does.", count(stored - entries.nnz, "repeated entry", "repeated entries")
            )
    weight = entries.data if entries.dtype.kind in "iu" else entries.data.astype(np.float64)
    columns = {"row": entries.row.astype(np.int64), "column": entries.col.astype(np.int64), "value": weight}
    table = pa.table({name: to_arrow(values) for name, values in columns.items()})
    return RawTable(table, ends=("row", "column"), weight="value", declared=range(matrix.shape[0]))
