"""Choose the reader for a file, and run it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from qgcir.base.diagnostics import QgcError, Span, error, suggest
from qgcir.base.limits import check_limit
from qgcir.problems.graph import Graph
from qgcir.readers.counted import read_cplib, read_gset, read_metis
from qgcir.readers.detect import table_format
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
from qgcir.readers.groups import read_groups, read_memberships
from qgcir.readers.marks import marked_format
from qgcir.readers.matrix import read_matrix, read_matrix_market
from qgcir.readers.node_link import read_node_link
from qgcir.readers.pajek import read_pajek
from qgcir.readers.source import Source
from qgcir.readers.table import split_table
from qgcir.readers.tags import with_tagged_rows
from qgcir.readers.text import check_charset, decode_text, gunzip
from qgcir.readers.workbook import is_workbook, read_sheet

_TEXT_READERS: dict[str, Callable[[Source], Graph]] = {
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
    "groups": read_groups,
    "memberships": read_memberships,
}
_ALIASES = {"col": "dimacs", "mtx": "matrix-market", "rudy": "gset", "node-link": "json"}


def read_any(
    data: bytes, name: str, format: str | None, charset: str | None, sheet: str | None
) -> Graph:
    check_charset(charset)
    if format is not None:
        format = _ALIASES.get(format.lower(), format.lower())
        if format not in FORMATS:
            message = f"there is no graph format named `{format}`"
            raise error("graph-format", message, help=suggest(format, FORMATS))
    check_limit("file-bytes", len(data), Span(name))
    try:
        source, graph = _read(gunzip(data, name), name, format, charset, sheet)
    except MemoryError:
        message = "there is not enough memory to read this graph"
        raise error("limit", message, Span(name), "free some, or use a smaller graph") from None
    except QgcError as failure:
        located = (replace(found, span=found.span or Span(name)) for found in failure.diagnostics)
        raise QgcError(*located) from None
    warnings = (*source.warnings, *graph.warnings)
    return replace(graph, warnings=warnings, is_directed=source.is_directed, span=Span(name))


def open_source(data: bytes, name: str, charset: str | None, sheet: str | None) -> Source:
    """The text of a file, or of one sheet if it is a workbook."""
    if is_workbook(data):
        source = read_sheet(data, name, sheet)
    elif sheet is not None:
        raise error("options", "this file is no workbook, so it has no sheets", Span(name))
    else:
        text, warnings = decode_text(data, name, charset)
        source = Source(name, text, list(warnings))
    if not source.text or source.text.isspace():
        raise error("empty-graph", "this file is empty", Span(name), "check what wrote it")
    return source


def open_table(source: Source, delimiter: str | None = None) -> Fields:
    table = split_table(source, delimiter)
    if not len(table):
        message, span = "this file holds only comments and blank rows", Span(source.name)
        raise error("empty-graph", message, span, "write one edge a line, such as `a b`")
    return table


def _read(
    data: bytes, name: str, format: str | None, charset: str | None, sheet: str | None
) -> tuple[Source, Graph]:
    if format == "dimacs-binary" or (format in (None, "dimacs") and is_binary_dimacs(data)):
        preamble, bits = split_binary_dimacs(data, name)
        return preamble, read_binary_dimacs(preamble, bits)
    source = open_source(data, name, charset, sheet)
    format = format or ("groups" if source.suffix == ".stu" else marked_format(source))
    if format in _TEXT_READERS:
        return source, _TEXT_READERS[format](source)

    table = open_table(source, "\t" if format == "tsv" else None)
    if format in (None, "edgelist", "csv", "tsv", "matrix"):
        table = with_tagged_rows(table)
    if format:
        return source, _TABLE_READERS[format](table)
    format = table_format(table)
    try:
        return source, _TABLE_READERS[format](table)
    except QgcError as failure:
        # These formats bear no mark, so the fault may lie in the choice of format.
        found = failure.diagnostic
        if found.code not in ("graph-syntax", "graph-count", "vertex-range", "limit"):
            raise
        note = f"the file was taken for `{format}`: if it is not, name its format with --format"
        raise QgcError(replace(found, help=f"{found.help}; {note}")) from None
