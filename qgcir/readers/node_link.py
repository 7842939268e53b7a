"""Node-link JSON, as NetworkX and D3 write it."""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.problems.graph import Graph
from qgcir.readers.records import Record, check_nesting, graph_from_records
from qgcir.readers.source import GraphSource

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_SURROGATE = re.compile("[\ud800-\udfff]")
_SHAPE = 'write {"nodes": [{"id": "a"}, ...], "edges": [{"source": "a", "target": "b"}, ...]}'
_OWN_KEYS = ("id", "key", "source", "target", "from", "to", "nodes", "edges", "links", "weight")


def read_node_link(source: GraphSource) -> Graph:
    """`nodes` with an `id` each, and `edges` or `links` with a `source` and a `target`."""
    document = _load(source)
    if isinstance(document, list):
        if len(document) > 2 and all(_is_matrix_row(document, at) for at in range(len(document))):
            message = "this list could be edges with weights, or an adjacency matrix"
            raise error("ambiguous-format", message, help=f"save a matrix as CSV, or {_SHAPE}")
        document = {"edges": document}
    lists = [key for key in ("edges", "links") if isinstance(document, dict) and key in document]
    if len(lists) != 1:
        raise _malformed("expected an object with one list named `edges` or `links`")
    nodes, links = document.get("nodes", []), document[lists[0]]
    if not isinstance(nodes, list) or not isinstance(links, list):
        raise _malformed(f"`nodes` and `{lists[0]}` must be lists")
    source.is_directed = document.get("directed") is True
    edges = [_edge(link, f"{lists[0]}[{at}]") for at, link in enumerate(links)]

    # In D3's older form, nodes have no id, and links give their position.
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    labels = []
    if not any("id" in node for node in nodes):
        names = [_name(node.pop("name", at), f"nodes[{at}]") for at, node in enumerate(nodes)]
        by_name = {end for edge in edges for end in edge.ids} <= set(names)
        labels = [] if by_name else names
        for at, node in enumerate(nodes):
            node["id"] = names[at] if by_name else at
    vertices = [
        Record((_name(node.pop("id", None), f"nodes[{at}]"),), 0, _present(node))
        for at, node in enumerate(nodes)
    ]
    return graph_from_records(source, vertices, edges, lambda _: Span(source.name), labels)


def _is_matrix_row(rows: list[Any], at: int) -> bool:
    return (
        isinstance(rows[at], list) and len(rows[at]) == len(rows) and rows[at][at] in ("0", "0.0")
    )


def _load(source: GraphSource) -> Any:
    """Numbers are kept as the text that the file has, so that they stay exact."""
    outside = np.frombuffer(_STRING.sub(b"", source.data), np.uint8)
    brackets = outside[np.isin(outside, list(b"[]{}"))]
    depth = np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0)
    check_nesting(int(depth), lambda: Span(source.name))
    try:
        return json.loads(
            source.text,
            parse_int=str,
            parse_float=str,
            parse_constant=str,
            object_pairs_hook=_object,
        )
    except json.JSONDecodeError as cause:
        is_cut = cause.pos >= len(source.text.rstrip()) or cause.msg.startswith("Unterminated")
        raise error(
            "graph-syntax",
            f"this is not valid JSON: {cause.msg[0].lower()}{cause.msg[1:].removesuffix(' at')}",
            source.span(cause.pos),
            "the file may be cut short"
            if is_cut
            else "JSON is one value, with double quotes, no comments and no trailing commas",
        ) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    pairs = [(key.lower() if key.lower() in _OWN_KEYS else key, value) for key, value in pairs]
    members = dict(pairs)
    if len(members) < len(pairs):
        twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise error("graph-syntax", f"an object has `{twice[:40]}` twice", help="keep one of them")
    return members


def _edge(link: Any, where: str) -> Record:
    if isinstance(link, list) and len(link) in (2, 3):
        extra = link[2] if len(link) == 3 else {}
        attributes = extra if isinstance(extra, dict) else {"weight": extra}
        link = {**attributes, "source": link[0], "target": link[1]}
    if not isinstance(link, dict):
        raise _malformed(f"{where} is not an edge")
    keys = ("source", "target") if "source" in link else ("from", "to")
    ends = tuple(_name(link.pop(key, None), where) for key in keys)
    for bookkeeping in ("id", "key", "label", "index"):
        link.pop(bookkeeping, None)
    return Record(ends, 0, _present(link))


def _name(value: Any, where: str) -> str:
    """A list, which is how a tuple is saved, is named as in `(0, 1)`."""
    if isinstance(value, list):
        return f"({', '.join(_name(part, where) for part in value)})"
    if value is None or isinstance(value, dict):
        raise _malformed(f"{where} lacks the name of a vertex")
    if _SURROGATE.search(str(value)):
        raise error("encoding", f"a name in {where} has half a character", help="correct its \\u")
    return str(value)


def _present(attributes: dict[str, Any]) -> dict[str, Any]:
    """A null attribute is absent, but a null weight is left to be refused."""
    kept = (key for key, value in attributes.items() if value is not None or key == "weight")
    return {key: "null" if attributes[key] is None else attributes[key] for key in kept}


def _malformed(message: str) -> QgcError:
    return error("graph-syntax", message, help=_SHAPE)
