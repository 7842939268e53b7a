"""Small HTML tables for notebooks. Every cell is escaped and of bounded length."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from fractions import Fraction

from qgcir.base.exact import show_number
from qgcir.display import shortened

_MOST_ROWS = 20
_MOST_ITEMS = 15
_LEFT = ' style="text-align:left"'


def card(title: str, *tables: str) -> str:
    # The classes keep MathJax from reading the dollar signs in a name as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<strong>{_cell(title)}</strong>{''.join(tables)}</div>"
    )


def facts(rows: Iterable[tuple[str, object]]) -> str:
    """A heading and a value in each row. Rows whose value is None or empty are left out."""
    lines = (
        f"<tr><th{_LEFT}>{_cell(name)}</th><td{_LEFT}>{_cell(value)}</td></tr>"
        for name, value in rows
        if value not in (None, "")
    )
    return f"<table>{''.join(lines)}</table>"


def grid(titles: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """The first rows under their `titles`; nothing if there are none."""

    def line(tag: str, cells: Sequence[object]) -> str:
        return f"<tr>{''.join(f'<{tag}{_LEFT}>{_cell(cell)}</{tag}>' for cell in cells)}</tr>"

    lines = [line("th", titles), *(line("td", row) for row in rows[:_MOST_ROWS])]
    if len(rows) > _MOST_ROWS:
        more = f"and {len(rows) - _MOST_ROWS:,} more"
        lines.append(f'<tr><td colspan="{len(titles)}"{_LEFT}>{more}</td></tr>')
    return f"<table>{''.join(lines)}</table>" if rows else ""


def listed(items: Sequence[object]) -> str:
    """The first items, with commas between them."""
    shown = ", ".join(shortened(item, 24) for item in items[:_MOST_ITEMS])
    return shown + (f", and {len(items) - _MOST_ITEMS:,} more" if len(items) > _MOST_ITEMS else "")


def _cell(value: object) -> str:
    if isinstance(value, int | float | Fraction):
        value = show_number(value)
    return html.escape(shortened(value, 420))
