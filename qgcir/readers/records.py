"""Make a graph from vertices and edges that come one by one, each with its attributes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from qgcir.base.diagnostics import Span, error
from qgcir.base.limits import MAX_NESTING, check_limit
from qgcir.problems.attributes import attribute_columns
from qgcir.problems.graph import Graph, vertex_name
from qgcir.problems.positions import positions_in_records
from qgcir.readers.attributes import build_weighted_graph, edge_columns
from qgcir.readers.source import GraphSource


@dataclass(slots=True)
class Record:
    """A vertex, with its one id, or an edge, with two. `place` is what `locate` understands."""

    ids: tuple[str, ...]
    place: int
    attributes: dict[str, Any] = field(default_factory=dict)
    # Where the file draws a vertex, if it says so outside the attributes, which specs can read.
    drawing: dict[str, Any] | None = None


def graph_from_records(
    source: GraphSource,
    vertices: Sequence[Record],
    edges: Sequence[Record],
    locate: Callable[[int], Span],
    labels: Sequence[str | None] = (),
) -> Graph:
    """Vertices are named by `labels` or by id. If none is declared, the edges bring them."""
    check_limit("vertices", len(vertices))
    index: dict[str, int] = {}
    for vertex in vertices:
        if vertex.ids[0] in index:
            message = f"two vertices have the id `{vertex.ids[0][:40]}`"
            raise error("vertex-names", message, locate(vertex.place), "give each its own id")
        index[vertex.ids[0]] = len(index)
    for edge in edges:
        for end in edge.ids:
            if end not in index and vertices:
                message = f"an edge ends at `{end[:40]}`, which is not the id of a vertex"
                remedy = "declare the vertex, or correct the edge"
                raise error("unknown-vertex", message, locate(edge.place), remedy)
            index.setdefault(end, len(index))

    def locate_edge(entry: int) -> Span:
        return locate(edges[entry].place)

    graph = build_weighted_graph(
        source,
        labelled_names(source, list(index), labels),
        np.array([index[end] for edge in edges for end in edge.ids], np.int64),
        edge_columns([edge.attributes for edge in edges], locate_edge, source.weight_column),
        attribute_columns([vertex.attributes for vertex in vertices]),
        locate_edge,
    )
    drawings = [vertex.drawing or vertex.attributes for vertex in vertices]
    return replace(graph, positions=positions_in_records(drawings))


def labelled_names(
    source: GraphSource, ids: Sequence[str], labels: Sequence[str | None]
) -> list[Hashable]:
    """Each vertex's label, or its id if it has none. If two then agree, the ids are used."""
    if any(labels):
        texts = [label or own for label, own in zip(labels, ids, strict=True)]
        seen: set[str] = set()
        for text in texts:
            if text in seen:
                message = f"two vertices have the label `{text[:40]}`, so all are named by their id"
                source.warn("vertex-names", message, None, "make the labels distinct")
                break
            seen.add(text)
        else:
            ids = texts
    return [vertex_name(text) for text in ids]


def check_nesting(depth: int, locate: Callable[[], Span]) -> None:
    if depth > MAX_NESTING:
        message = f"this is nested more deeply than the limit of {MAX_NESTING} levels"
        raise error("limit", message, locate(), "no graph needs that: check the file")
