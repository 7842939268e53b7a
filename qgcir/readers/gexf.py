"""GEXF, as Gephi writes it. Times are ignored, so every vertex and edge of any moment counts."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qgcir.problems.graph import Graph
from qgcir.readers.records import Record, check_nesting, graph_from_records
from qgcir.readers.source import GraphSource
from qgcir.readers.xml_stream import BOOLEANS, XmlReader

_BOOKKEEPING = ("id", "label", "networkx_key", "pid", "start", "end")


@dataclass
class _Attribute:
    title: str
    is_boolean: bool = False
    default: str = ""
    # The first vertex or edge that has several values of it, for different times.
    changes_at: Record | None = None

    def value(self, text: str) -> str:
        return BOOLEANS.get(text.lower(), text) if self.is_boolean else text


def read_gexf(source: GraphSource) -> Graph:
    """Vertices are named by their label, as in GML."""
    reader = _Reader(source)
    reader.read()
    for kind in ("node", "edge"):
        for attribute in reader.declared[kind].values():
            reader.settle(kind, attribute)
    vertices, edges = reader.records["node"], reader.records["edge"]
    labels = [reader.labels[vertex.ids[0]] for vertex in vertices]
    return graph_from_records(source, vertices, edges, reader.locate, labels)


class _Reader(XmlReader):
    def __init__(self, source: GraphSource) -> None:
        super().__init__(source)
        # Gephi does not declare the weight.
        self.declared = {"node": {}, "edge": {"weight": _Attribute("weight")}}
        self.records: dict[str, list[Record]] = {"node": [], "edge": []}
        self.labels: dict[str, str | None] = {}
        self.direction = "undirected"
        self.open: list[tuple[str, dict[str, str], Record | _Attribute | None]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        check_nesting(len(self.open) + 1, self.here)
        tag = tag.rpartition(":")[2]
        parent, of_parent, owner = self.open[-1] if self.open else ("", {}, None)
        made: Record | _Attribute | None = None
        if (parent, tag) == ("gexf", "graph"):
            self.count_graph()
            self.direction = attributes.get("defaultedgetype", self.direction)
        elif (parent, tag) == ("attributes", "attribute"):
            made = self.declare(self.require(parent, of_parent, "class"), attributes)
        elif (parent, tag) in (("nodes", "node"), ("edges", "edge")):
            names = ("id",) if tag == "node" else ("source", "target")
            ids = tuple(self.require(tag, attributes, name) for name in names)
            made = Record(ids, self.parser.CurrentByteIndex)
        elif (parent, tag) == ("attvalues", "attvalue") and len(self.open) > 1:
            kind, _, record = self.open[-2]
            if isinstance(record, Record):
                self.store(kind, record, attributes)
        elif tag == "position" and isinstance(owner, Record):
            owner.drawing = {"pos": (attributes.get("x", 0), attributes.get("y", 0))}
        self.open.append((tag, attributes, made))
        self.text.clear()

    def end(self, _: str) -> None:
        tag, attributes, made = self.open.pop()
        if tag == "default" and self.open and isinstance(owner := self.open[-1][2], _Attribute):
            owner.default = owner.value("".join(self.text).strip())
        elif isinstance(made, Record) and tag == "node":
            self.records[tag].append(made)
            self.labels[made.ids[0]] = attributes.get("label")
        elif isinstance(made, Record):
            self.add_edge(made, attributes)

    def declare(self, kind: str, attributes: dict[str, str]) -> _Attribute:
        key = self.require("attribute", attributes, "id")
        title = attributes.get("title", key)
        if kind == "edge" and "weight" in (key, title.lower()):
            title = "weight"
        attribute = _Attribute(title, attributes.get("type") == "boolean")
        self.declared.setdefault(kind, {})[key] = attribute
        return attribute

    def store(self, kind: str, record: Record, attvalue: dict[str, str]) -> None:
        # Before version 1.1, `for` was called `id`.
        key = attvalue.get("id") if "for" not in attvalue else None
        key = key or self.require("attvalue", attvalue, "for")
        if (attribute := self.declared[kind].get(key)) is None:
            self.fail(f"no <attribute> of a {kind} has the id `{key[:40]}`", "declare it")
        value = attribute.value(self.require("attvalue", attvalue, "value"))
        if record.attributes.get(attribute.title, value) != value:
            attribute.changes_at = attribute.changes_at or record
        if value:
            record.attributes[attribute.title] = value

    def add_edge(self, edge: Record, attributes: dict[str, str]) -> None:
        if "weight" in attributes:
            edge.attributes["weight"] = attributes["weight"]
        self.records["edge"].append(edge)
        direction = attributes.get("type", self.direction)
        self.source.is_directed |= direction == "directed"
        if direction == "mutual" and self.direction == "directed":
            self.records["edge"].append(replace(edge, ids=edge.ids[::-1]))

    def settle(self, kind: str, attribute: _Attribute) -> None:
        """Apply the default. An attribute that changes over time goes, unless it is the weight."""
        title, changed = attribute.title, attribute.changes_at
        if changed and (kind, title) == ("edge", "weight"):
            message = (
                f"the weight of edge {' -- '.join(changed.ids)} changes over time; "
                f"only {changed.attributes[title]} is read"
            )
            remedy = "export the graph of one moment, or give each edge one weight"
            self.source.warn("changing-weight", message, self.locate(changed.place), remedy)
        elif changed or title in _BOOKKEEPING:
            for record in self.records[kind]:
                record.attributes.pop(title, None)
            return
        if attribute.default:
            for record in self.records[kind]:
                record.attributes.setdefault(title, attribute.default)
