"""GraphML, as NetworkX, igraph, Gephi and yEd write it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from qgcir.problems.graph import Graph
from qgcir.readers.records import Record, check_nesting, graph_from_records
from qgcir.readers.source import GraphSource
from qgcir.readers.xml_stream import BOOLEANS, XmlReader

_FOREIGN = ""
_BOOKKEEPING = ("id", "key", "label", "edge label", "edge id")


@dataclass
class _Key:
    name: str
    domain: str = "all"
    is_boolean: bool = False
    default: str = ""

    def store(self, text: str, record: Record) -> None:
        if text and self.name.lower() not in _BOOKKEEPING:
            record.attributes[self.name] = (
                BOOLEANS.get(text.lower(), text) if self.is_boolean else text
            )


def read_graphml(source: GraphSource) -> Graph:
    """One graph, with any nested graphs flattened into it. Vertices are named by their id."""
    reader = _Reader(source)
    reader.read()
    return graph_from_records(source, reader.vertices, reader.edges, reader.locate)


class _Reader(XmlReader):
    def __init__(self, source: GraphSource) -> None:
        super().__init__(source)
        self.keys: dict[str, _Key] = {}
        self.vertices: list[Record] = []
        self.edges: list[Record] = []
        self.namespaces: dict[str, str] = {}
        self.directions: list[str] = []
        self.open: list[tuple[str, Record | _Key | None]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        check_nesting(len(self.open) + 1, self.here)
        parent = self.open[-1][0] if self.open else None
        if tag.endswith(":Geometry"):
            self.place_vertex(attributes)
        tag = self.own_tag(tag, attributes, parent)
        if tag == "graph":
            self.directions.append(attributes.get("edgedefault", ""))
        if parent is None and tag != "graphml":
            self.fail(
                f"this XML file holds <{tag[:40]}>, not <graphml>",
                "export the graph as GraphML, for instance with networkx.write_graphml",
            )
        made: Record | _Key | None = None
        if tag == "key" and parent == "graphml":
            name = self.require(tag, attributes, "id")
            made = self.keys[name] = _Key(
                attributes.get("attr.name", name),
                attributes.get("for", "all"),
                attributes.get("attr.type") == "boolean",
            )
        elif tag == "graph" and parent == "graphml":
            self.count_graph()
        elif tag in ("node", "edge") and parent == "graph":
            made = self.start_record(tag, attributes)
        elif tag == "hyperedge":
            self.fail("a hyperedge is not an edge of a graph", "replace it with pairs of vertices")
        elif tag == "data" and parent in ("node", "edge"):
            name = self.require(tag, attributes, "key")
            made = self.keys.get(name) or _Key(name)
        self.open.append((tag, made))
        self.text.clear()

    def own_tag(self, tag: str, attributes: dict[str, str], parent: str | None) -> str:
        """The tag without its prefix, unless it is a value's content or of another namespace."""
        prefix, _, local = tag.rpartition(":")
        declaration = f"xmlns:{prefix}" if prefix else "xmlns"
        if parent is None:
            self.namespaces = {**attributes, "own": attributes.get(declaration, "")}
            return local
        space = attributes.get(declaration) or self.namespaces.get(declaration)
        is_foreign = space and space != self.namespaces["own"] and "graphdrawing.org" not in space
        return _FOREIGN if is_foreign or parent in ("data", "default", _FOREIGN) else local

    def place_vertex(self, box: dict[str, str]) -> None:
        """yEd gives the top left corner of a vertex's box, and its y runs down the page."""
        owners = (made for tag, made in reversed(self.open) if tag == "node")
        if isinstance(vertex := next(owners, None), Record):
            with suppress(KeyError, ValueError):
                x = float(box["x"]) + float(box.get("width", 0)) / 2
                y = float(box["y"]) + float(box.get("height", 0)) / 2
                vertex.drawing = {"pos": (x, -y)}

    def start_record(self, tag: str, attributes: dict[str, str]) -> Record:
        names = ("id",) if tag == "node" else ("source", "target")
        ids = tuple(self.require(tag, attributes, name) for name in names)
        record = Record(ids, self.parser.CurrentByteIndex)
        by_default = "true" if self.directions[-1] == "directed" else "false"
        if tag == "edge" and attributes.get("directed", by_default) in ("true", "1"):
            self.source.is_directed = True
        for key in self.keys.values():
            if key.domain in (tag, "all"):
                key.store(key.default, record)
        _Key("weight").store(attributes.get("weight", ""), record)
        (self.vertices if tag == "node" else self.edges).append(record)
        return record

    def end(self, _: str) -> None:
        tag, made = self.open.pop()
        if tag == "graph":
            self.directions.pop()
        owner = self.open[-1][1] if self.open else None
        if isinstance(made, _Key) and isinstance(owner, Record):
            made.store("".join(self.text).strip(), owner)
        elif tag == "default" and isinstance(owner, _Key):
            owner.default = "".join(self.text).strip()
        self.text.clear()
