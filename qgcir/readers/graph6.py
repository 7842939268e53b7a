"""graph6 and sparse6, through NetworkX once the size that they claim has been checked."""

from __future__ import annotations

import re

from qgcir.base.diagnostics import Span, error
from qgcir.problems.graph import Graph
from qgcir.readers.objects import graph_from_object
from qgcir.readers.source import GraphSource, check_claimed_size, check_count

_ENCODED = re.compile(r"\s*+(?P<mark>>>(?:graph|sparse)6<<)?\s*+(?P<sparse>:)?(?P<body>[?-~]++)")
_MORE_GRAPHS = re.compile(r"(?:[ \t]*+\n\s*+:?[?-~]++)*+\s*+")


def is_graph6(text: str) -> bool:
    found = _ENCODED.match(text)
    if not found or found["mark"]:
        return bool(found)
    if not _MORE_GRAPHS.fullmatch(text, found.end()):
        return False
    vertices, start = _read_size(found["body"])
    return bool(found["sparse"]) or len(found["body"]) - start == _dense_length(vertices)


def read_graph6(source: GraphSource) -> Graph:
    """One graph on one line, with vertices from 0."""
    import networkx as nx

    found = _ENCODED.match(source.text)
    if not found or source.text[found.end() : found.end() + 1].strip():
        place = source.span(found.end() if found else 0)
        remedy = "graph6 and sparse6 use only the characters from ? to ~"
        raise error("graph-syntax", "this is not graph6 or sparse6", place, remedy)
    if rest := source.text[found.end() :].lstrip():
        place = source.span(len(source.text) - len(rest))
        raise error("graph-syntax", "this is a second graph", place, "keep one graph in a file")
    body, span = found["body"], source.span(*found.span("body"))
    vertices, start = _read_size(body)
    if len(body) < start:
        raise error("graph-syntax", "the size is incomplete", span, "the file may be cut short")
    check_claimed_size(vertices, 0, span)
    if found["sparse"]:
        graph = nx.from_sparse6_bytes(f":{body}".encode())
    else:
        nouns = "character of edges", "characters of edges"
        check_count(_dense_length(vertices), len(body) - start, *nouns, span)
        graph = nx.from_graph6_bytes(body.encode())
    return graph_from_object(graph, Span(source.name))


def _read_size(body: str) -> tuple[int, int]:
    """The number of vertices, and where the edges start."""
    first, start = (2, 8) if body.startswith("~~") else (1, 4) if body[0] == "~" else (0, 1)
    vertices = 0
    for character in body[first:start]:
        vertices = 64 * vertices + ord(character) - ord("?")
    return vertices, start


def _dense_length(vertices: int) -> int:
    return (vertices * (vertices - 1) // 2 + 5) // 6
