"""Tell a file's format: by a keyword or a bracket, or else by the shape of its table.

The file's name only settles what the content leaves open.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.exact import Array
from qgcir.problems.graph import Graph
from qgcir.readers.counted import is_hmetis, read_gset, read_metis
from qgcir.readers.fields import Fields
from qgcir.readers.graph6 import is_graph6
from qgcir.readers.header import commented_keys, titled_header
from qgcir.readers.matrix import MatrixLayout, matrix_layout, read_matrix
from qgcir.readers.names import MISSING_VALUES
from qgcir.readers.source import GraphSource
from qgcir.readers.table import title_rows
from qgcir.readers.values import looks_like_value, looks_numeric, scan_decimals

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
_HEAD_CHARACTERS = 1 << 16
_COMMENTS = r"(?:\s*+[#%].*+)*+\s*+"
_MARKS = {
    "matrix-market": r"\s*+%+ ?MatrixMarket",
    "gexf": r"\s*+(?:<[?!][^>]*+>\s*+)*+<gexf\b",
    "graphml": r"\s*+<(?:[?!]|(?:\w+:)?(?:graphml|graph|html)\b)",
    "json": r"\s*+(?:\{\s*+(?:[\"}]|'\w+'\s*:)|\[\s*+[\[{\]]|[{\[]\s*+\Z)",
    "pajek": _COMMENTS + r"\*(?:vertices|network)\b",
    "gml": _COMMENTS + r'(?:\w++\s++(?:"[^"]*+"|[\d.]++)' + _COMMENTS + r")*+graph\s*+\[",
}
_DOT = (
    r"(?:\s*+(?:(?:#|//).*+|/\*(?s:.*?)\*/))*+\s*+"
    r"(?:strict\s++)?(?:di)?graph\b[^{\n]*+\s*+\{(?!['\"}])"
)
_UCINET = r"\s*+dl[\s,]++(?:(?:n[rcm]?|format)\s*+=|n[rcm]?[ ,]++\d++\s++(?:format|labels|data)\b)"
_DIMACS_PROBLEM = r"^[ \t]*+p\s++(?:edges?|col|band|clq|graph|sp|tw|w?cnf|qubo)[ \t]++\d++[ \t]++\d"
_DIMACS_LINES = r"(?:\s*+c\b.*+)*+\s*+(?:p[ \t]++\w\w++.*+\s*+)?(?:e[ \t]++\d++[ \t]++\d.*+\s*+){2}"


def marked_format(source: GraphSource) -> str | None:
    """The format, if it is one that a keyword or a bracket gives away."""
    head = source.text[:_HEAD_CHARACTERS]
    for format, mark in _MARKS.items():
        if re.match(mark, head, re.IGNORECASE):
            return format
    if re.match(_UCINET, head, re.IGNORECASE) or (
        source.suffix == ".dl" and re.match(r"\s*+dl\b", head, re.IGNORECASE)
    ):
        message = "this is a UCINET DL file, a format that cannot be read"
        raise error("graph-format", message, Span(source.name), "export it as Pajek or CSV")
    if re.match(_DOT, head, re.IGNORECASE) or (source.suffix in (".dot", ".gv") and "{" in head):
        raise error(
            "graph-format",
            "this looks like a Graphviz DOT file or a spec, not a graph file that can be read",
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
    if table.source.suffix == ".hgr":
        raise _hypergraph(table)
    by_suffix = _TABLE_SUFFIXES.get(table.source.suffix)
    if by_suffix == "adjlist" or _is_adjacency_list(table):
        return "adjlist"
    if titled_header(table) is not None or commented_keys(table):
        return "edgelist"
    if _is_matrix(table):
        # A METIS header may have four fields, and a small file then has a matrix's shape.
        if table.widths[0] > 4 or not _attempt(read_metis, table):
            return "matrix"
        if by_suffix == "metis" or not _attempt(read_matrix, table):
            return "metis"
        raise _ambiguous(table, ["metis", "matrix"])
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
    if len(rows) != size or (rows.widths != size).any():
        return False
    cells = np.array(rows.texts(rows.flat())).reshape(size, size)
    if size < 2:
        return size == 1 and not layout.has_row_names and _is_no_integer(cells[0, 0])
    return _is_small_matrix(table, layout, cells)


def _is_small_matrix(table: Fields, layout: MatrixLayout, cells: Array) -> bool:
    """Two or three columns of numbers are also the shape of an edge list."""
    words = [text.lower() for text in cells.ravel() if text and not looks_like_value(text)]
    if any(word not in MISSING_VALUES for word in words):
        return False
    graph = _attempt(read_matrix, table)
    is_symmetric = graph is not None and graph.is_mirrored
    is_hollow = all(re.fullmatch(r"-?[0.,]*(?:e\+0+)?", text.lower()) for text in cells.diagonal())
    is_named_a_list = table.source.suffix in (".edges", ".edgelist", ".el")
    ends = cells[:, :1] if layout.has_row_names else cells[:, :2]
    decimals = [text for text in ends.ravel() if _is_no_integer(text)]
    is_slip = graph is None and len(decimals) == 1 and decimals[0].endswith(".0")
    if decimals and not is_slip:
        # Vertices are seldom called 0.3, though a lone 1.0 may be meant as 1.
        if graph is not None and (is_symmetric or is_hollow or not is_named_a_list):
            return True
        if is_named_a_list:
            return False
        raise _ambiguous(table, ["edgelist", "matrix"])
    if is_hollow and layout.size == 2 and not (layout.has_column_names or layout.has_row_names):
        if is_symmetric and cells[0, 1].isdigit() and cells[0, 1] not in ("0", "1"):
            raise _ambiguous(table, ["edgelist", "matrix"])
        return is_symmetric and cells[0, 1] != "1"
    if is_hollow and graph is not None:
        return True
    if is_symmetric and not all(text.isdigit() for text in cells[:, :2].ravel()):
        return True
    if is_named_a_list:
        return False
    has_loop = (cells[:, 0] == cells[:, 1]).any()
    is_even = len(set(cells.diagonal())) == 1 and (layout.size == 3 or cells[0, 1] == "0")
    if (is_symmetric and (has_loop or is_even)) or (graph is not None and has_loop and is_even):
        raise _ambiguous(table, ["edgelist", "matrix"])
    if layout.size == 3 and (is_symmetric or is_hollow):
        message = "this file is read as an edge list, though it could be an adjacency matrix"
        remedy = "say which with --format edgelist or --format matrix"
        table.source.warn("ambiguous-format", message, table.row_span(0), remedy)
    return False


def _is_no_integer(text: str) -> bool:
    return looks_like_value(text) and not re.fullmatch(r"[+-]?[0-9]+", text)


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
    if len(rows) <= vertices and edges <= rows.widths.sum() and _attempt(read_metis, body):
        readings.append("metis")
    if width == 2 and len(rows) in (edges, 2 * edges) and _attempt(read_gset, body):
        readings.append("gset")
    if by_suffix in readings:
        return str(by_suffix)
    if not len(rows) and readings:
        readings = ["gset"]
    is_rectangle = (body.widths == width).all()
    # As an edge, the first line would bring a vertex past all the others, or be a loop.
    if is_rectangle and width < 4 and readings and not (len(rows) and edges >= vertices):
        readings.insert(0, "edgelist")
    if len(readings) > 1:
        raise _ambiguous(body, readings)
    if readings:
        return readings[0]
    if not is_rectangle and by_suffix is None and is_hmetis(body):
        raise _hypergraph(body)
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


def _attempt(reader: Callable[[Fields], Graph], table: Fields) -> Graph | None:
    """What `reader` makes of the table, if it accepts it."""
    with table.source.quietly(), suppress(QgcError):
        return reader(table)
    return None


def _hypergraph(table: Fields) -> QgcError:
    return error(
        "graph-format",
        "this looks like an hMETIS hypergraph, a format that cannot be read",
        table.row_span(0),
        "the nearest thing is --format groups, which joins all the vertices of a net; "
        "for that, remove the line of counts and any weights",
    )


def _ambiguous(table: Fields, formats: list[str]) -> QgcError:
    return error(
        "ambiguous-format",
        "this file could be " + " or ".join(_READINGS[format] for format in formats),
        table.row_span(0),
        "say which with " + " or ".join(f"--format {format}" for format in formats),
    )
