"""Read graphs from files."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qgcir.graph import Graph

FORMATS = ("dimacs", "dimacs-binary", "edgelist")


def read_graph(path: str | Path, format: str | None = None) -> Graph:
    from qgcir.readers.text import display_name, read_bytes

    return parse_graph(read_bytes(path), display_name(path), format)


def parse_graph(data: bytes, name: str, format: str | None = None) -> Graph:
    from qgcir.graph import build_graph
    from qgcir.readers import dimacs
    from qgcir.readers.source import Source
    from qgcir.readers.table import split_table
    from qgcir.readers.text import decode_text
    from qgcir.readers.values import read_names, read_numbers

    if dimacs.is_binary_dimacs(data):
        return dimacs.read_binary_dimacs(*dimacs.split_binary_dimacs(data, name))
    text, warnings = decode_text(data, name)
    source = Source(name, text, list(warnings))
    if format == "dimacs" or b"\np " in source.data:
        graph = dimacs.read_dimacs(source)
    else:
        table = split_table(source)
        table.require_widths(2, 3, "two vertices and perhaps a weight")
        names, ends = read_names(table, (table.firsts[:, None] + [0, 1]).ravel())
        weights = read_numbers(table, table.column(2), "the weight", default=1)
        graph = build_graph(names, ends, {"weight": weights}, {}, table.row_span)
    return replace(graph, warnings=(*source.warnings, *graph.warnings))
