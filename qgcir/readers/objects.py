"""The graphs that Python programs hold: NetworkX and rustworkx graphs, matrices, tables, lists."""

from __future__ import annotations

import csv
import io
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.exact import Rationals
from qgcir.base.limits import check_limit
from qgcir.problems.attributes import (
    WEIGHT_LIKE,
    attribute_columns,
    attribute_value,
    numbers_and_texts,
)
from qgcir.problems.graph import Graph, build_graph
from qgcir.problems.positions import positions_in_records
from qgcir.problems.repeats import is_merging
from qgcir.readers.attributes import weighted_by
from qgcir.readers.header import Header, column_key

_FORMS = (
    "pass a NetworkX or rustworkx graph, a SciPy or NumPy adjacency matrix, a pandas edge list "
    "or a list of edges; or read a file with qgcir.load"
)
_Edge = tuple[Hashable, Hashable, Mapping[Any, Any]]


def graph_from_object(
    source: Any, span: Span | None = None, weight_column: str | None = None
) -> Graph:
    """The kinds are told apart by what they can do, so that no library is imported to ask."""
    if isinstance(source, Graph):
        if is_merging():
            remedy = "pass `merge` to read_graph instead"
            raise error("options", "this graph's edges are merged already", help=remedy)
        if weight_column is not None:
            remedy = "pass `weight_column` to read_graph instead"
            raise error("options", "this graph has its weights already", help=remedy)
        return source
    if isinstance(source, type | str | bytes):
        raise _not_a_graph(source)
    if hasattr(source, "is_multigraph"):
        check_limit("vertices", source.number_of_nodes(), span)
        graph = _from_entries(
            dict(source.nodes(data=True)), source.edges(data=True), span, weight_column
        )
        directions = graph.directions if source.is_directed() else None
        return replace(graph, is_directed=source.is_directed(), directions=directions)
    if hasattr(source, "weighted_edge_list"):
        return _from_rustworkx(source, weight_column)
    if hasattr(source, "itertuples"):
        return _from_table(source, weight_column)
    if hasattr(source, "tocoo") or (isinstance(source, np.ndarray) and _is_square(source)):
        return _from_matrix(source, range(source.shape[0]))
    if isinstance(source, np.ndarray):
        source = _rows_of_edges(np.asarray(source))
    # A dictionary would give only its keys, but NetworkX's view of the edges gives pairs.
    if not isinstance(source, Iterable) or isinstance(source, dict):
        raise _not_a_graph(source)
    return _from_entries({}, map(_edge, source), None, weight_column)


def rows_as_csv(source: Any) -> tuple[str, dict[str, Any]] | None:
    """A pandas table or a list of rows as CSV, with the value behind each cell's text."""
    if hasattr(source, "itertuples"):
        titles = list(source.columns)
        # A gap turns a column of integers into floats, which this undoes.
        rows = list(source.convert_dtypes().itertuples(index=False, name=None))
        rows = rows if titles == list(range(len(titles))) else [titles, *rows]
    elif isinstance(source, list | tuple | np.ndarray) and all(map(_is_row, source)):
        rows = list(source)
    else:
        return None
    cells = [["" if is_missing(cell) else plain(cell) for cell in row] for row in rows]
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(cells)
    return text.getvalue(), {str(cell): cell for row in cells for cell in row}


def _is_row(entry: Any) -> bool:
    return isinstance(entry, tuple | list | set | frozenset | np.ndarray)


def is_missing(value: Any) -> bool:
    """None, NaN, or one of pandas' ways to say so."""
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def plain(value: Any) -> Any:
    """A NumPy integer or text as Python's own."""
    return value.item() if isinstance(value, np.integer | np.str_) else value


def _from_entries(
    vertices: Mapping[Hashable, Any],
    edges: Iterable[_Edge],
    span: Span | None,
    weight_column: str | None = None,
) -> Graph:
    index = {name: vertex for vertex, name in enumerate(vertices)}
    ends, edge_data = [], []
    edges = list(edges)
    attributes = weighted_by([given for _, _, given in edges], weight_column)
    for (u, v, _), given in zip(edges, attributes, strict=True):
        data = {"weight" if str(key).lower() == "weight" else key: given[key] for key in given}
        try:
            attribute_value(data.get("weight", 1))
        except ValueError as cause:
            raise error("bad-weight", f"the weight of edge {u} -- {v}: {cause}", span) from None
        ends.append((index.setdefault(u, len(index)), index.setdefault(v, len(index))))
        edge_data.append(data)
    _check_names(index, span)
    columns = attribute_columns(edge_data, defaults={"weight": 1})
    records = [vertices.get(name, {}) for name in index]
    vertex_data, positions = attribute_columns(records), positions_in_records(records)
    graph = build_graph(list(index), np.array(ends, np.int64), columns, vertex_data, lambda _: span)
    others = {} if "weight" in columns else numbers_and_texts(columns)[0]
    # Flags, whose values are 0 and 1, are hardly meant as weights.
    possible = (k for k in others if k.lower() in WEIGHT_LIKE or {*others[k].tolist()} - {0, 1})
    return replace(graph, possible_weights=tuple(possible), span=span, positions=positions)


def _check_names(names: Iterable[Hashable], span: Span | None) -> None:
    texts = list(map(str, names))
    if len(set(texts)) < len(texts):
        message = "two vertices have names that print alike, such as 1 and '1'"
        remedy = "rename one of them; results are keyed by the printed name"
        raise error("vertex-names", message, span, remedy)


def _edge(entry: Any) -> _Edge:
    """(u, v), perhaps with a weight or a dictionary."""
    parts = list(entry) if _is_row(entry) else []
    has_ends = all(isinstance(end, Hashable) and not is_missing(end) for end in parts[:2])
    if len(parts) not in (2, 3) or not has_ends:
        remedy = "an edge is (u, v), (u, v, weight) or (u, v, {...}); a matrix is a NumPy array"
        raise error("options", f"`{str(entry)[:40]}` is not an edge", help=remedy)
    return plain(parts[0]), plain(parts[1]), _edge_data(parts[2] if parts[2:] else None)


def _edge_data(payload: Any) -> Mapping[Any, Any]:
    if payload is None:
        return {}
    return payload if isinstance(payload, Mapping) else {"weight": payload}


def _from_rustworkx(source: Any, weight_column: str | None) -> Graph:
    """Vertices are named by their index. A payload is a weight, or a dictionary of attributes."""
    payloads = zip(source.node_indices(), source.nodes(), strict=True)
    vertices = {index: data if isinstance(data, Mapping) else {} for index, data in payloads}
    edges = ((u, v, _edge_data(data)) for u, v, data in source.weighted_edge_list())
    graph = _from_entries(vertices, edges, None, weight_column)
    return replace(graph, is_directed=hasattr(source, "in_degree"))


def _from_table(table: Any, weight_column: str | None) -> Graph:
    """An edge a row, as in a CSV file; or a matrix, if its rows and columns have the same names."""
    titles = list(table.columns)
    is_untitled = titles == list(range(len(titles)))
    if titles == list(table.index):
        if is_untitled and len(titles) in (2, 3):
            message = "this square table has no titles, so it could be an edge list or a matrix"
            raise error("options", message, help="title its columns, or pass its .to_numpy()")
        _check_names(titles, None)
        return _from_matrix(table.to_numpy(), list(map(plain, titles)))
    if len(titles) < 2:
        remedy = "call them `source` and `target`"
        raise error("options", "an edge list needs two columns", help=remedy)
    if is_untitled:
        titles = ["source", "target", "weight", *titles[3:]][: len(titles)]
    header = Header(0, [column_key(str(title)) for title in titles])
    header = header.weighted_by(weight_column) if weight_column else header
    (source, target), columns = header.ends, header.attributes
    if header.weight != "label":
        columns = [
            (at, key) for at, key in columns if key != "label" or table.dtypes.iloc[at].kind == "O"
        ]

    def edge(row: tuple[Any, ...]) -> _Edge:
        data = {key: row[at] for at, key in columns if not is_missing(row[at])}
        return _edge((row[source], row[target], data))

    return _from_entries({}, map(edge, table.itertuples(index=False, name=None)), None)


def _is_square(matrix: Any) -> bool:
    return len(matrix.shape) == 2 and bool(matrix.shape[0] == matrix.shape[1])


def _from_matrix(matrix: Any, names: Sequence[Hashable]) -> Graph:
    """Zero means no edge. One triangle is enough, and two must agree unless they are merged."""
    from scipy.sparse import coo_array

    if not _is_square(matrix) or matrix.dtype.kind not in "biuf":
        found = f"{matrix.dtype} in the shape {matrix.shape}"
        raise error("options", f"an adjacency matrix is a square of real numbers, not {found}")
    check_limit("vertices", len(names))
    entries = coo_array(matrix.astype(float) if matrix.dtype == np.float16 else matrix, copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    for at in np.flatnonzero(~np.isfinite(entries.data))[:1]:
        edge = f"{names[entries.row[at]]} -- {names[entries.col[at]]}"
        raise error("bad-weight", f"the weight of edge {edge} is {entries.data[at]}")
    distinct, positions = np.unique(entries.data, return_inverse=True)
    weights = Rationals.of(map(attribute_value, distinct))[positions]
    return build_graph(names, np.column_stack([entries.row, entries.col]), {"weight": weights})


def _rows_of_edges(table: Any) -> list[Any]:
    """The ends may be floats only because the weights are."""
    has_floats = table.dtype.kind == "f"
    if table.shape[1:] not in ((2,), (3,)) or (has_floats and (table[:, :2] % 1 != 0).any()):
        message = f"this array of shape {table.shape} is neither a square matrix nor rows of edges"
        raise error("options", message)
    return [(int(row[0]), int(row[1]), *row[2:]) for row in table] if has_floats else list(table)


def _not_a_graph(source: object) -> QgcError:
    return error("options", f"a {type(source).__name__} is not a graph", help=_FORMS)
