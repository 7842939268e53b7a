"""A large circuit at a glance: its two-qubit gates over time, in a band for each section."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator

from qgcir.base.exact import Array
from qgcir.display.figures import canvas

# Past so many gates, lines would merge, so only the qubits that are busy are shaded.
_MOST_LINES = 3000
_MOST_ROWS, _MOST_COLUMNS = 300, 240
# A section is at least this share of the longest in width, so that a mixer can be seen.
_NARROWEST = 0.08
_MAIN, _BETWEEN = "#1f5fa8", "#c8641e"


class CircuitSection(NamedTuple):
    """A part of a circuit, with the qubits of its two-qubit gates. A cost layer is a `main` one."""

    name: str
    pairs: Array
    main: bool


def overview_figure(title: str, sections: Sequence[CircuitSection], qubits: Array) -> Any:
    """`qubits` has the sorted numbers of those to draw."""
    rows = [np.searchsorted(qubits, section.pairs) for section in sections]
    times = [_time_steps(pairs, len(qubits)) for pairs in rows]
    depths = np.array([steps.max(initial=-1) + 1 for steps in times])
    widths = np.maximum(depths, _NARROWEST * max(1, depths.max()))
    as_lines = sum(map(len, rows)) <= _MOST_LINES
    with canvas((12, float(np.clip(1.5 + len(qubits) / 10, 3.5, 7)))) as axes:
        axes.set_axis_on()
        for section, pairs, steps, depth, width, end in zip(
            sections, rows, times, depths, widths, np.cumsum(widths), strict=True
        ):
            colour, middle = _MAIN if section.main else _BETWEEN, end - width / 2
            axes.axvspan(end - width, end, color=colour, alpha=0.1, linewidth=0)
            if len(pairs) and as_lines:
                _lines(axes, pairs, middle - depth / 2 + steps, colour)
            elif len(pairs):
                _shade(axes, pairs, steps, middle - depth / 2, len(qubits), colour)
            _name(axes, section, int(depth), middle, width > widths.sum() / 13, colour)
        axes.set(xlim=(0, widths.sum()), ylim=(len(qubits) - 0.5, -0.5), xticks=[], ylabel="qubit")
        ticks = np.array(MaxNLocator(integer=True).tick_values(0, len(qubits) - 1), dtype=int)
        ticks = ticks[(ticks >= 0) & (ticks < len(qubits))]
        axes.set_yticks(ticks, qubits[ticks])
        key = "Each line is a two-qubit gate." if as_lines else "Shade shows the two-qubit gates."
        axes.set_title(f"{title}\n{key} Time runs to the right.", loc="left")
        return axes.figure


def _time_steps(pairs: Array, qubits: int) -> Array:
    """The earliest step at which each gate can run."""
    free, steps = [0] * qubits, []
    for a, b in zip(*pairs.T.tolist(), strict=True):
        steps.append(step := max(free[a], free[b]))
        free[a] = free[b] = step + 1
    return np.array(steps, dtype=np.int64)


def _lines(axes: Any, pairs: Array, starts: Array, colour: str) -> None:
    # The gates of one step stand a little apart, since their lines may overlap.
    times = np.repeat(starts + 0.2 + 0.6 * (pairs.min(axis=1) * 0.618 % 1), 2).reshape(-1, 2)
    segments = list(np.stack([times, pairs], axis=2))
    axes.add_collection(LineCollection(segments, colors=colour, linewidths=0.6))
    axes.scatter(times, pairs, s=2, color=colour, linewidths=0)


def _shade(axes: Any, pairs: Array, steps: Array, start: float, qubits: int, colour: str) -> None:
    depth = int(steps.max()) + 1
    bins = min(qubits, _MOST_ROWS), min(depth, _MOST_COLUMNS)
    busy, *_ = np.histogram2d(pairs.ravel(), steps.repeat(2), bins, [(0, qubits), (0, depth)])
    image = np.dstack([np.broadcast_to(to_rgb(colour), (*bins, 3)), np.sqrt(busy / busy.max())])
    extent = start, start + depth, qubits - 0.5, -0.5
    axes.imshow(image, extent=extent, aspect="auto", zorder=2)


def _name(
    axes: Any, section: CircuitSection, depth: int, middle: float, is_wide: bool, colour: str
) -> None:
    text = section.name
    if depth:
        text += ("\n" if is_wide else ": ") + f"{len(section.pairs):,} gates"
        text += f"\ndepth {depth:,}" if is_wide else ""
    place = {"xycoords": axes.get_xaxis_transform(), "ha": "center", "va": "top"}
    axes.annotate(text, (middle, -0.02), rotation=0 if is_wide else 90, color=colour, **place)
