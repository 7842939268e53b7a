"""XML as a stream of events, so that no entity is expanded and no tree is built."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NoReturn
from xml.parsers import expat

from qgcir.base.diagnostics import Span, error
from qgcir.readers.source import GraphSource

BOOLEANS = {"true": "1", "false": "0"}


class XmlReader(ABC):
    """Calls `start` and `end` for each element, and gathers the characters in `text`."""

    def __init__(self, source: GraphSource) -> None:
        self.source = source
        # XML allows nothing before its declaration, not even the blank line that editors leave.
        self.data = source.data.lstrip()
        self.text: list[str] = []
        self.graphs = 0
        self.parser = expat.ParserCreate("UTF-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self.refuse_entity

    @abstractmethod
    def start(self, tag: str, attributes: dict[str, str]) -> None: ...

    @abstractmethod
    def end(self, tag: str) -> None: ...

    def read(self) -> None:
        try:
            self.parser.Parse(self.data, True)
        except expat.ExpatError as cause:
            self.fail(
                f"this is not well-formed XML: {expat.ErrorString(cause.code)}",
                "write & as &amp; and < as &lt;, and check that the file is not cut short",
            )
        if not self.graphs:
            raise error("graph-syntax", "this file has no <graph>", help="add one")

    def count_graph(self) -> None:
        self.graphs += 1
        if self.graphs > 1:
            self.fail("this is a second graph", "keep one graph in a file")

    def require(self, tag: str, attributes: dict[str, str], name: str) -> str:
        if name not in attributes:
            self.fail(f"this <{tag}> has no `{name}`", f'add {name}="..." to it')
        return attributes[name]

    def locate(self, place: int) -> Span:
        offset = len(self.source.data) - len(self.data) + max(place, 0)
        before = self.source.data[1:offset].decode(errors="ignore")
        return self.source.span(min(len(before), len(self.source.text)))

    def here(self) -> Span:
        return self.locate(self.parser.CurrentByteIndex)

    def fail(self, message: str, remedy: str) -> NoReturn:
        raise error("graph-syntax", message, self.here(), remedy) from None

    def refuse_entity(self, name: str, *_: object) -> None:
        self.fail(
            f"this file declares the XML entity `{name[:40]}`; entities are never expanded",
            "remove the <!DOCTYPE ...> part, and write out what each entity stands for",
        )
