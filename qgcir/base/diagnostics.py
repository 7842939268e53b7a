"""Errors and warnings as values, rendered as text or JSON."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

_EXCERPT_WIDTH = 100


@dataclass(frozen=True)
class Span:
    """A place in a file. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    length: int = 1
    excerpt: str = ""

    @classmethod
    def in_text(cls, file: str, text: str, start: int, end: int | None = None) -> Span:
        """The span of `text[start:end]`, cut at the end of its first line."""
        line_start = text.rfind("\n", 0, start) + 1
        line_end = text.find("\n", start)
        line_end = len(text) if line_end < 0 else line_end
        length = max(1, min(start + 1 if end is None else end, line_end) - start)
        line = text.count("\n", 0, start) + 1
        return cls(file, line, start - line_start + 1, length, text[line_start:line_end])

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)


@dataclass(frozen=True)
class Diagnostic:
    """What went wrong (`message`), where (`span`), and what to do about it (`help`)."""

    severity: Literal["error", "warning", "note"]
    code: str
    message: str
    span: Span | None = None
    help: str | None = None

    def render(self) -> str:
        lines = [f"{self.severity}[{self.code}]: {printable(self.message)}"]
        gutter = " " * len(str(self.span.line if self.span else 0))
        if self.span:
            lines.append(f"{gutter}--> {printable(str(self.span))}")
            if self.span.excerpt:
                excerpt, carets = _underline(self.span)
                lines += [f"{gutter} |", f"{self.span.line} | {excerpt}", f"{gutter} | {carets}"]
        if self.help:
            lines.append(f"{gutter} = help: {printable(self.help)}")
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        span = self.span or Span("")
        return {
            "severity": self.severity,
            "code": self.code,
            "message": self.message,
            "file": span.file or None,
            "line": span.line or None,
            "column": span.column or None,
            "length": span.length if span.column else None,
            "help": self.help,
        }


Warn: TypeAlias = Callable[[Diagnostic], None]


class QgcError(Exception):
    """Bad input. `diagnostics` holds all that was found, `diagnostic` the first."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics
        self.diagnostic = diagnostics[0]

    def __str__(self) -> str:
        return "\n\n".join(diagnostic.render() for diagnostic in self.diagnostics)


class QgcWarning(UserWarning):
    """The category under which the Python API reports warnings."""


def error(code: str, message: str, span: Span | None = None, help: str | None = None) -> QgcError:
    return QgcError(Diagnostic("error", code, message, span, help))


def warning(
    code: str, message: str, span: Span | None = None, help: str | None = None
) -> Diagnostic:
    return Diagnostic("warning", code, message, span, help)


@contextmanager
def placed(span: Span) -> Iterator[None]:
    """Give this place to the errors inside a `with` block that have none."""
    try:
        yield
    except QgcError as failure:
        located = (replace(found, span=found.span or span) for found in failure.diagnostics)
        raise QgcError(*located) from None


def suggest(word: str, choices: Iterable[str], otherwise: str | None = None) -> str | None:
    """A remedy for a misspelt name: the nearest choice, else `otherwise`, else all choices."""
    options = list(choices)
    by_folded = {option.casefold(): option for option in options}
    if close := difflib.get_close_matches(word.casefold()[:200], by_folded, n=1):
        return f"did you mean `{by_folded[close[0]]}`?"
    return otherwise or (f"choose from: {', '.join(options)}" if options else None)


def plural(count: int, noun: str, nouns: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def printable(text: str) -> str:
    """`text` on one line, with control characters escaped so that no terminal acts on them."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def display_width(text: str) -> int:
    """The number of terminal columns that printable `text` takes."""
    wide = sum(unicodedata.east_asian_width(char) in "WF" for char in text)
    return len(text) + wide - sum(unicodedata.combining(char) > 0 for char in text)


def _underline(span: Span) -> tuple[str, str]:
    """The part of the line around the span, and the carets to set under it."""
    line = span.excerpt.replace("\t", " ")
    start, length = (span.column - 1, span.length) if span.column else (0, len(line))
    first = max(0, start - _EXCERPT_WIDTH // 2) if len(line) > _EXCERPT_WIDTH else 0
    last = first + _EXCERPT_WIDTH
    before = ("..." if first else "") + printable(line[first:start])
    marked = printable(line[start : min(start + length, last)])
    after = printable(line[start + length : last]) + ("..." if len(line) > last else "")
    carets = " " * display_width(before) + "^" * max(1, display_width(marked))
    return before + marked + after, carets
