"""The Graph Modelling Language."""

from __future__ import annotations

import html
import re
from dataclasses import dataclass, field
from typing import Any

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.problems.graph import Graph
from qgcir.problems.positions import POINT_KEYS
from qgcir.readers.records import Record, check_nesting, graph_from_records
from qgcir.readers.source import GraphSource

_SPACE = r"(?:\s++|#.*+)*+"
_ITEM = re.compile(
    rf"{_SPACE}(?:(?P<close>\])|(?P<end>\Z)|(?P<key>[^\W\d][\w.-]*+){_SPACE}"
    r'(?:(?P<open>\[)|"(?P<text>[^"]*+)"|(?P<word>[^\s\[\]"]++))|(?P<other>\S))'
)
_PADDING = re.compile(r"^(?:\+|(-))?0*(?=[0-9]+$)")
_ENTITY = re.compile(r"&#?\w{1,10};")


@dataclass(slots=True)
class _List:
    key: str
    place: int
    values: dict[str, str] = field(default_factory=dict)
    lists: list[_List] = field(default_factory=list)
    # NetworkX writes a point as its key twice, and `values` has only the last.
    points: dict[str, list[str]] | None = None

    def drawing(self) -> dict[str, Any]:
        inner = {found.key: found.drawing() for found in self.lists if found.key in POINT_KEYS}
        return {**self.values, **(self.points or {}), **inner}

    def take(self, key: str, source: GraphSource) -> str:
        if key not in self.values:
            message = f"this {self.key} has no `{key}`"
            raise error("graph-syntax", message, source.span(self.place), f"add `{key}` to it")
        return self.values.pop(key)


def read_gml(source: GraphSource) -> Graph:
    """One `graph [...]` of `node [id ...]` and `edge [source ... target ...]`."""
    graphs = [found for found in _parse(source).lists if found.key == "graph"]
    if len(graphs) != 1:
        span = source.span(graphs[1].place) if graphs else Span(source.name)
        message = f"expected one `graph [ ... ]`, but the file has {len(graphs)}"
        raise error("graph-syntax", message, span, "keep one graph in a file")
    vertices, edges, labels = [], [], []
    for item in graphs[0].lists:
        if item.key == "node":
            drawing = item.drawing() if item.lists or item.points else None
            vertices.append(Record((item.take("id", source),), item.place, item.values, drawing))
            labels.append(item.values.pop("label", None) or item.values.get("name"))
        elif item.key == "edge":
            ends = item.take("source", source), item.take("target", source)
            for bookkeeping in ("id", "key", "label"):
                item.values.pop(bookkeeping, None)
            edges.append(Record(ends, item.place, item.values))
    source.is_directed = graphs[0].values.get("directed", "0").lower() in ("1", "true")
    declared = {vertex.ids[0] for vertex in vertices}
    if declared and not all(declared.issuperset(edge.ids) for edge in edges):
        # An id is an integer, which has several spellings.
        for record in (*vertices, *edges):
            record.ids = tuple(_PADDING.sub(r"\1", text) for text in record.ids)
    return graph_from_records(source, vertices, edges, source.span, labels)


def _parse(source: GraphSource) -> _List:
    stack = [_List("", 0)]
    for item in _ITEM.finditer(source.text):
        kind = item.lastgroup
        if kind == "open":
            opened = _List(item["key"].lower(), item.start("key"))
            stack[-1].lists.append(opened)
            stack.append(opened)
            check_nesting(len(stack), lambda: source.span(stack[-1].place))
        elif kind in ("text", "word"):
            key, value = item["key"], item[kind]
            if key.lower() in ("id", "label", "source", "target", "weight"):
                key = key.lower()
                if key in stack[-1].values and stack[-1].key in ("node", "edge"):
                    raise _syntax(source, item.start("key"), f"`{key}` is given twice")
            if "&" in value:
                value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value)
            if key in POINT_KEYS and key in stack[-1].values:
                points = stack[-1].points = stack[-1].points or {}
                points.setdefault(key, [stack[-1].values[key]]).append(value)
            stack[-1].values[key] = value
        elif kind == "close" and len(stack) > 1:
            stack.pop()
        elif kind == "end":
            break
        else:
            raise _syntax(source, item.end() - 1, "expected a key and its value here")
    if len(stack) > 1:
        message = f"the `[` of this {stack[-1].key[:40]} is never closed"
        raise error(
            "graph-syntax", message, source.span(stack[-1].place), "the file may be cut short"
        )
    return stack[0]


def _syntax(source: GraphSource, place: int, message: str) -> QgcError:
    remedy = "check the quotes and brackets above, and that the file is not cut short"
    return error("graph-syntax", message, source.span(place), remedy)
