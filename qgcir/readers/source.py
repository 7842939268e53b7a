"""A graph file that is being read: its text, and the messages about it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

from qgcir.base.diagnostics import Diagnostic, QgcError, Span, error, plural, warning
from qgcir.base.limits import check_limit
from qgcir.readers.text import format_suffix

CUT_SHORT = "the file may be cut short: copy it again, or correct its header"


@dataclass(eq=False)
class GraphSource:
    name: str
    text: str
    warnings: list[Diagnostic] = field(default_factory=list)
    # Set by a reader when the file says that its edges are arcs.
    is_directed: bool = False
    # Set where the text was made from cells, so that it need not be guessed.
    delimiter: str | None = None
    # The column or attribute that the user chose as the weight.
    weight_column: str | None = None

    @cached_property
    def data(self) -> bytes:
        """The text as UTF-8, between line ends, so that every field has a byte on either side."""
        return b"\n%b\n" % self.text.encode()

    @property
    def suffix(self) -> str:
        return format_suffix(self.name)

    def span(self, start: int, end: int | None = None) -> Span:
        """The place of `text[start:end]`."""
        return Span.in_text(self.name, self.text, start, end)

    def data_span(self, start: int, end: int) -> Span:
        """The place of `data[start:end]`."""
        before = len(self.data[1:start].decode())
        return self.span(before, before + len(self.data[start:end].decode()))

    def warn(self, code: str, message: str, span: Span | None, help: str | None = None) -> None:
        self.warnings.append(warning(code, message, span or Span(self.name), help))

    @contextmanager
    def naming_sheets(self) -> Iterator[None]:
        """An error hides the warnings, so it must itself say that the workbook has more sheets."""
        try:
            yield
        except QgcError as failure:
            found = failure.diagnostic
            for note in self.warnings:
                if note.code == "several-sheets":
                    advice = filter(None, (found.help, note.message, note.help))
                    raise QgcError(replace(found, help="; ".join(advice))) from None
            raise

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """For trying out a reading: nothing that it finds is kept."""
        warnings, is_directed = list(self.warnings), self.is_directed
        try:
            yield
        finally:
            self.warnings[:], self.is_directed = warnings, is_directed


def check_claimed_size(vertices: int, edges: int, span: Span) -> None:
    """Refuse what a header claims before anything is allocated. It may count edges both ways."""
    check_limit("vertices", vertices, span)
    check_limit("pairs", edges // 2, span)


def check_count(promised: int, found: int, noun: str, nouns: str, span: Span) -> None:
    """Refuse a file that holds more or less than its header says."""
    if promised != found:
        raise error(
            "graph-count",
            f"the header promises {plural(promised, noun, nouns)}, but the file has {found:,}",
            span,
            CUT_SHORT if found < promised else "correct the header, or remove what is extra",
        )
