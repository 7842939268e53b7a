"""DIMACS graphs, as text and in the binary form of the second DIMACS challenge."""

from __future__ import annotations

import re

import numpy as np

from qgcir.base.diagnostics import Span, error, plural
from qgcir.base.exact import Array, Rationals
from qgcir.base.limits import check_limit
from qgcir.problems.graph import Graph, build_graph
from qgcir.readers.fields import Fields, split_fields
from qgcir.readers.source import GraphSource, check_claimed_size, check_count
from qgcir.readers.values import read_count, read_numbers, read_vertices

_PREAMBLE_LENGTH = re.compile(rb"[ \t]*([0-9]{1,9})[ \t\r]*\n(?=[cp]\s)")
_PROBLEM_LINE = re.compile(rb"^p[ \t]+[A-Za-z]+[ \t]+[0-9]+[ \t]+[0-9]+\s*$", re.MULTILINE)
_LOWER_CASE = 0x20


def read_dimacs(source: GraphSource) -> Graph:
    """`p edge N M`, then `e u v [weight]` for each edge, and `n v value` for any vertex."""
    table = split_fields(source, comments="cC#%")
    kinds = table.initials(table.firsts) | _LOWER_CASE
    vertices, promised, header = _read_header(table[kinds == ord("p")])
    is_letter = table.ends[table.firsts] - table.starts[table.firsts] == 1
    # The lines d, v and x describe how a geometric graph was generated.
    for row in np.flatnonzero(~is_letter | ~np.isin(kinds, list(b"peandvx")))[:1]:
        raise error(
            "graph-syntax",
            f"a DIMACS line cannot start with `{table.text(table.firsts[row])[:40]}`",
            table.span(table.firsts[row]),
            "write `e U V` for an edge, and start a comment with `c`",
        )
    edges = table[(kinds == ord("e")) | (kinds == ord("a"))]
    source.is_directed = bool((kinds == ord("a")).any())
    edges.require_widths(3, 4, "`e U V` or `e U V WEIGHT`")
    edges.require_whole_last_row()
    ends = read_vertices(edges, edges.columns(1, 2), vertices)
    weights = {}
    if (edges.widths == 4).any():
        weights["weight"] = read_numbers(edges, edges.column(3), "the weight", default=1)
    values = _vertex_values(table[kinds == ord("n")], vertices)
    graph = build_graph(range(1, vertices + 1), ends, weights, values, edges.row_span)
    _check_edge_count(source, promised, len(edges), len(graph.edges), header)
    return graph


def is_binary_dimacs(data: bytes) -> bool:
    length = _PREAMBLE_LENGTH.match(data)
    return bool(length and _PROBLEM_LINE.search(data[length.end() :][: int(length[1])]))


def split_binary_dimacs(data: bytes, name: str) -> tuple[GraphSource, bytes]:
    """The text preamble, and the bits that follow it."""
    length = _PREAMBLE_LENGTH.match(data)
    if not length:
        message = "a binary DIMACS file starts with the length of its preamble, then the preamble"
        raise error("graph-syntax", message, Span(name, 1), "for text, use --format dimacs")
    end = length.end() + int(length[1])
    return GraphSource(name, "\n" + data[length.end() : end].decode("latin-1")), data[end:]


def read_binary_dimacs(preamble: GraphSource, bits: bytes) -> Graph:
    """The lower triangle with its diagonal; each row is padded to whole bytes."""
    table = split_fields(preamble, comments="cC")
    kinds = table.initials(table.firsts)
    vertices, promised, header = _read_header(table[kinds == ord("p")])
    offsets = np.concatenate([[0], np.cumsum(np.arange(vertices) // 8 + 1)])
    check_count(int(offsets[-1]), len(bits), "byte of edges", "bytes of edges", header)
    packed = np.frombuffer(bits, np.uint8)
    check_limit("pairs", int(np.bitwise_count(packed).sum()) - vertices, header)
    filled = np.flatnonzero(packed)
    which, bit = np.nonzero(np.unpackbits(packed[filled, None], axis=1))
    rows = np.searchsorted(offsets, filled[which], side="right") - 1
    columns = 8 * (filled[which] - offsets[rows]) + bit
    if (columns > rows).any():
        message = "the binary part has bits outside the lower triangle, so it is damaged"
        raise error("graph-syntax", message, Span(preamble.name), "copy it again, in binary mode")
    values = _vertex_values(table[kinds == ord("n")], vertices)
    ends = np.column_stack([rows, columns])
    graph = build_graph(range(1, vertices + 1), ends, {}, values, lambda _: Span(preamble.name))
    _check_edge_count(preamble, promised, len(rows), len(graph.edges), header)
    return graph


def _read_header(lines: Fields) -> tuple[int, int, Span]:
    if not len(lines):
        message = "this DIMACS file has no line `p edge VERTICES EDGES`"
        raise error("graph-syntax", message, Span(lines.source.name), "add it before the edges")
    if len(lines) > 1:
        remedy = "keep one graph in a file"
        raise error("graph-syntax", "this is a second `p` line", lines.row_span(1), remedy)
    header, fields = lines.row_span(0), lines.row(0)
    if len(fields) > 1 and lines.text(fields[1]).lower() in ("cnf", "wcnf", "sat", "qubo"):
        message = f"this is a DIMACS `{lines.text(fields[1])}` problem, not a graph"
        raise error("graph-syntax", message, header, "a graph starts with `p edge VERTICES EDGES`")
    lines.require_widths(4, 4, "`p edge VERTICES EDGES`")
    vertices = read_count(lines, fields[2], "the number of vertices")
    edges = read_count(lines, fields[3], "the number of edges")
    check_claimed_size(vertices, edges, header)
    return vertices, edges, header


def _vertex_values(lines: Fields, vertices: int) -> dict[str, Rationals]:
    if not len(lines):
        return {}
    lines.require_widths(3, 3, "`n VERTEX VALUE`")
    owners = read_vertices(lines, lines.column(1), vertices)
    values = read_numbers(lines, lines.column(2), "the vertex's value")
    # The format gives the value 1 to a vertex without an `n` line.
    selection: Array = np.full(vertices, len(lines))
    selection[owners] = np.arange(len(lines))
    for row in np.flatnonzero(values.numerators != values.numerators[selection[owners]])[:1]:
        message = f"vertex {owners[row] + 1} is given another value further down"
        raise error("graph-syntax", message, lines.row_span(row), "keep one `n` line for it")
    return {"weight": Rationals.concatenate([values, Rationals.full(1, 1)])[selection]}


def _check_edge_count(
    source: GraphSource, promised: int, listed: int, distinct: int, at: Span
) -> None:
    """Published files count lines, distinct edges, or each edge twice."""
    if promised in (listed, distinct):
        return
    if promised == 2 * listed == 2 * distinct:
        # Exactly half a file looks the same, so this convention does not pass in silence.
        message = f"the header says {promised:,} edges, twice the {listed:,} that the file lists"
        source.warn("graph-count", message, at, "that is fine if it counts each edge both ways")
    elif listed > promised:
        message = f"the header says {plural(promised, 'edge')}, but the file lists {listed:,}"
        source.warn("graph-count", message, at, "all of them are read; correct the header")
    else:
        check_count(promised, listed, "edge", "edges", at)
