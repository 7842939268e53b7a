"""Formats that start with a line of counts and hold only numbers: Gset, METIS and CP-Lib."""

from __future__ import annotations

import re

import numpy as np

from qgcir.base.diagnostics import error, plural
from qgcir.base.exact import Array
from qgcir.problems.graph import Graph, build_graph
from qgcir.readers.fields import Fields
from qgcir.readers.source import check_claimed_size, check_count
from qgcir.readers.table import title_rows
from qgcir.readers.values import read_count, read_numbers, read_vertices, scan_decimals


def read_gset(table: Fields) -> Graph:
    """`N M`, then `u v [weight]` for each edge. Vertices count from 1, or from 0 if 0 appears."""
    header, rows = _split_header(table, 2, 2, "`VERTICES EDGES`")
    vertices, edges = _read_size(header)
    width = 3 if (rows.widths > 2).any() else 2
    rows.require_widths(width, width, "`U V WEIGHT`" if width == 3 else "`U V`")
    fields = rows.columns(0, 1)
    numbers = scan_decimals(rows, fields).digits
    base = int(not len(rows) or numbers.min() > 0 or numbers.max() >= vertices)
    ends = read_vertices(rows, fields, vertices, base)
    weights = {"weight": read_numbers(rows, rows.column(2), "the weight", default=1)}
    graph = build_graph(range(base, vertices + base), ends, weights, {}, rows.row_span)
    if not len(rows) == 2 * edges == 2 * len(graph.edges):
        check_count(edges, len(rows), "edge", "edges", header.row_span(0))
    return graph


def read_cplib(table: Fields) -> Graph:
    """`N`, then the weights above the diagonal, row by row. A zero is no edge."""
    table = table[title_rows(table) :]
    fields = table.flat()
    vertices = read_count(table, fields[0], "the number of vertices")
    check_claimed_size(vertices, 0, table.span(fields[0]))
    pairs = vertices * (vertices - 1) // 2
    check_count(pairs, len(fields) - 1, "weight", "weights", table.span(fields[0]))
    weights = read_numbers(table, fields[1:], "the weight")
    kept = np.flatnonzero(weights.numerators)
    ends = np.column_stack(np.triu_indices(vertices, 1))[kept]
    return build_graph(range(1, vertices + 1), ends, {"weight": weights[kept]})


def read_metis(table: Fields) -> Graph:
    """`N M [FLAGS [WEIGHTS]]`, then a line of neighbours for each vertex."""
    header, rows = _split_header(table, 2, 4, "`VERTICES EDGES`, and perhaps METIS flags")
    vertices, edges = _read_size(header)
    attribute_names, step = _metis_layout(header, int(rows.widths.max(initial=0)))
    owners = _metis_owners(header, rows, vertices, may_be_blank=not attribute_names)
    neighbours = rows.without_columns(len(attribute_names))
    for row in np.flatnonzero(neighbours.widths % step)[:1]:
        message = "the flags promise a weight after each neighbour, but one is missing"
        raise error("graph-syntax", message, rows.row_span(row), "add it, or correct the flags")

    fields = neighbours.flat()
    heads = read_vertices(rows, fields[::step], vertices)
    tails = np.repeat(owners, neighbours.widths // step)
    if len(heads) != 2 * edges:
        noun = "neighbour (two for each edge)", "neighbours (two for each edge)"
        check_count(2 * edges, len(heads), *noun, header.row_span(0))
    for entry in np.flatnonzero(~np.isin(tails * vertices + heads, heads * vertices + tails))[:1]:
        raise error(
            "graph-syntax",
            f"vertex {tails[entry] + 1} lists {heads[entry] + 1}, which does not list it in turn",
            rows.span(fields[entry * step]),
            "METIS lists each edge at both ends, and a blank line is a vertex without edges",
        )
    weights = {"weight": read_numbers(rows, fields[1::2], "the weight")} if step == 2 else {}
    attributes = {
        name: read_numbers(rows, rows.column(column), f"the vertex's {name}")
        for column, name in enumerate(attribute_names)
    }
    return build_graph(
        range(1, vertices + 1),
        np.column_stack([tails, heads]),
        weights,
        attributes,
        lambda entry: rows.span(fields[entry * step]),
    )


def is_hmetis(table: Fields) -> bool:
    """Whether the first line is `NETS VERTICES [FLAGS]`, and the rest fits it."""
    found = re.fullmatch(
        r"(\d{1,9}) (\d{1,9})(?: (0|1|10|11))?", " ".join(table.texts(table.row(0)))
    )
    if not found:
        return False
    nets, vertices, flags = (int(number or 0) for number in found.groups())
    if len(table) - 1 != nets + (vertices if flags >= 10 else 0):
        return False
    pins = scan_decimals(table, table[1 : nets + 1].without_columns(flags % 10).flat())
    return bool(nets and (pins.is_integer & (pins.digits > 0) & (pins.digits <= vertices)).all())


def _split_header(table: Fields, least: int, most: int, shape: str) -> tuple[Fields, Fields]:
    table = table[title_rows(table) :]
    table[:1].require_widths(least, most, shape)
    return table[:1], table[1:]


def _read_size(header: Fields) -> tuple[int, int]:
    vertices = read_count(header, header.firsts[0], "the number of vertices")
    edges = read_count(header, header.firsts[0] + 1, "the number of edges")
    check_claimed_size(vertices, edges, header.row_span(0))
    return vertices, edges


def _metis_layout(header: Fields, widest: int) -> tuple[list[str], int]:
    """The vertex attributes that start each line, and the number of fields for a neighbour."""
    fields = header.row(0)
    flags = header.text(fields[2]) if len(fields) > 2 else "0"
    if not re.fullmatch("[01]{1,3}", flags):
        message = f"`{flags[:40]}` is not a set of METIS flags"
        raise error("graph-syntax", message, header.span(fields[2]), "write three digits, 0 or 1")
    has_size, has_weights, has_edge_weights = (flag == "1" for flag in flags.zfill(3))
    count = read_count(header, fields[3], "the number of vertex weights") if len(fields) > 3 else 1
    count = max(count, 1) if has_weights else 0
    if count > widest:
        check_count(count, widest, "weight a vertex", "weights a vertex", header.row_span(0))
    weights = [f"weight{index + 1}" if index else "weight" for index in range(count)]
    return ["size", *weights] if has_size else weights, 2 if has_edge_weights else 1


def _metis_owners(header: Fields, rows: Fields, vertices: int, may_be_blank: bool) -> Array:
    """The vertex that each row belongs to. Blank lines count, and comments do not."""
    if len(rows) >= vertices or not may_be_blank:
        check_count(vertices, len(rows), "vertex", "vertices", header.row_span(0))
        return np.arange(vertices)
    lines = header.source.text.split("\n")
    counted = np.cumsum([0, *(not line.lstrip().startswith(("%", "#")) for line in lines)])
    owners: Array = counted[rows.line_numbers()] - counted[header.line_numbers()[0]] - 1
    for row in np.flatnonzero(owners >= vertices)[:1]:
        message = f"this line is past the header's {plural(vertices, 'vertex', 'vertices')}"
        raise error("graph-count", message, rows.row_span(row), "a blank line counts as a vertex")
    return owners
