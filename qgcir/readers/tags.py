"""Tell rows whose first name starts with # or %, as hashtags do, from comments."""

from __future__ import annotations

import re

import numpy as np

from qgcir.base.diagnostics import QgcError
from qgcir.base.exact import Array
from qgcir.readers.fields import Fields
from qgcir.readers.header import Header, find_header
from qgcir.readers.table import split_table

# A mark that a space or another mark follows always starts a comment.
_TAG = re.compile(rb"\n[ \t]*+[#%](?![\s#%])")


def with_tagged_rows(table: Fields, header: Header | None = None) -> Fields:
    """The table with those of its comments that stand under a header and are as wide as it."""
    source, top = table.source, int(table.starts[table.firsts[0]])
    if source.data.find(b"#", top) < 0 and source.data.find(b"%", top) < 0:
        return table
    marks = [found.end() - 1 for found in _TAG.finditer(source.data, top)]
    if not marks:
        return table
    try:
        full = split_table(source, table.delimiter, marks)
    except QgcError:
        return table  # An open quote is no fault in a comment.
    is_tagged = np.isin(full.starts[full.firsts], marks)
    with source.quietly():
        header = header or find_header(table)
        if not (header.first_row and header.keys):
            header = find_header(full[~is_tagged | (full.widths == table.widths[0])])
    if not (header.keys and 0 < header.first_row <= len(table)):
        return table
    width = len(header.keys)
    fits = full.widths == width
    for row in np.flatnonzero(is_tagged & (full.widths > 1) & (full.widths < width)).tolist():
        fits[row] = full.has_cell(row, width - 1)
    fits &= full.starts[full.firsts] > table.starts[table.firsts[header.first_row - 1]]
    _warn_if_commented_out(full, is_tagged & fits)
    return full[~is_tagged | fits]


def _warn_if_commented_out(table: Fields, is_tagged: Array) -> None:
    """`#a` beside a vertex `a` may be an edge that someone meant to switch off."""
    plain, rows = table[~is_tagged], np.flatnonzero(is_tagged)
    names = set(plain.texts(plain.columns(0, 1)))
    for row, name in zip(rows.tolist(), table.texts(table.firsts[rows]), strict=True):
        if name[1:] and name[1:] in names:
            message = f"this line is read as an edge at `{name[:40]}`, though it may be a comment"
            remedy = f"in a comment, put a space after the {name[0]}"
            table.source.warn("comment-or-edge", message, table.row_span(row), remedy)
            return
