"""Tell a file's format from its content. Its name only settles what the content leaves open."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.problems.graph import Graph
from qgcir.readers.counted import read_gset, read_metis
from qgcir.readers.fields import Fields
from qgcir.readers.graph6 import is_graph6
from qgcir.readers.header import commented_keys, titled_header
from qgcir.readers.matrix import matrix_layout, read_matrix
from qgcir.readers.source import Source
from qgcir.readers.table import title_rows
from qgcir.readers.values import looks_numeric, scan_decimals

_HEAD_CHARACTERS = 1 << 16
_COMMENTS = r"(?:\s*+[#%].*+)*+\s*+"
_MARKS = {
    "matrix-market": r"\s*+%+ ?MatrixMarket",
    "graphml": r"\s*+<(?:[?!]|(?:\w+:)?(?:graphml|gexf|graph|html)\b)",
    "json": r"\s*+(?:\{\s*+(?:[\"}]|'\w+'\s*:)|\[\s*+[\[{\]]|[{\[]\s*+\Z)",
    "pajek": _COMMENTS + r"\*(?:vertices|network)\b",
    "gml": _COMMENTS + r'(?:\w++\s++(?:"[^"]*+"|[\d.]++)' + _COMMENTS + r")*+graph\s*+\[",
}
_DOT = r"(?:\s*+(?:#|//).*+)*+\s*+(?:strict\s++)?(?:di)?graph\b[^{\n]*+\s*+\{(?!['\"}])"
_DIMACS_PROBLEM = r"^[ \t]*+p\s++(?:edges?|col|band|clq|graph|sp|tw|w?cnf|qubo)[ \t]++\d++[ \t]++\d"
_DIMACS_LINES = r"(?:\s*+c\b.*+)*+\s*+(?:p[ \t]++\w\w++.*+\s*+)?(?:e[ \t]++\d++[ \t]++\d.*+\s*+){2}"
_EDGE_LIST_SUFFIXES = (".csv", ".tsv", ".edges", ".edgelist", ".el")
_TABLE_SUFFIXES = {
    ".graph": "metis",
    ".metis": "metis",
    ".gset": "gset",
    ".rudy": "gset",
    ".rud": "gset",
    ".mc": "gset",
    ".adjlist": "adjlist",
}
_READINGS = {
    "edgelist": "an edge list",
    "gset": "a line `VERTICES EDGES` followed by edges",
    "metis": "a METIS file",
    "matrix": "an adjacency matrix",
}


def marked_format(source: Source) -> str | None:
    """The format, if it is one that a keyword or a bracket gives away."""
    head = source.text[:_HEAD_CHARACTERS]
    for format, mark in _MARKS.items():
        if re.match(mark, head, re.IGNORECASE):
            return format
    if re.match(_DOT, head):
        raise error(
            "graph-format",
            "this looks like a Graphviz file or a spec, not a graph file that can be read",
            Span(source.name),
            "convert Graphviz with gv2gml; give a spec the extension .qgp",
        )
    if (
        re.search(_DIMACS_PROBLEM, head, re.IGNORECASE | re.MULTILINE)
        or re.match(_DIMACS_LINES, source.text)
        or (source.suffix in (".col", ".clq", ".dimacs") and re.match(r"\s*+[cpe]\s", head))
    ):
        return "dimacs"
    if source.suffix in (".g6", ".s6") or is_graph6(source.text):
        return "graph6"
    if source.suffix == ".json" and re.search(r'"(?:nodes|links|edges)"\s*+:', head):
        return "json"
    if source.suffix == ".gml" and re.match(r'\s*+(?:graph\s*+\Z|Creator\s++")', head):
        return "gml"
    if source.suffix == ".mtx" and re.match(_COMMENTS + r"(\d+)[ \t]+\1[ \t]+\d+\s", head):
        return "matrix-market"
    return None


def table_format(table: Fields) -> str:
    """The format of rows of names and numbers, from their shape and the counts in the first."""
    by_suffix = _TABLE_SUFFIXES.get(table.source.suffix)
    if by_suffix == "adjlist" or _is_adjacency_list(table):
        return "adjlist"
    if titled_header(table) is not None or commented_keys(table):
        return "edgelist"
    if _is_matrix(table):
        return "matrix"
    body = table[title_rows(table) :]
    first = scan_decimals(body, body.row(0))
    if not all(re.fullmatch(r"[0-9]+", text) for text in body.texts(body.row(0)[:5])):
        return "edgelist"
    if body.widths[0] == 1:
        return _format_after_count(body, int(first.digits[0]))
    if body.widths[0] > 4:
        return "edgelist"
    return _format_after_counts(body, int(first.digits[0]), int(first.digits[1]), by_suffix)


def _is_adjacency_list(table: Fields) -> bool:
    written_by_networkx = re.match(r"#.*\n# GMT .*\n#", table.source.text[:1000])
    return bool(
        written_by_networkx or (table.bytes[table.ends[table.firsts] - 1] == ord(":")).all()
    )


def _is_matrix(table: Fields) -> bool:
    layout = matrix_layout(table)
    if layout is None:
        return False
    rows, size = layout.rows, layout.size
    if layout.has_column_names and layout.has_row_names:
        return True
    if size > 3:
        # Too few rows is a matrix cut short; an edge list with this many columns needs a header.
        return len(rows) <= size if size == 4 or layout.has_column_names else True
    if len(rows) != size or (rows.widths != size).any() or size < 2:
        return False
    # Two or three columns of numbers are also the shape of an edge list.
    cells = np.array(rows.texts(rows.flat())).reshape(size, size)
    symmetric = (cells == cells.T).all()
    if not all(re.fullmatch(r"[0.,]*|0\.0*e\+0+", text) for text in cells.diagonal()):
        ends_are_whole = all(text.isdigit() for text in cells[:, :2].ravel())
        if not symmetric or not _reads(read_matrix, table):
            return False
        if ends_are_whole and (cells[:, 0] == cells[:, 1]).any():
            raise _ambiguous(table, ["edgelist", "matrix"])
        return not ends_are_whole
    if size == 2 and not (layout.has_column_names or layout.has_row_names):
        if symmetric and cells[0, 1].isdigit() and cells[0, 1] not in ("0", "1"):
            raise _ambiguous(table, ["edgelist", "matrix"])
        return bool(symmetric and cells[0, 1] != "1")
    return _reads(read_matrix, table)


def _format_after_count(body: Fields, count: int) -> str:
    """The first line is one number, which makes sense as the number of vertices."""
    rows = body[1:]
    if rows.widths.sum() == count * count > 0 and len(rows) == count:
        return "matrix"
    is_edge_list = len(rows) > 1 and rows.widths.min() >= 2 and rows.widths.max() <= 3
    if is_edge_list and rows.widths.min() == rows.widths.max():
        raise error(
            "graph-format",
            "the first line could be the number of vertices, or a vertex",
            body.row_span(0),
            "for a count, add the number of edges after it; for a vertex, use --format edgelist; "
            "for a triangle of weights, use --format cplib",
        )
    if len(rows) and not all(map(looks_numeric, rows.texts(rows.row(0)[:5]))):
        return "edgelist"
    return "cplib"


def _format_after_counts(body: Fields, vertices: int, edges: int, by_suffix: str | None) -> str:
    """The first line is an edge, or the numbers of vertices and edges."""
    rows, width = body[1:], int(body.widths[0])
    if body.delimiter in (",", ";", "|") or body.source.suffix in _EDGE_LIST_SUFFIXES:
        counted = width == 2 and len(rows) == edges > 0 and (rows.widths == 3).all()
        return "gset" if counted else "edgelist"
    readings = []
    if len(rows) <= vertices and edges <= rows.widths.sum() and _reads(read_metis, body):
        readings.append("metis")
    if width == 2 and len(rows) in (edges, 2 * edges) and _reads(read_gset, body):
        readings.append("gset")
    if by_suffix in readings:
        return str(by_suffix)
    if not len(rows) and readings:
        readings = ["gset"]
    is_rectangle = (body.widths == width).all()
    # As an edge, the first line would bring a vertex past all the others, or be a loop.
    if is_rectangle and readings and not (len(rows) and edges >= vertices):
        readings.insert(0, "edgelist")
    if len(readings) > 1:
        raise _ambiguous(body, readings)
    if readings:
        return readings[0]
    # No count fits. Choose the reader whose complaint will be the most useful.
    may_count = vertices >= scan_decimals(rows, rows[:100].firsts).digits.max(initial=0)
    highest = int(scan_decimals(rows, rows.flat()).digits.max(initial=0)) if may_count else 0
    if is_rectangle:
        if may_count and width == 2 and highest <= vertices < edges and len(rows) > 2:
            message = "this line is read as an edge, though it may count vertices and edges"
            remedy = f"as counts, it promises {edges:,} edges, but {len(rows):,} follow"
            body.source.warn("graph-count", message, body.row_span(0), remedy)
        return "edgelist"
    if may_count and highest <= vertices and rows.widths.min() == 1:
        return "metis"
    if width == 2 and (rows.widths[:-1] == 3).all() and rows.widths[0] == 3:
        return "gset"
    return by_suffix or ("metis" if rows.widths.max() > max(3, width) else "edgelist")


def _reads(reader: Callable[[Fields], Graph], table: Fields) -> bool:
    """Whether `reader` accepts the table. Its warnings are thrown away."""
    warnings = list(table.source.warnings)
    try:
        reader(table)
    except QgcError:
        return False
    finally:
        table.source.warnings[:] = warnings
    return True


def _ambiguous(table: Fields, formats: list[str]) -> QgcError:
    return error(
        "ambiguous-format",
        "this file could be " + " or ".join(_READINGS[format] for format in formats),
        table.row_span(0),
        "say which with " + " or ".join(f"--format {format}" for format in formats),
    )
