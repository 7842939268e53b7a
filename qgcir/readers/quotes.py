"""Blot out what is inside quotes and dictionaries, so that nothing there separates fields."""

from __future__ import annotations

import re

import numpy as np

from qgcir.base.diagnostics import QgcError, error
from qgcir.readers.source import Source

WEIGHT_DICTIONARY = b"{'weight': "


def mask_if_regular(data: bytes, delimiter: str) -> bytes | None:
    """A quick `mask_quotes` for what programs write: only weights in braces, or tight quotes."""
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


def mask_quotes(source: Source, data: bytes, delimiter: str, comments: str) -> bytes:
    """`data` with the inside of quoted fields and dictionaries blotted out, byte for byte."""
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


def _unclosed_quote(source: Source, start: int) -> QgcError:
    return error(
        "graph-syntax",
        "this quote is not closed at the end of its field",
        source.data_span(start, start + 1),
        'close it; inside a quoted field, write a quote twice: "a ""b"" c"',
    )
