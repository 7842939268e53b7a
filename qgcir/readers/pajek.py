"""Pajek networks."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from qgcir.base.diagnostics import Span, error, plural, suggest
from qgcir.base.exact import Array, Rationals
from qgcir.problems.attributes import Column, attribute_columns
from qgcir.problems.graph import Graph, build_graph
from qgcir.readers.fields import ABSENT, Fields, split_fields
from qgcir.readers.matrix import matrix_entries
from qgcir.readers.records import labelled_names
from qgcir.readers.source import GraphSource, check_claimed_size, check_count
from qgcir.readers.values import looks_numeric, read_count, read_numbers, read_vertices

_EDGE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_PROJECT_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


class _Section(NamedTuple):
    kind: str
    heading: Fields
    rows: Fields


def read_pajek(source: GraphSource) -> Graph:
    """`*Vertices N` with their labels, then edges or arcs as pairs, lists or a matrix."""
    table = split_fields(source, quotes=True)
    (_, heading, listed), *sections = _sections(table)
    heading.require_widths(2, 3, "`*Vertices N`")
    count = read_count(heading, heading.firsts[0] + 1, "the number of vertices")
    check_claimed_size(count, 0, heading.row_span(0))
    if not sections:
        check_count(count, len(listed), "vertex", "vertices", heading.row_span(0))
        message = "this file has no `*Edges` or `*Arcs`, so the graph has no edges"
        source.warn("graph-count", message, None, "the file may be cut short")
    names, attributes = _read_vertex_lines(listed, count)
    first_mode = 0
    if heading.widths[0] > 2 and any(section.kind == "*matrix" for section in sections):
        first_mode = read_count(heading, heading.firsts[0] + 2, "the size of the first mode")
    parts = [_read_edges(section, count, first_mode) for section in sections]
    filled = [section for section in sections if len(section.rows)]
    arcs = ("*arcs", "*arcslist") if first_mode else ("*arcs", "*arcslist", "*matrix")
    source.is_directed = any(section.kind in arcs for section in filled)
    _warn_of_relations(filled)
    fields = np.concatenate([np.zeros(0, np.int64), *(part[2] for part in parts)])
    return build_graph(
        names,
        np.concatenate([np.zeros((0, 2), np.int64), *(part[0] for part in parts)]),
        {"weight": Rationals.concatenate([part[1] for part in parts])},
        attributes,
        lambda entry: table.span(fields[entry]),
    )


def _sections(table: Fields) -> list[_Section]:
    """The vertices, then the sections of edges."""
    tops = np.flatnonzero(table.initials(table.firsts) == ord("*")).tolist()
    sections: list[_Section] = []
    for top, bottom in zip(tops, [*tops[1:], len(table)], strict=False):
        kind = table.text(table.firsts[top]).lower()
        if kind == "*network" and not sections:
            continue
        if kind in _PROJECT_SECTIONS and sections:
            message = "the rest of this Pajek project is ignored"
            table.source.warn("ignored-section", message, table.row_span(top))
            break
        expected = _EDGE_SECTIONS if sections else ("*vertices",)
        if kind not in expected:
            is_second = kind in ("*network", "*vertices")
            remedy = "keep one graph in a file" if is_second else suggest(kind, expected)
            message = f"the section `{kind[:40]}` cannot stand here"
            raise error("graph-syntax", message, table.row_span(top), remedy)
        sections.append(_Section(kind, table[top : top + 1], table[top + 1 : bottom]))
    if not sections:
        message = "this Pajek file has no line `*Vertices N`"
        raise error("graph-syntax", message, Span(table.source.name), "add it before the edges")
    return sections


def _warn_of_relations(sections: list[_Section]) -> None:
    """A heading such as `*Arcs :2 "dislikes"` numbers and names a relation."""
    relations: dict[str, tuple[str, Fields]] = {}
    for position, (kind, heading, _) in enumerate(sections):
        title = " ".join(heading.texts(heading.row(0)[1:]))
        if found := re.fullmatch(r": ?(\d+) ?(.*)", title):
            relations.setdefault(found[1], (found[2] or f":{found[1]}", heading))
        elif kind == "*matrix":
            relations[f"matrix {position}"] = title or f"matrix {position + 1}", heading
        else:
            relations.setdefault("", ("unnamed", heading))
    if len(relations) > 1:
        titles, headings = zip(*relations.values(), strict=True)
        names = ", ".join(f"`{title[:40]}`" for title in titles[:10])
        message = f"the {len(titles)} relations of this file are merged into one graph: {names}"
        remedy = "keep only the sections of the relation that you mean"
        headings[1].source.warn("merged-relations", message, headings[1].row_span(0), remedy)


def _read_vertex_lines(rows: Fields, count: int) -> tuple[Sequence[Hashable], dict[str, Column]]:
    """`NUMBER LABEL X Y Z SHAPE KEY VALUE ...`, where all but the number may be left out."""
    if not len(rows):
        return range(1, count + 1), {}
    labels: list[str | None] = [None] * count
    records: list[dict[str, str]] = [{}] * count
    for row, vertex in enumerate(read_vertices(rows, rows.firsts, count).tolist()):
        if labels[vertex] is not None:
            message = f"vertex {vertex + 1} is listed twice"
            remedy = "remove one, or add the `*Edges` line that should come before this"
            raise error("graph-syntax", message, rows.row_span(row), remedy)
        label, *rest = rows.texts(rows.row(row)[1:]) or [""]
        numbers = next((at for at, text in enumerate(rest) if not looks_numeric(text)), len(rest))
        pairs = rest[numbers + (len(rest) - numbers) % 2 :]
        labels[vertex] = label
        records[vertex] = dict(zip("xyz", rest[:numbers], strict=False))
        records[vertex].update(zip(pairs[0::2], pairs[1::2], strict=True))
    ids = [str(vertex + 1) for vertex in range(count)]
    return labelled_names(rows.source, ids, labels), attribute_columns(records)


def _read_edges(section: _Section, count: int, first_mode: int) -> tuple[Array, Rationals, Array]:
    """The ends, the weights, and a field to point at for each edge."""
    kind, heading, rows = section
    if kind == "*matrix":
        # A two-mode matrix has the first vertices as its rows, and the others as its columns.
        offset = first_mode if first_mode < count != len(rows) else 0
        height, width = offset or count, count - offset
        check_count(height, len(rows), "row", "rows", heading.row_span(0))
        rows.require_widths(width, width, plural(width, "number"))
        ends, weights, fields = matrix_entries(rows, rows.flat().reshape(height, width))
        return ends + np.array([0, offset]), weights, fields
    if kind.endswith("list"):
        fields = rows.without_columns(1).flat()
        tails = np.repeat(read_vertices(rows, rows.firsts, count), rows.widths - 1)
        ends = np.column_stack([tails, read_vertices(rows, fields, count)])
        return ends, Rationals.full(len(ends), 1), fields
    # Some writers give the number of edges after the section's name.
    if heading.widths[0] == 2 and heading.text(heading.firsts[0] + 1).isdigit():
        promised = read_count(heading, heading.firsts[0] + 1, "the number of edges")
        check_count(promised, len(rows), "edge", "edges", heading.row_span(0))
    rows[rows.widths < 2].require_widths(2, 2, "`U V`, and perhaps a weight")
    rows.require_whole_last_row()
    ends = read_vertices(rows, rows.columns(0, 1), count).reshape(-1, 2)
    # Drawing options, such as `c Blue`, may follow the ends without a weight between.
    third = rows.column(2)
    is_option = (rows.widths > 3) & (rows.widths % 2 == 0) & (rows.initials(third) >= ord("A"))
    weights = read_numbers(rows, np.where(is_option, ABSENT, third), "the weight", default=1)
    return ends, weights, rows.firsts
