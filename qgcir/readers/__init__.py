"""Read graphs from files. Importing this package loads no reader, so `--help` stays quick."""

from __future__ import annotations

from os import PathLike, fsdecode
from typing import TYPE_CHECKING

from qgcir.base.arguments import require_type
from qgcir.readers.formats import FORMATS

if TYPE_CHECKING:
    from qgcir.problems.graph import Graph

__all__ = ["FORMATS", "parse_graph", "read_graph"]


def read_graph(
    path: str | PathLike[str],
    format: str | None = None,
    *,
    charset: str | None = None,
    merge: str | None = None,
    sheet: str | None = None,
    weight_column: str | None = None,
) -> Graph:
    """The graph in a file, or on standard input for `-`. `format` is one of `FORMATS`."""
    from qgcir.readers.reading import Reading

    require_type("path", path, str | bytes | PathLike, "the path of a file")
    return Reading(format, charset, sheet, merge, weight_column).graph(fsdecode(path))


def parse_graph(
    data: bytes,
    name: str,
    format: str | None = None,
    *,
    charset: str | None = None,
    merge: str | None = None,
    sheet: str | None = None,
    weight_column: str | None = None,
) -> Graph:
    """The graph in `data`. `name` is used in messages, and its extension settles close calls."""
    from qgcir.readers.reading import Reading

    require_type("data", data, bytes | bytearray | memoryview, "bytes", "for text, use .encode()")
    require_type("name", name, str | PathLike, "the name of a file")
    return Reading(format, charset, sheet, merge, weight_column).parse(bytes(data), fsdecode(name))
