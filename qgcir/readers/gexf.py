"""GEXF, as Gephi writes it, through NetworkX."""

from __future__ import annotations

import io
import re
from typing import Any
from xml.etree.ElementTree import ParseError

from qgcir.base.diagnostics import Span, error
from qgcir.problems.graph import Graph
from qgcir.readers.records import Record, graph_from_records
from qgcir.readers.source import Source

_BOOKKEEPING = ("id", "label", "networkx_key", "pid", "start", "end")
# NetworkX knows only some spellings of these, and the versions differ in nothing that is read here.
_NAMESPACE = re.compile(r"https?://(?:www\.)?gexf\.net/1\.\d(?:draft)?")


def read_gexf(source: Source) -> Graph:
    """Vertices are named by their label, as in GML. Values that change over time are left out."""
    graph = _parsed(source)
    # NetworkX makes up a vertex for an edge that names none, and gives only the others a label.
    declared = [name for name, data in graph.nodes(data=True) if "label" in data]
    source.is_directed = graph.is_directed()

    def attributes(kind: str, data: dict[str, Any]) -> dict[str, Any]:
        given = {**graph.graph.get(f"{kind}_default", {}), **data}
        return {key: value for key, value in given.items() if key not in _BOOKKEEPING}

    return graph_from_records(
        source,
        [Record((name,), 0, attributes("node", graph.nodes[name])) for name in declared],
        [Record((u, v), 0, attributes("edge", data)) for u, v, data in graph.edges(data=True)],
        lambda _: Span(source.name),
        [graph.nodes[name]["label"] for name in declared],
    )


def _parsed(source: Source) -> Any:
    import networkx as nx

    if found := re.search(r"<!ENTITY", source.text):
        remedy = "remove the <!DOCTYPE ...> part, and write out what each entity stands for"
        message = "this file declares an XML entity; entities are never expanded"
        raise error("graph-syntax", message, source.span(*found.span()), remedy)
    # The text is decoded already, whatever its declaration says.
    text = re.sub(r"\A\s*<\?xml[^>]*>", lambda head: "\n" * head[0].count("\n"), source.text)
    text = _NAMESPACE.sub("http://www.gexf.net/1.2draft", text)
    try:
        return nx.read_gexf(io.BytesIO(text.encode()))
    except ParseError as cause:
        remedy = "write & as &amp; and < as &lt;, and check that the file is not cut short"
        span = Span(source.name, cause.position[0])
        raise error("graph-syntax", "this is not well-formed XML", span, remedy) from None
    except MemoryError:
        raise
    except Exception as cause:
        message = f"this GEXF file cannot be read: {str(cause)[:200]}"
        raise error("graph-syntax", message, Span(source.name), "export it as GraphML") from None
