"""Draw a card for each label, with its members, its loads and their limits.

Lengths are in points of type, and y runs down the page.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.patches import Rectangle

from qgcir.base.exact import Array
from qgcir.display import shortened
from qgcir.display.figures import LABEL_COLOURS, RED, canvas, text_width
from qgcir.display.sketch import Load, Sketch

_FONT, _LINE, _HEAD, _LOAD, _PAD, _GAP = 9, 13, 22, 22, 7, 10
_PAGE_WIDTH = 860
_MOST_CARDS = 60
_MOST_NAMES = 600
# A longer list goes on in a further column.
_COLUMN_LINES = 16


@dataclass(frozen=True)
class _Card:
    """`members` are the lines of its list, each with whether it is red."""

    name: str
    count: int
    loads: tuple[Load, ...]
    members: list[tuple[str, bool]]


def cards_figure(
    sketch: Sketch, names: Sequence[object], labels: Array, parts: list[str], ax: Any
) -> Any:
    """Vertex v is called `names[v]`, and is in the part called `parts[labels[v]]`."""
    shown = range(len(parts)) if len(parts) <= _MOST_CARDS else np.unique(labels).tolist()
    notes = [(shortened(breach, 90), RED) for breach in sketch.breaches]
    if len(shown) > _MOST_CARDS:
        notes.insert(0, (f"and {len(shown) - _MOST_CARDS:,} more labels", "black"))
    shown = shown[:_MOST_CARDS]
    most = min(max(_MOST_NAMES // len(shown), 12), 150)
    cards = [_card(sketch, names, labels, label, parts[label], most) for label in shown]

    longest = max(len(card.members) for card in cards)
    columns = min(math.ceil(longest / _COLUMN_LINES), 4)
    lines = math.ceil(longest / columns)
    width = _card_width(cards, columns)
    height = _HEAD + _LOAD * len(cards[0].loads) + _LINE * lines + 2 * _PAD
    rows = math.ceil(len(cards) / max(1, _PAGE_WIDTH // (width + _GAP)))
    across = math.ceil(len(cards) / rows)
    foot = rows * (height + _GAP)
    page = np.array([across * (width + _GAP), foot + _LINE * len(notes)])
    page[0] = max([page[0], *(text_width(note, _FONT) for note, _ in notes)])
    with canvas((page[0] / 72 + 0.1, page[1] / 72 + 0.4), ax) as axes:
        font: float = _FONT
        if ax is not None:
            room = 72 * ax.get_position().size * ax.figure.get_size_inches()
            font *= (room / page).min()
        for at, card in enumerate(cards):
            corner = (at % across) * (width + _GAP), (at // across) * (height + _GAP)
            colour = LABEL_COLOURS[at % len(LABEL_COLOURS)]
            _draw_card(axes, card, (*corner, width, height), columns, lines, colour, font)
        for at, (note, colour) in enumerate(notes):
            axes.text(0, foot + _LINE * at, note, size=font, color=colour, va="top")
        axes.set(xlim=(-1, page[0]), ylim=(page[1], -1), aspect="equal", title=sketch.title)
    return axes.figure


def _card(
    sketch: Sketch, names: Sequence[object], labels: Array, label: int, name: str, most: int
) -> _Card:
    vertices = sorted(np.flatnonzero(labels == label).tolist(), key=lambda v: _order(names[v]))
    listed = vertices
    if len(vertices) > most:
        listed = sorted(vertices, key=lambda vertex: vertex not in sketch.offenders)[: most - 1]
    members = [
        (
            shortened(names[vertex], 28) + (f" ({sketch.sizes[vertex]})" if sketch.sizes else ""),
            vertex in sketch.offenders,
        )
        for vertex in listed
    ]
    if len(listed) < len(vertices):
        members.append((f"and {len(vertices) - len(listed):,} more", False))
    loads = sketch.loads[label] if sketch.loads else ()
    return _Card(shortened(name, 24), len(vertices), loads, members)


def _order(name: object) -> str:
    """Alphabetical, with `guest2` before `guest10`."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(name).casefold())


def _card_width(cards: list[_Card], columns: int) -> float:
    widths = [70.0]
    for card in cards:
        widths.append(text_width(f"{card.name}  {card.count:,}", 1.2 * _FONT))
        widths += [text_width(load.text, 0.85 * _FONT) for load in card.loads]
        widths += [columns * (text_width(text, _FONT) + _PAD) for text, _ in card.members]
    return max(widths) + 2 * _PAD


def _draw_card(
    axes: Any,
    card: _Card,
    frame: tuple[float, float, float, float],
    columns: int,
    lines: int,
    colour: str,
    font: float,
) -> None:
    left, top, width, height = frame
    start, inner = left + _PAD, width - 2 * _PAD

    def write(x: float, y: float, text: str, is_red: bool = False, **look: Any) -> None:
        look = {"size": font, "color": RED if is_red else "black", **look}
        axes.text(x, y, text, va="center_baseline", **look)

    def box(x: float, y: float, wide: float, high: float, **look: Any) -> None:
        axes.add_patch(Rectangle((x, y), wide, high, **look))

    box(left, top, width, _HEAD, fc=colour if card.count else "#eeeeee", ec="none")
    box(left, top, width, height, fill=False, ec="#888888", lw=0.7)
    write(start, top + _HEAD / 2, card.name, size=1.1 * font, weight="bold")
    write(start + inner, top + _HEAD / 2, f"{card.count:,}", ha="right")
    y = top + _HEAD + _PAD
    for load in card.loads:
        write(start, y + 3, load.text, load.is_broken, size=0.9 * font)
        box(start, y + 10, inner, 4, fc="#e4e4e4", ec="none")
        box(start, y + 10, inner * load.fill, 4, fc=RED if load.is_broken else "#555555", ec="none")
        y += _LOAD
    for at, (text, is_red) in enumerate(card.members):
        column, line = divmod(at, lines)
        write(start + column * inner / columns, y + _LINE * (line + 0.5), text, is_red)
