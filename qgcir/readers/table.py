"""Find how a table of text is laid out: its delimiter, and what its header calls the columns."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qgcir.readers.fields import Fields, split_fields
from qgcir.readers.source import Source

TITLE_ROWS = 20
"""How far down a header is looked for."""

_SAMPLE_LINES = 200
_CONTENT_LINE = re.compile(r"^[^\S\n]*+[^\s#%].*", re.MULTILINE)
_QUOTED = re.compile(r'"[^"]*"|\{[\'"}].*|\s#\s.*')
_DECLARED_DELIMITER = re.compile(r'"?sep=([,;|\t])"?[,;]*\n', re.IGNORECASE)
_DECIMAL_COMMA_ROW = re.compile(r"[^\s,]+ +[^\s,]+(?: +[+-]?\d[\d.,]*)+")
_END = r"(?:node|vertex)?_?(?:{})_?(?:node|vertex)?_?(?:id|name)?"
_SOURCE = re.compile(_END.format("source|src|from|start|origin|tail"))
_TARGET = re.compile(_END.format("target|tgt|trg|dst|dest|destination|to|end|head|sink"))


def split_table(source: Source) -> Fields:
    """The rows of a table whose fields are separated by commas, semicolons, tabs, bars or spaces."""
    if declared := _DECLARED_DELIMITER.match(source.text):
        table = split_fields(source, declared[1], quotes=True)
        table = table[table.starts[table.firsts] > declared.end()]
    else:
        table = split_fields(source, _find_delimiter(source.text), quotes=True)
    # A sheet's table need not start in its first column.
    for _ in range(TITLE_ROWS):
        if not len(table) or not table.is_empty(table.firsts[:1]).all():
            break
        if not table.is_empty(table.firsts).all():
            break
        table = table.without_columns(1)
    return table if table.delimiter else _without_end_comments(table)


def column_key(title: str) -> str:
    """A column's title as a name for specs: `Edge Weight` is `edge_weight`."""
    return re.sub(r"\W+", "_", title.casefold()).strip("_")


def end_columns(titles: Sequence[str]) -> tuple[int, int] | None:
    """Which columns hold the ends of an edge, if their titles say so."""
    keys = [column_key(title) for title in titles]
    if "source" in keys and "target" in keys:
        return keys.index("source"), keys.index("target")
    sources = [column for column, key in enumerate(keys) if _SOURCE.fullmatch(key)]
    targets = [column for column, key in enumerate(keys) if _TARGET.fullmatch(key)]
    return (sources[0], targets[0]) if sources and targets else None


def _find_delimiter(text: str) -> str:
    """The delimiter that most lines have; empty for white space."""
    found = zip(range(_SAMPLE_LINES), _CONTENT_LINE.finditer(text), strict=False)
    lines = [_QUOTED.sub("_", line[0][:10_000]) for _, line in found]
    votes = Counter(_line_delimiter(line) for line in lines if _has_several_fields(line))
    if not votes:
        return next((mark for mark in ";," if any(mark in line for line in lines)), "")
    # A title says little, and nor does a lone name with a space in it.
    delimiter = max(votes, key=lambda mark: votes[mark] * (2.5 if mark else 1))
    if delimiter == "\t" and all(_is_padded_with_tabs(line) for line in lines):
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


def _is_padded_with_tabs(line: str) -> bool:
    """Whether a line is numbers that any white space separates, rather than cells."""
    return bool(re.fullmatch(r"[\s0-9.eE+-]*", line))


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
