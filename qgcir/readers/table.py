"""Find how a table of text is laid out: its delimiter, its title and its comments."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qgcir.base.diagnostics import Span, error
from qgcir.readers.fields import Fields, split_fields
from qgcir.readers.source import GraphSource
from qgcir.readers.values import looks_like_value

TITLE_ROWS = 20
"""How far down a header is looked for."""

_SAMPLE_CHARACTERS = 1 << 16
_SAMPLE_LINES = 200
_CONTENT_LINE = re.compile(r"^[^\S\n]*+[^\s#%].*", re.MULTILINE)
_QUOTED = re.compile(r'(?<![^\s,;|])(?:"[^"]*+(?:""[^"]*+)*+"|\{[\'"}].*)')
_END_COMMENT = re.compile(r"\s#\s.*")
_DECLARED_DELIMITER = re.compile(r'"?sep=([,;|\t])"?[,;]*\n', re.IGNORECASE)
_DECIMAL_COMMA_ROW = re.compile(r"[^\s,]+ +[^\s,]+(?: +[+-]?\d[\d.,]*)+")


def open_table(source: GraphSource, delimiter: str | None = None) -> Fields:
    table = split_table(source, delimiter)
    if not len(table):
        message, span = "this file holds only comments and blank rows", Span(source.name)
        raise error("empty-graph", message, span, "write one edge a line, such as `a b`")
    return table


def split_table(
    source: GraphSource, delimiter: str | None = None, tags: Sequence[int] = ()
) -> Fields:
    """The rows of a table separated by commas, semicolons, tabs, bars or spaces."""
    if declared := _DECLARED_DELIMITER.match(source.text):
        table = split_fields(source, declared[1], quotes=True, tags=tags)
        table = table[table.starts[table.firsts] > declared.end()]
    else:
        delimiter = source.delimiter or delimiter
        delimiter = _find_delimiter(source.text) if delimiter is None else delimiter
        table = split_fields(source, delimiter, quotes=True, tags=tags)
    # A sheet's table need not start in its first column.
    for _ in range(TITLE_ROWS):
        if not len(table) or not table.is_empty(table.firsts).all():
            break
        table = table.without_columns(1)[table.widths > 1]
    return table if table.delimiter else _without_end_comments(table)


def title_rows(table: Fields) -> int:
    """How many rows of words stand above the first row of numbers, which may start with a name."""
    for row in range(min(TITLE_ROWS, len(table))):
        first, *rest = table.texts(table.row(row)[:10])
        filled = [text for text in rest if text]
        if all(map(looks_like_value, filled)) and (len(filled) > 1 or looks_like_value(first)):
            return row
    return 0


def without_title(table: Fields) -> Fields:
    """The table less the rows of one cell that stand above its first row of several."""
    start = int(np.argmax(table.widths[:TITLE_ROWS] > 1))
    if start:
        message = "this line is taken for a title, and skipped"
        table.source.warn("guessed-header", message, table.row_span(0), "start a title with #")
    return table[start:]


def _find_delimiter(text: str) -> str:
    """The delimiter that most lines have; empty for white space."""
    first = _CONTENT_LINE.search(text)
    sample = (
        _QUOTED.sub("_", text[first.start() : first.start() + _SAMPLE_CHARACTERS]) if first else ""
    )
    found = _CONTENT_LINE.findall(sample)[:_SAMPLE_LINES]
    lines = [_END_COMMENT.sub("", line[:10_000]) for line in found]
    votes = Counter(_line_delimiter(line) for line in lines if _has_several_fields(line))
    if not votes:
        return next((mark for mark in ";," if any(mark in line for line in lines)), "")
    # A title says little, and nor does a lone name with a space in it.
    delimiter = max(votes, key=lambda mark: votes[mark] * (2.5 if mark else 1))
    if delimiter == "\t" and _is_padded_with_tabs(lines):
        return ""
    return delimiter


def _has_several_fields(line: str) -> bool:
    return bool(re.search(r"[\s,;|]", line.strip()) and line.strip(" \t,;|"))


def _line_delimiter(line: str) -> str:
    line = line.strip()
    if "\t" in line and not re.search(r"[,;] *\t|\t *[,;]", line):
        return "\t"
    if ";" in line and (line.count(";") > 1 or line.count(",") < 2 or re.search(r"\d,\d", line)):
        return ";"
    if "," in line and not _DECIMAL_COMMA_ROW.fullmatch(line):
        return ","
    return "|" if "|" in line else ""


def _is_padded_with_tabs(lines: list[str]) -> bool:
    """Whether these are numbers that any white space separates, rather than cells."""
    if not all(re.fullmatch(r"[\s0-9.eE+-]*", line) for line in lines):
        return False
    is_aligned = len({(len(line.split()), line.startswith("\t")) for line in lines}) == 1
    return is_aligned or any(re.search(r"\S +\S", line) for line in lines)


def _without_end_comments(table: Fields) -> Fields:
    """Cut rows at a `#` that stands alone or after the two ends."""
    if "#" not in table.source.text:
        return table
    marks = np.flatnonzero(table.bytes[table.starts] == ord("#"))
    marks = marks[table.bytes[table.starts[marks] - 1] != ord('"')]
    rows = np.searchsorted(table.firsts, marks, side="right") - 1
    marks, rows = marks[rows >= 0], rows[rows >= 0]
    columns = marks - table.firsts[rows]
    is_comment = (columns >= 2) | (table.ends[marks] - table.starts[marks] == 1)
    widths = table.widths.copy()
    np.minimum.at(widths, rows[is_comment], columns[is_comment])
    return replace(table, widths=widths)[widths > 0]
