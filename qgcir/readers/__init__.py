"""Read graphs from files. Importing this package loads no reader, so `--help` stays quick."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from qgcir.readers.formats import FORMATS

if TYPE_CHECKING:
    from qgcir.problems.graph import Graph

__all__ = ["FORMATS", "parse_graph", "read_graph"]


def read_graph(path: str | Path, format: str | None = None) -> Graph:
    """The graph in a file, or on standard input for `-`. `format` is one of `FORMATS`."""
    from qgcir.readers.text import display_name, read_bytes

    return parse_graph(read_bytes(path), display_name(path), format)


def parse_graph(data: bytes, name: str, format: str | None = None) -> Graph:
    """The graph in `data`. `name` is used in messages, and its extension settles close calls."""
    from qgcir.readers.dispatch import read_any

    return read_any(data, name, format)
