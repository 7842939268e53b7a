"""What a command hands back, and how tables and diagnostics are shown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, TypeAlias

from qgcir.base.diagnostics import Diagnostic, QgcError, display_width, printable
from qgcir.base.progress import say

Rows: TypeAlias = list[tuple[str, object]]


class Status(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_USAGE = 2
    NOTHING_FEASIBLE = 3
    INTERRUPTED = 130


class UsageError(Exception):
    """Flags that do not go together."""


@dataclass(frozen=True)
class Outcome:
    """`report` is printed under --json, and `text` otherwise."""

    report: dict[str, Any]
    text: str
    status: Status = Status.DONE


def failure_report(failure: QgcError) -> dict[str, Any]:
    return {"version": 1, "diagnostics": [found.to_json() for found in failure.diagnostics]}


def show_diagnostics(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        say(diagnostic.render())


def cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        from qgcir.base.exact import show_number

        return show_number(value)
    return "-" if value is None else printable(str(value))


def table(rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns, with numbers shortened and control characters escaped."""
    cells = [[cell(value) for value in row] for row in rows]
    widths = [max(map(display_width, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(
            text + " " * (width - display_width(text))
            for text, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in cells
    )
