"""Adjacency matrices: as a table, with or without names, and in Matrix Market form."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.diagnostics import Span, error, plural
from qgcir.base.exact import Array, Rationals
from qgcir.problems.graph import Graph, build_graph, vertex_name
from qgcir.readers.fields import ABSENT, Fields, split_fields
from qgcir.readers.source import CUT_SHORT, GraphSource, check_claimed_size, check_count
from qgcir.readers.table import TITLE_ROWS, title_rows
from qgcir.readers.values import (
    looks_like_value,
    looks_numeric,
    read_count,
    read_numbers,
    read_vertices,
)

_BANNER = re.compile(r"\s*%+ ?MatrixMarket(.*)", re.IGNORECASE)
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]?\d)")


@dataclass(frozen=True)
class MatrixLayout:
    """The rows of numbers, and the fields that name the columns and the rows, if any do."""

    rows: Fields
    size: int
    column_names: Array | None = None
    row_names: Array | None = None

    @property
    def has_column_names(self) -> bool:
        return self.column_names is not None

    @property
    def has_row_names(self) -> bool:
        return self.row_names is not None


def matrix_layout(table: Fields) -> MatrixLayout | None:
    """How the table would be laid out as a matrix; None if its cells are not numbers."""
    for top in range(min(TITLE_ROWS, len(table) - 1)):
        if layout := _named_both_ways(table[top:]):
            return layout
        if _are_numbers(table, table.row(top)[1:]) and table.widths[top] > 1:
            break
    top = title_rows(table)
    rows = table[top:]
    if not _are_numbers(rows, rows.row(0)[1:]):
        return None
    is_square = len(rows) == rows.widths[0] > 3
    if not _are_numbers(rows, rows.firsts[:1]) and not is_square:
        cells = rows.without_columns(1)
        return MatrixLayout(cells, int(cells.widths.max()), row_names=rows.firsts)
    size = int(rows.widths.max() if table.delimiter else rows.widths[0])
    if top and table.widths[top - 1] == size:
        return MatrixLayout(rows, size, column_names=table.row(top - 1))
    if len(rows) == size + 1 > 4 and len(set(rows.texts(rows.row(0)))) == size:
        return MatrixLayout(rows[1:], size, column_names=rows.row(0))
    return MatrixLayout(rows, max(size, len(rows)) if _has_blanks(rows) else size)


def read_matrix(table: Fields) -> Graph:
    """A square of weights, where zero or an empty cell is no edge."""
    layout = matrix_layout(table)
    if layout is None:
        message = "expected a row of numbers, perhaps after a name"
        raise error("graph-syntax", message, table.row_span(0), "write 0 where there is no edge")
    rows, size = layout.rows, layout.size
    if rows.widths[0] == 1 and len(rows) > 1 and rows.text(rows.firsts[0]) == str(len(rows) - 1):
        rows, size = rows[1:], len(rows) - 1
    if len(rows) != size:
        raise error(
            "graph-count",
            f"this matrix has {plural(size, 'column')} but {plural(len(rows), 'row')}",
            rows.row_span(len(rows) - 1),
            "an adjacency matrix is square, so the file may be cut short; "
            "an edge list with further columns needs a header such as `source,target,weight`",
        )
    is_padded = [rows.widths[row] < size and rows.has_cell(row, size - 1) for row in range(size)]
    rows[~np.array(is_padded, bool)].require_widths(size, size, plural(size, "number"))

    names: Sequence[Hashable] = range(size)
    named = layout.row_names if layout.has_row_names else layout.column_names
    if named is not None:
        names = _distinct_names(table, named)
    cells = np.arange(size) + rows.firsts[:, None]
    if layout.column_names is not None and layout.row_names is not None:
        columns = {name: at for at, name in enumerate(_distinct_names(table, layout.column_names))}
        cells = cells[:, [columns[name] for name in names]]
    return _from_entries(rows, names, *matrix_entries(rows, cells))


def matrix_entries(table: Fields, cells: Array) -> tuple[Array, Rationals, Array]:
    """The ends, weights and fields of the cells that are not zero, in a rectangle of fields."""
    fields = cells.ravel()
    weights = read_numbers(table, fields, "the matrix entry", default=0)
    kept = np.flatnonzero(weights.numerators)
    return np.column_stack(np.divmod(kept, max(cells.shape[1], 1))), weights[kept], fields[kept]


def read_matrix_market(source: GraphSource) -> Graph:
    """A square real, integer or pattern matrix, in coordinate or array form."""
    words = _banner_words(source)
    table = split_fields(source)
    if not len(table):
        message = "the line that gives the size of the matrix is missing"
        raise error("graph-syntax", message, Span(source.name), CUT_SHORT)
    if any(source.data.find(letter, table.starts[table.firsts[0]]) > 0 for letter in b"dD"):
        table = replace(table, source=replace(source, text=_FORTRAN_EXPONENT.sub("e", source.text)))
    header, rows = table.row_span(0), table[1:]
    if "array" in words:
        table[:1].require_widths(2, 2, "`ROWS COLUMNS`")
    else:
        table[:1].require_widths(3, 3, "`ROWS COLUMNS ENTRIES`")
    size, columns, *entries = (read_count(table, field, "a size") for field in table.row(0))
    check_claimed_size(max(size, columns), sum(entries), header)
    if size != columns:
        message = f"this matrix has {plural(size, 'row')} but {plural(columns, 'column')}"
        raise error("graph-syntax", message, header, "an adjacency matrix is square")

    if "array" in words:
        fields, is_symmetric = rows.flat(), "symmetric" in words
        count = size * (size + 1) // 2 if is_symmetric else size * size
        check_count(count, len(fields), "entry", "entries", header)
        pairs = np.triu_indices(size) if is_symmetric else np.divmod(np.arange(count), size or 1)
        ends = np.column_stack(pairs)
        weights = read_numbers(rows, fields, "the matrix entry")
    else:
        has_values = "pattern" not in words and (bool(words) or (rows.widths > 2).any())
        shape = "`ROW COLUMN VALUE`" if has_values else "`ROW COLUMN`"
        width = 3 if has_values else 2
        rows.require_widths(width, width, shape)
        check_count(entries[0], len(rows), "entry", "entries", header)
        fields, ends = rows.firsts, read_vertices(rows, rows.columns(0, 1), size).reshape(-1, 2)
        weights = read_numbers(rows, rows.column(2), "the matrix entry", default=1)
    kept = np.flatnonzero(weights.numerators)
    return _from_entries(rows, range(1, size + 1), ends[kept], weights[kept], fields[kept])


def _banner_words(source: GraphSource) -> list[str]:
    banner = _BANNER.match(source.text)
    words = banner[1].lower().split() if banner else []
    known = "matrix coordinate array real double integer unsigned-integer pattern general symmetric"
    for word in words:
        if banner and word not in known.split():
            raise error(
                "graph-syntax",
                f"a Matrix Market file marked `{word[:40]}` is not an undirected graph",
                source.span(*banner.span(1)),
                "save a real, integer or pattern matrix that is general or symmetric",
            )
    return words


def _from_entries(
    table: Fields, names: Sequence[Hashable], ends: Array, weights: Rationals, fields: Array
) -> Graph:
    graph = build_graph(names, ends, {"weight": weights}, {}, lambda at: table.span(fields[at]))
    above, below = int((ends[:, 0] < ends[:, 1]).sum()), int((ends[:, 0] > ends[:, 1]).sum())
    if above and below and above + below < 2 * len(graph.edges):
        message = "the matrix is not symmetric: an entry on either side of the diagonal is an edge"
        table.source.warn("asymmetric-matrix", message, table.span(ABSENT))
        table.source.is_directed = True
    return graph


def _are_numbers(table: Fields, fields: Array) -> bool:
    return all(looks_like_value(text) for text in table.texts(fields[:50]) if text)


def _has_blanks(rows: Fields) -> bool:
    """Whether this is a square whose last columns are empty."""
    return bool(rows.delimiter) and rows.has_cell(0, len(rows) - 1)


def _named_both_ways(table: Fields) -> MatrixLayout | None:
    """The first row names the columns, perhaps after a corner cell, as the first column does."""
    rows = table[1:]
    if len(rows) > table.widths[0] or table.widths[0] < 2:
        return None
    top, side = table.texts(table.row(0)), rows.texts(rows.firsts)
    corner = int(len(rows) < len(top) and not (side[0] == top[0] and rows.widths[0] > len(top)))
    names = top[corner:]
    cells = [text for text in rows.texts(rows.row(0)[1:50]) if text]
    if (
        2 * sum(map(looks_like_value, cells)) <= len(cells) > 0
        or rows.widths.max() > len(names) + 1
    ):
        return None
    if len(set(side)) < len(side) and not (top[0] == "" and side == names):
        return None
    numeric = [name for name in names if looks_numeric(name)]
    is_too_small = len(names) < (3 if numeric else 2)
    if corner and top[0] and (looks_like_value(top[0]) or is_too_small):
        return None
    is_cut_short = side == names[: len(side)] and (not top[0] or len(names) > max(2, len(numeric)))
    if sorted(side) != sorted(names) and not is_cut_short:
        return None
    # In a symmetric matrix without names, the first row and the first column agree as well.
    if corner and len(numeric) + names.count("") == len(names):
        if not all(name.isascii() and name.isdigit() for name in names):
            return None
        counts_up = any(names == [str(at + base) for at in range(len(names))] for base in (0, 1))
        if not counts_up and rows.text(rows[:1].column(1)[0]) == top[0]:
            message = "this row could be the names of the vertices, or their weights"
            raise error("ambiguous-format", message, table.row_span(0), "write 0 on the diagonal")
    if not corner and not rows.has_cell(0, len(names)):
        return None
    return MatrixLayout(rows.without_columns(1), len(names), table.row(0)[corner:], rows.firsts)


def _distinct_names(table: Fields, fields: Array) -> list[Hashable]:
    names: dict[Hashable, None] = {}
    for text, field in zip(table.texts(fields), fields.tolist(), strict=True):
        if not text or vertex_name(text) in names:
            message = f"the name `{text[:40]}` is used twice" if text else "a name is missing"
            raise error("vertex-names", message, table.span(field), "give each vertex its own name")
        names[vertex_name(text)] = None
    return list(names)
