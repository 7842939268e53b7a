"""The choices for reading a user's graph and its table of vertices, from a file or from Python."""

from __future__ import annotations

from dataclasses import dataclass, replace
from os import PathLike, fsdecode
from typing import Any

from qgcir.base.diagnostics import QgcError, Span
from qgcir.problems.graph import Graph
from qgcir.problems.merging import merging
from qgcir.readers import read_graph
from qgcir.readers.dispatch import open_source
from qgcir.readers.objects import graph_from_object
from qgcir.readers.text import display_name, gunzip, read_bytes
from qgcir.readers.vertex_table import table_from_object, table_from_source, with_table


@dataclass(frozen=True)
class Reading:
    """Each field is the command's flag of that name. `format` and `sheet` are the graph's."""

    format: str | None = None
    charset: str | None = None
    sheet: str | None = None
    merge: str | None = None

    def graph(self, given: Any) -> Graph:
        with merging(self.merge):
            if isinstance(given, str | PathLike):
                return read_graph(given, self.format, charset=self.charset, sheet=self.sheet)
            return graph_from_object(given)

    def with_vertices(self, graph: Graph, given: Any, sheet: str | None = None) -> Graph:
        if not isinstance(given, str | PathLike):
            return with_table(graph, table_from_object(given, graph))
        name = display_name(path := fsdecode(given))
        try:
            source = open_source(gunzip(read_bytes(path), name), name, self.charset, sheet)
            return with_table(graph, table_from_source(source, graph))
        except QgcError as failure:
            located = (replace(d, span=d.span or Span(name)) for d in failure.diagnostics)
            raise QgcError(*located) from None
