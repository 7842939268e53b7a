"""Split text into rows of fields with NumPy, keeping the place of each field for messages."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error, plural
from qgcir.base.exact import Array
from qgcir.readers.source import GraphSource

ABSENT = -1
"""The index of an empty field that stands for those which a short row lacks."""

_WIDE_SPACES = tuple(space.encode() for space in "\u00a0\u2009\u202f\u3000\u200b")
_BLOCK_BYTES = 1 << 18
WEIGHT_DICTIONARY = b"{'weight': "


@dataclass(frozen=True, eq=False)
class Fields:
    """Field i is `source.data[starts[i]:ends[i]]`; row r has `widths[r]` fields from `firsts[r]`.

    Blank rows and comments are left out. `delimiter` is empty where white space separates.
    """

    source: GraphSource
    delimiter: str
    starts: Array
    ends: Array
    firsts: Array
    widths: Array

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, rows: Array | slice) -> Fields:
        return replace(self, firsts=self.firsts[rows], widths=self.widths[rows])

    @property
    def bytes(self) -> Array:
        return np.frombuffer(self.source.data, np.uint8)

    def row(self, row: int) -> Array:
        return np.arange(self.firsts[row], self.firsts[row] + self.widths[row])

    def column(self, column: int) -> Array:
        return np.where(self.widths > column, self.firsts + column, ABSENT)

    def columns(self, first: int, second: int) -> Array:
        """The fields of two columns, row by row."""
        return np.column_stack([self.column(first), self.column(second)]).ravel()

    def flat(self) -> Array:
        """The fields of all rows, in order."""
        skipped = self.firsts - (np.cumsum(self.widths) - self.widths)
        fields: Array = np.arange(self.widths.sum()) + np.repeat(skipped, self.widths)
        return fields

    def without_columns(self, count: int) -> Fields:
        return replace(self, firsts=self.firsts + count, widths=np.maximum(self.widths - count, 0))

    def is_empty(self, fields: Array) -> Array:
        return np.asarray(self.starts[fields] == self.ends[fields])

    def equal(self, fields: Array, text: str) -> Array:
        """Which of `fields` read `text`."""
        wanted, starts, buffer = text.encode(), self.starts[fields], self.bytes
        candidates = np.flatnonzero(self.ends[fields] - starts == len(wanted))
        for offset, byte in enumerate(wanted):
            if not len(candidates):
                break
            candidates = candidates[buffer[starts[candidates] + offset] == byte]
        matches = np.zeros(len(fields), bool)
        matches[candidates] = True
        return matches

    def trimmed(self, fields: Array, left: Array | int, right: Array | int) -> Fields:
        """The same table, with bytes taken off the two ends of `fields`."""
        starts, ends = self.starts.copy(), self.ends.copy()
        starts[fields] += left
        ends[fields] -= right
        return replace(self, starts=starts, ends=ends)

    def has_cell(self, row: int, column: int) -> bool:
        """Whether the row reaches `column`, if only with empty fields."""
        last, cell = self.firsts[row] + self.widths[row] - 1, self.firsts[row] + column
        if cell <= last or cell >= len(self.starts) - 1:
            return bool(cell <= last)
        between = self.source.data[self.ends[last] : self.starts[cell]]
        return bool(self.delimiter) and b"\n" not in between

    def initials(self, fields: Array) -> Array:
        """The first byte of each field."""
        return self.bytes[self.starts[fields]]

    def text(self, field: int) -> str:
        return self.texts(np.array([field]))[0]

    def texts(self, fields: Array) -> list[str]:
        data, starts = self.source.data, self.starts[fields]
        bounds = zip(starts.tolist(), self.ends[fields].tolist(), strict=True)
        texts = [data[start:end].decode() for start, end in bounds]
        for quoted in np.flatnonzero(self.bytes[starts - 1] == ord('"')).tolist():
            texts[quoted] = texts[quoted].replace('""', '"')
        return texts

    def span(self, field: int) -> Span:
        if field == ABSENT:
            return Span(self.source.name)
        return self.source.data_span(int(self.starts[field]), int(self.ends[field]))

    def row_span(self, row: int) -> Span:
        first = self.firsts[row]
        last = first + max(self.widths[row] - 1, 0)
        return self.source.data_span(int(self.starts[first]), int(self.ends[last]))

    def line_numbers(self) -> Array:
        return np.searchsorted(np.flatnonzero(self.bytes == ord("\n")), self.starts[self.firsts])

    def require_widths(self, least: int, most: int, shape: str, help: str | None = None) -> None:
        """Refuse the first row with too few or too many fields. `shape` says what a row is."""
        for row in np.flatnonzero((self.widths < least) | (self.widths > most))[:1]:
            found = plural(int(self.widths[row]), "field")
            if self.widths[row] < least and self._ends_abruptly(row):
                help = "the file ends in the middle of this line: copy it again"
            message = f"expected {shape}, but this line has {found}"
            raise error("graph-syntax", message, self.row_span(row), help or "correct the line")

    def require_whole_last_row(self) -> None:
        """Refuse a file that stops, with no line end, in a row shorter than all the others."""
        last = len(self) - 1
        if last > 0 and self._ends_abruptly(last):
            width = int(self.widths[:-1].min())
            if not self.has_cell(last, width - 1):
                self[last:].require_widths(width, width, plural(width, "field"))

    def _ends_abruptly(self, row: int) -> bool:
        """Whether the file stops in this row, with no line end."""
        data = self.source.data
        return data.find(b"\n", int(self.starts[self.firsts[row]])) == len(data) - 1


def split_fields(
    source: GraphSource,
    delimiter: str = "",
    comments: str = "#%",
    quotes: bool = False,
    tags: Sequence[int] = (),
) -> Fields:
    """Split at `delimiter`, or at white space. Lines that start with one of `comments` are skipped.

    With `quotes`, a field may be "quoted" as in CSV, or be a {dictionary} that ends its line.
    `tags` are the places in the data of comment marks that start a name instead.
    """
    masked = source.data
    if tags:
        unmarked = np.frombuffer(masked, np.uint8).copy()
        unmarked[list(tags)] = ord("_")
        masked = unmarked.tobytes()
    if not source.text.isascii():
        for space in _WIDE_SPACES:
            masked = masked.replace(space, b" " * len(space))
    if quotes and (b'"' in masked or b"{" in masked):
        quick = _mask_if_regular(masked, delimiter) if masked == source.data else None
        masked = quick or _mask_quotes(source, masked, delimiter, comments)
    buffer = np.frombuffer(masked, np.uint8)

    # Whole lines are taken a block at a time, which keeps the temporary arrays in the cache.
    blocks, start, count = [], 0, 0
    while start < len(masked) - 1:
        end = masked.index(b"\n", min(start + _BLOCK_BYTES, len(masked) - 1))
        block = buffer[start : end + 1]
        starts, ends, firsts, widths = _split(block, delimiter) if delimiter else _words(block)
        kept = widths > 0
        for comment in comments.encode():
            kept[kept] = block[starts[firsts[kept]]] != comment
        if quotes:
            quoted = (block[starts] == ord('"')) & (ends - starts > 1)
            starts, ends = starts + quoted, ends - quoted
        blocks.append((starts + start, ends + start, firsts[kept] + count, widths[kept]))
        start, count = end, count + len(starts)
    absent, no_rows = np.ones(1, np.int64), np.zeros(0, np.int64)
    blocks.append((absent, absent, no_rows, no_rows))
    starts, ends, firsts, widths = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    return Fields(source, delimiter, starts, ends, firsts, widths)


def _runs(solid: Array) -> tuple[Array, Array]:
    changes = np.flatnonzero(solid[1:] != solid[:-1]) + 1
    return changes[0::2], changes[1::2]


def _words(block: Array) -> tuple[Array, Array, Array, Array]:
    starts, ends = _runs(block > ord(" "))
    bounds = np.searchsorted(starts, np.flatnonzero(block == ord("\n")))
    return starts, ends, bounds[:-1], np.diff(bounds)


def _split(block: Array, delimiter: str) -> tuple[Array, Array, Array, Array]:
    """Fields without the white space around them, and rows without their empty last fields."""
    separates = (block == ord(delimiter)) | (block == ord("\n"))
    separators = np.flatnonzero(separates)
    starts, ends = separators[:-1] + 1, separators[1:].copy()
    solid = (block > ord(" ")) & ~separates
    if np.count_nonzero(solid) + len(separators) < len(block):
        word_starts, word_ends = _runs(solid)
        words = np.searchsorted(word_starts, separators)
        filled = np.diff(words) > 0
        starts[~filled] = ends[~filled]
        starts[filled] = word_starts[words[:-1][filled]]
        ends[filled] = word_ends[words[1:][filled] - 1]
    bounds = np.flatnonzero(block[separators] == ord("\n"))
    # A quoted empty field counts as empty: some programs quote every cell of a blank row.
    is_filled = (ends - starts > 2) | ((ends > starts) & (block[starts] != ord('"')))
    last_filled = np.maximum.accumulate(np.where(is_filled, np.arange(len(starts)), -1))
    return starts, ends, bounds[:-1], np.maximum(last_filled[bounds[1:] - 1] + 1 - bounds[:-1], 0)


def _mask_if_regular(data: bytes, delimiter: str) -> bytes | None:
    """A quick `_mask_quotes` for what programs write: only weights in braces, or tight quotes."""
    if b'"' not in data:
        simple = data.count(WEIGHT_DICTIONARY) + data.count(b"{}")
        is_regular = not delimiter and b"," not in data and data.count(b"{") == simple
        return data.replace(WEIGHT_DICTIONARY, b"{'weight':_") if is_regular else None
    buffer = np.frombuffer(data, np.uint8)
    is_quote = buffer == ord('"')
    quotes = np.flatnonzero(is_quote)
    beside = np.concatenate([buffer[quotes[0::2] - 1], buffer[quotes[1::2] + 1]])
    if b"{" in data or not np.isin(beside, list(f'"\n{delimiter or " "}'.encode())).all():
        return None
    inside = np.logical_xor.accumulate(is_quote) & ~is_quote
    if (buffer[inside] == ord("\n")).any():
        return None
    return np.where(inside, np.uint8(ord("_")), buffer).tobytes()


def _mask_quotes(source: GraphSource, data: bytes, delimiter: str, comments: str) -> bytes:
    """`data` with the inside of quotes and dictionaries blotted out, so that none of it splits."""
    separator = re.escape(delimiter) or r" \t"
    inside = '[^"]' if delimiter else r'[^"\n]'
    padding = "[ ]*+" if delimiter == "\t" else r"[ \t]*+" if delimiter else ""
    pattern = (
        rf"(?<=\n)[ \t]*+[{comments}].*"
        rf'|(?<=[\n{separator}]){padding}(?:(?P<quoted>"{inside}*+(?:""{inside}*+)*+")'
        rf"(?={padding}[\n{separator}])|(?P<dictionary>\{{['\"}}].*)|(?P<open>\"))"
    )
    masked = bytearray(data)
    for match in re.finditer(pattern.encode(), data):
        if match.lastgroup == "open":
            raise _unclosed_quote(source, match.start("open"))
        if match.lastgroup:
            start, end = match.span(match.lastgroup)
            if match.lastgroup == "dictionary":
                end = data.rfind(b"}", start, end) + 1 or end
            masked[start + 1 : end] = b"_" * (end - start - 1)
    return bytes(masked)


def _unclosed_quote(source: GraphSource, start: int) -> QgcError:
    return error(
        "graph-syntax",
        "this quote is not closed at the end of its field",
        source.data_span(start, start + 1),
        'close it; inside a quoted field, write a quote twice: "a ""b"" c"',
    )
