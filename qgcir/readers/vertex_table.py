"""A table of the vertices' attributes, which stands beside a graph."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qgcir.base.diagnostics import Diagnostic, Span, error, plural, suggest, warning
from qgcir.base.exact import Array, Rationals
from qgcir.base.limits import check_limit
from qgcir.problems.attributes import (
    Column,
    Gapped,
    Texts,
    attribute_columns,
    given_in,
    numbers_and_texts,
)
from qgcir.problems.graph import Graph, vertex_name
from qgcir.problems.positions import positions_in_columns
from qgcir.readers.attributes import read_column
from qgcir.readers.fields import Fields
from qgcir.readers.header import NAME_TITLE, Header, column_key, with_tagged_rows
from qgcir.readers.objects import is_missing, plain
from qgcir.readers.source import GraphSource
from qgcir.readers.table import open_table, without_title
from qgcir.readers.values import looks_numeric

_SUM_ROWS = ("total", "totals", "grand total", "sum")


@dataclass(frozen=True, eq=False)
class VertexTable:
    names: Sequence[Hashable]
    columns: Mapping[str, Column]
    span: Span | None = None
    warnings: tuple[Diagnostic, ...] = ()


def table_from_source(source: GraphSource, graph: Graph) -> VertexTable:
    """Under a header, a row for each vertex. Without one, a name and then its `weight`."""
    table = open_table(source, _delimiter_of_header(source.text))
    keys, rows = _keys_and_rows(body := without_title(table), graph)
    if len(rows) < len(body):
        top = len(table) - len(rows)
        rows = with_tagged_rows(table, Header(top, keys))[top:]
    if not len(rows):
        raise error("empty-graph", "this table has a header but no rows", table.row_span(0))
    shape = f"at most the {plural(len(keys), 'field')} that the header names"
    rows.require_widths(1, len(keys), shape, "put quotes around a field with a separator")
    texts = [rows.texts(rows.column(at)) for at in range(len(keys))]
    named = _name_column(keys, texts, graph)
    seen: set[str] = set()
    for row, name in enumerate(texts[named]):
        if not name or name in seen:
            message = f"`{name[:40]}` has a row already" if name else "this row names no vertex"
            raise error("vertex-names", message, rows.row_span(row), "give each vertex one row")
        seen.add(name)
    columns = {
        key: _as_written(read_column(rows, rows.column(at), key), texts[at])
        for at, key in enumerate(keys)
        if key and at != named
    }
    names = list(map(vertex_name, texts[named]))
    return VertexTable(names, columns, Span(source.name), tuple(source.warnings))


def table_from_object(given: Any, graph: Graph) -> VertexTable:
    """A pandas table, or a mapping from each vertex to a dictionary of its attributes."""
    if hasattr(given, "itertuples"):
        rows = _rows_of_frame(given, graph)
    elif isinstance(given, Mapping) and all(isinstance(data, Mapping) for data in given.values()):
        rows = list(given.items())
    else:
        remedy = 'pass a path, a pandas table, or a mapping such as {"ann": {"seats": 2}}'
        raise error("options", f"a {type(given).__name__} is not a table of vertices", help=remedy)
    names = [plain(name) for name, _ in rows]
    if len(set(map(str, names))) < len(names) or any(map(is_missing, names)):
        raise error("vertex-names", "each row of the table needs a vertex of its own")
    records = [
        {key: _cell(data[key]) for key in data if not is_missing(data[key])} for _, data in rows
    ]
    return VertexTable(names, attribute_columns(records))


def with_table(graph: Graph, table: VertexTable) -> Graph:
    """The graph with the table's further vertices, and its attributes over any of their name."""
    row_of = {str(name): row for row, name in enumerate(table.names)}
    added = [name for name in table.names if str(name) not in graph.index]
    names, old = [*graph.names, *added], len(graph.names)
    check_limit("vertices", len(names), table.span)
    rows = np.array([row_of.get(str(name), -1) for name in names], dtype=np.int64)
    own = np.append(np.arange(old), np.full(len(added), -1))
    had: dict[str, Column] = {**graph.vertex_attributes, **graph.vertex_texts}
    columns = {key: _gathered(column, own) for key, column in had.items()}
    given = {key: _gathered(column, rows) for key, column in table.columns.items()}
    numbers, texts = numbers_and_texts(columns | given)
    positions = positions_in_columns(given, len(names))
    if positions is None and graph.positions is not None:
        positions = np.concatenate([graph.positions, np.full((len(added), 2), np.nan)])
    return replace(
        graph,
        names=names,
        vertex_attributes=numbers,
        vertex_texts=texts,
        positions=positions,
        loops=None if graph.loops is None else _padded(graph.loops, own),
        repeats=graph.repeats and replace(graph.repeats, loops=_padded(graph.repeats.loops, own)),
        warnings=(*graph.warnings, *table.warnings, *_unmatched(graph, table, rows[:old], added)),
    )


def _delimiter_of_header(text: str) -> str | None:
    """Cells may hold lists, and names spaces, so the other rows would mislead."""
    header, second = [*re.findall(r"^[^#%\s].*", text[:10_000], re.MULTILINE), "", ""][:2]
    marks = [mark for mark in ",;\t|" if mark in header]
    if len(marks) == 1 and second.count(marks[0]) >= header.count(marks[0]):
        return marks[0]
    return "," if NAME_TITLE.fullmatch(column_key(header)) else None


def _as_written(column: Column, texts: list[str]) -> Column:
    return replace(column, written=Texts.of(texts)) if isinstance(column, Gapped) else column


def _cell(value: Any) -> Any:
    is_several = isinstance(value, list | tuple | set) or getattr(value, "ndim", 0) == 1
    return "; ".join(map(str, value)) if is_several else value


def _last_row_of_header(table: Fields, graph: Graph) -> int:
    """Headings may span the columns, above the row that has a title such as `name`."""
    last = 0
    for row in range(min(3, len(table) - 1)):
        cells = table.texts(table.row(row))
        if any(cell in graph.index or looks_numeric(cell) for cell in cells):
            break
        if NAME_TITLE.fullmatch(column_key(cells[0])):
            last = row
    return last


def _keys_and_rows(table: Fields, graph: Graph) -> tuple[list[str], Fields]:
    table = table[_last_row_of_header(table, graph) :]
    first = table.texts(table.row(0))
    if first[0] in graph.index or any(map(looks_numeric, first)):
        if table.widths.max() > 2:
            remedy = "start it with a line of titles that are not numbers, such as `name,seats`"
            raise error("graph-syntax", "this table has no header", table.row_span(0), remedy)
        return ["name", "seats" if table.source.suffix == ".crs" else "weight"], table
    keys = list(map(column_key, first))
    if len(keys) == 1 and not NAME_TITLE.fullmatch(keys[0]):
        message, remedy = "this line is taken for a header", "start a list of names with `name`"
        table.source.warn("guessed-header", message, table.row_span(0), remedy)
    for at, key in enumerate(keys):
        if key and key in keys[:at]:
            message = f"the header has two columns named `{key}`"
            raise error("graph-syntax", message, table.row_span(0), "rename one of them")
    return keys, table[1:]


def _rows_of_frame(frame: Any, graph: Graph) -> list[tuple[Any, Mapping[str, Any]]]:
    """The names are in a column, or else they are the index."""
    keys = [column_key(str(title)) for title in frame.columns]
    cells = [frame.iloc[:, at].tolist() for at in range(len(keys))]
    is_counted = frame.index.name is None and frame.index.dtype.kind in "iu"
    is_titled = any(map(NAME_TITLE.fullmatch, keys))
    is_known = "0" in graph.index or all(str(name) in graph.index for name in frame.index)
    if not is_counted or not keys or (is_known and not is_titled):
        keys, cells = ["vertex", *keys], [list(frame.index), *cells]
    named = _name_column(keys, [list(map(str, column)) for column in cells], graph)
    return [
        (row[named], {key: row[at] for at, key in enumerate(keys) if at != named})
        for row in zip(*cells, strict=True)
    ]


def _name_column(keys: list[str], texts: list[list[str]], graph: Graph) -> int:
    """Of those titled like names and the first, the one that names most of the graph; else any."""

    def matches(at: int) -> int:
        return len(graph.index.keys() & texts[at])

    titled = [at for at, key in enumerate(keys) if NAME_TITLE.fullmatch(key)]
    first = next((at for at, key in enumerate(keys) if key), 0)
    best = max([*titled, first, 0], key=matches)
    if matches(best) or not graph.index:
        return best
    words = [at for at, column in enumerate(texts) if not any(map(looks_numeric, column[:20]))]
    return max([best, *words], key=matches)


def _unmatched(
    graph: Graph, table: VertexTable, rows: Array, added: list[Hashable]
) -> list[Diagnostic]:
    if not (lacking := np.flatnonzero(rows < 0).tolist()):
        if not added or str(added[-1]).lower().rstrip(":") not in _SUM_ROWS:
            return []
        message = f"the row `{added[-1]}` is read as a vertex"
        return [warning("vertex-names", message, table.span, "remove it, if it holds the sums")]
    name = str(graph.names[lacking[0]])
    remedy = suggest(name, map(str, added[:10_000]), "spell names alike, leading zeros included")
    if len(lacking) == len(rows):
        message = f"the table names no vertex of the graph, such as `{name}`"
        raise error("vertex-names", message, table.span, remedy)
    message = f"{plural(len(lacking), 'vertex has', 'vertices have')} no row, such as `{name}`"
    # A table may well cover only some of the vertices; but with others besides, that is a slip.
    return [warning("vertex-names", message, table.span, remedy)] if added else []


def _gathered(column: Column, rows: Array) -> Column:
    """The entries at `rows`, and none where that is -1."""
    if isinstance(column, Texts):
        return column[rows]
    values = _padded(column, rows)
    written = column.written[rows] if isinstance(column, Gapped) and column.written else None
    given = np.append(given_in(column), False)[rows]
    return Gapped(values.numerators, values.denominator, given=given, written=written)


def _padded(values: Rationals, rows: Array) -> Rationals:
    return Rationals.concatenate([values, Rationals.of([0])])[rows]
