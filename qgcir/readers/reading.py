"""Read a graph and its table of vertices, from a file or from Python, with the right reader."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike, fsdecode
from typing import Any

from qgcir.base.arguments import require_type
from qgcir.base.diagnostics import QgcError, Span, error, placed, suggest
from qgcir.base.limits import check_limit
from qgcir.problems.graph import Graph
from qgcir.problems.repeats import merging
from qgcir.readers.counted import read_cplib, read_gset, read_metis
from qgcir.readers.detect import marked_format, table_format
from qgcir.readers.dimacs import (
    is_binary_dimacs,
    read_binary_dimacs,
    read_dimacs,
    split_binary_dimacs,
)
from qgcir.readers.edge_list import read_adjacency_list, read_edge_list
from qgcir.readers.fields import Fields
from qgcir.readers.formats import FORMATS
from qgcir.readers.gexf import read_gexf
from qgcir.readers.gml import read_gml
from qgcir.readers.graph6 import read_graph6
from qgcir.readers.graphml import read_graphml
from qgcir.readers.groups import GROUP_READERS
from qgcir.readers.header import find_column, with_tagged_rows
from qgcir.readers.matrix import read_matrix, read_matrix_market
from qgcir.readers.node_link import read_node_link
from qgcir.readers.objects import graph_from_object, rows_as_csv
from qgcir.readers.pajek import read_pajek
from qgcir.readers.source import GraphSource
from qgcir.readers.table import open_table
from qgcir.readers.text import check_charset, decode_text, display_name, gunzip, read_bytes
from qgcir.readers.vertex_table import table_from_object, table_from_source, with_table
from qgcir.readers.workbook import is_workbook, read_sheet

_TEXT_READERS: dict[str, Callable[[GraphSource], Graph]] = {
    "dimacs": read_dimacs,
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "pajek": read_pajek,
    "matrix-market": read_matrix_market,
    "json": read_node_link,
    "graph6": read_graph6,
    "sparse6": read_graph6,
}
_TABLE_READERS: dict[str, Callable[[Fields], Graph]] = {
    "edgelist": read_edge_list,
    "csv": read_edge_list,
    "tsv": read_edge_list,
    "adjlist": read_adjacency_list,
    "matrix": read_matrix,
    "metis": read_metis,
    "gset": read_gset,
    "cplib": read_cplib,
    **GROUP_READERS,
}
_ALIASES = {"col": "dimacs", "mtx": "matrix-market", "rudy": "gset", "node-link": "json"}


@dataclass(frozen=True)
class Reading:
    """Each field is the command's flag of that name. Only `charset` is for tables too."""

    format: str | None = None
    charset: str | None = None
    sheet: str | None = None
    merge: str | None = None
    weight_column: str | None = None

    def __post_init__(self) -> None:
        require_type("weight_column", self.weight_column, str | None, "the name of a column")

    def graph(self, given: Any) -> Graph:
        if isinstance(given, str | PathLike):
            return self.parse(read_bytes(path := fsdecode(given)), display_name(path))
        return self.held(given)

    def held(self, given: Any) -> Graph:
        """A graph that a Python program holds. Rows of groups are read as their file would be."""
        if _format_named(self.format) in GROUP_READERS and (written := rows_as_csv(given)):
            text, values = written
            graph = replace(self, sheet=None, charset=None).parse(text.encode(), "<table>")
            return replace(graph, names=[values.get(str(name), name) for name in graph.names])
        with merging(self.merge):
            return self._checked(graph_from_object(given, None, self.weight_column))

    def parse(self, data: bytes, name: str) -> Graph:
        require_type("sheet", self.sheet, str | None, "the name of a sheet")
        check_charset(self.charset)
        format = _format_named(self.format)
        check_limit("file-bytes", len(data), Span(name))
        try:
            with merging(self.merge), placed(Span(name)):
                source, graph = self._read(gunzip(data, name), name, format)
                self._checked(graph)
        except MemoryError:
            message = "there is not enough memory to read this graph"
            raise error("limit", message, Span(name), "free some, or use a smaller graph") from None
        warnings = (*source.warnings, *graph.warnings)
        return replace(graph, warnings=warnings, is_directed=source.is_directed, span=Span(name))

    def with_vertices(self, graph: Graph, given: Any, sheet: str | None = None) -> Graph:
        if not isinstance(given, str | PathLike):
            return with_table(graph, table_from_object(given, graph))
        name = display_name(path := fsdecode(given))
        with placed(Span(name)):
            source = open_source(gunzip(read_bytes(path), name), name, self.charset, sheet)
            with source.naming_sheets():
                return with_table(graph, table_from_source(source, graph))

    def _read(self, data: bytes, name: str, format: str | None) -> tuple[GraphSource, Graph]:
        if format == "dimacs-binary" or (format in (None, "dimacs") and is_binary_dimacs(data)):
            preamble, bits = split_binary_dimacs(data, name)
            return preamble, read_binary_dimacs(preamble, bits)
        source = open_source(data, name, self.charset, self.sheet)
        source.weight_column = self.weight_column
        with source.naming_sheets():
            return source, _read_text(source, format)

    def _checked(self, graph: Graph) -> Graph:
        """Forms whose numbers have no titles do not look at `weight_column`, so refuse it here."""
        if self.weight_column is not None and len(graph.edges):
            find_column(self.weight_column, graph.edge_attributes)
        return graph


def open_source(data: bytes, name: str, charset: str | None, sheet: str | None) -> GraphSource:
    """The text of a file, or of one sheet if it is a workbook."""
    if is_workbook(data):
        source = read_sheet(data, name, sheet)
    elif sheet is not None:
        raise error("options", "this file is no workbook, so it has no sheets", Span(name))
    else:
        text, warnings = decode_text(data, name, charset)
        source = GraphSource(name, text, list(warnings))
    if not source.text or source.text.isspace():
        raise error("empty-graph", "this file is empty", Span(name), "check what wrote it")
    return source


def _format_named(name: str | None) -> str | None:
    require_type("format", name, str | None, "the name of a format")
    if name is None:
        return None
    format = _ALIASES.get(name.lower(), name.lower())
    if format not in FORMATS:
        message = f"there is no graph format named `{format}`"
        raise error("graph-format", message, help=suggest(format, FORMATS))
    return format


def _read_text(source: GraphSource, format: str | None) -> Graph:
    format = format or ("groups" if source.suffix == ".stu" else marked_format(source))
    if format in _TEXT_READERS:
        return _TEXT_READERS[format](source)

    table = open_table(source, "\t" if format == "tsv" else None)
    if format in (None, "edgelist", "csv", "tsv", "matrix"):
        table = with_tagged_rows(table)
    if format:
        return _TABLE_READERS[format](table)
    format = table_format(table)
    try:
        return _TABLE_READERS[format](table)
    except QgcError as failure:
        # These formats bear no mark, so the fault may lie in the choice of format.
        found = failure.diagnostic
        if found.code not in ("graph-syntax", "graph-count", "vertex-range", "limit"):
            raise
        note = f"the file was taken for `{format}`: if it is not, name its format with --format"
        raise QgcError(replace(found, help=f"{found.help}; {note}")) from None
