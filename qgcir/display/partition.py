"""Draw a partitioned graph as a network, with a legend of its parts and its kinds of edge."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from scipy.spatial import KDTree

from qgcir.base.exact import Array
from qgcir.display import shortened
from qgcir.display.figures import LABEL_COLOURS, RED, canvas, text_width
from qgcir.display.layout import vertex_points
from qgcir.display.sketch import NAMED_UP_TO, Sketch, Tie

_MOST_EDGES = 30_000
_LEGEND_LABELS = 20
# Shapes take over when the colours repeat.
_SHAPES = "osDh^vp8"
# Colour, width and dashes. A dashed line costs something, and a red one breaks a rule.
_LINES = {
    Tie.INSIDE: ("#333333", 1.0, "solid"),
    Tie.BETWEEN: ("#999999", 0.8, "solid"),
    Tie.PULLS: ("#333333", 1.0, "solid"),
    Tie.PULLS_CUT: ("#777777", 1.0, "dashed"),
    Tie.PUSHES: ("#2b6cb0", 1.0, "solid"),
    Tie.PUSHES_UNCUT: ("#2b6cb0", 1.4, "dashed"),
    Tie.PAYS: ("#555555", 1.0, "dashed"),
    Tie.DIFFER: ("#8a5a00", 1.0, "solid"),
    Tie.MATCH: ("#1b7837", 3.0, "solid"),
    Tie.RULE: ("#762a83", 1.0, "solid"),
    Tie.DIFFER_BROKEN: (RED, 2.5, "solid"),
    Tie.MATCH_BROKEN: (RED, 2.5, "dashed"),
    Tie.RULE_BROKEN: (RED, 2.5, "dotted"),
}
# Where a name may stand, seen from its vertex: below it if there is room.
_SIDES = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])


def partition_figure(
    sketch: Sketch, names: Sequence[object], labels: Array, parts: list[str], layout: str, ax: Any
) -> Any:
    """Vertex v is called `names[v]`, and is in the part called `parts[labels[v]]`."""
    points = vertex_points(sketch, np.unique(labels, return_inverse=True)[1], layout)
    texts = [shortened(name, 18) for name in names] if len(names) <= NAMED_UP_TO else []
    places = np.column_stack([points.real, points.imag])
    extent = np.ptp(places, axis=0) if np.ptp(places, axis=0).any() else np.ones(2)
    # A long shape may be longer than a square one, since it takes less room.
    side = float(np.clip(3.2 + 0.7 * np.sqrt(len(names)), 4.5, 10))
    side = min(13, side * (extent.max() / max(extent.min(), extent.max() / 4)) ** 0.25)
    if texts:
        # The picture grows until most names have room between the vertices.
        wanted = 0.9 * np.median([text_width(text, 7) for text in texts])
        side *= np.clip(wanted / max(_usual_gap(places * 72 * side / extent.max()), 1), 1, 1.6)
    width, height = side * extent / extent.max()
    with canvas((width + 3.8, max(height + 1.2, 2.5)), ax) as axes:
        if ax is not None:
            room = ax.get_position().size * ax.figure.get_size_inches()
            side = 0.9 / (extent / extent.max() / room).max()
        # From here on, sizes are in points of type.
        scale = 72 * side / extent.max()
        gap = _usual_gap(places * scale)
        diameter = float(np.clip(0.62 * gap, 5, 23))
        margin = (diameter / 2 + 8) / scale
        corners = np.concatenate([places - margin, places + margin])
        if texts:
            diameter, covered = _draw_names(axes, texts, places, scale, diameter)
            corners = np.concatenate([corners, covered])
        keys = _draw_vertices(axes, sketch, places, labels, parts, diameter)
        keys += _draw_ties(axes, sketch, places, scale)
        keys += [_note(shortened(breach, 60)) for breach in sketch.breaches]
        if sketch.positions is not None and layout == "auto":
            unplaced = np.isnan(sketch.positions[:, 0]).sum()
            keys += [_note(f"{unplaced:,} without coordinates")] if unplaced else []
        (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", title=sketch.title)
        axes.legend(
            handles=keys,
            loc="center left",
            bbox_to_anchor=(1.02, 0.5),
            frameon=False,
            labelspacing=0.9,
        )
    return axes.figure


def _note(text: str) -> Line2D:
    return Line2D([], [], ls="", label=f" {text}")


def _usual_gap(places: Array) -> float:
    """Three vertices in four have at least this much room to their nearest."""
    gaps = KDTree(places).query(places, [2])[0]
    return float(np.quantile(np.minimum(gaps, 100), 0.25))


def _draw_vertices(
    axes: Any, sketch: Sketch, places: Array, labels: Array, parts: list[str], diameter: float
) -> list[Line2D]:
    """Returns the legend's entries."""
    keys = []
    used, ranks = np.unique(labels, return_inverse=True)
    looks = ranks % (len(LABEL_COLOURS) * len(_SHAPES))
    for look in np.unique(looks).tolist():
        turn, colour = divmod(look, len(LABEL_COLOURS))
        style: Any = {"color": LABEL_COLOURS[colour], "marker": _SHAPES[turn]}
        rim = {"edgecolors": "#333333", "linewidths": 0.7 if diameter > 7 else 0.15}
        axes.scatter(*places[looks == look].T, s=diameter**2, zorder=3, **style, **rim)
        if look < _LEGEND_LABELS:
            # The space keeps Matplotlib from hiding a name that starts with an underscore.
            text = f" {shortened(parts[used[look]], 18)} ({(ranks == look).sum():,})"
            loads = sketch.loads[used[look]][:2] if sketch.loads else ()
            text += "".join(f"\n {load.text}" for load in loads)
            keys.append(Line2D([], [], ls="", ms=9, mec="#333333", label=text, **style))
    if len(used) > _LEGEND_LABELS:
        keys.append(_note(f"and {len(used) - _LEGEND_LABELS:,} more"))
    return keys


def _draw_names(
    axes: Any, texts: list[str], places: Array, scale: float, diameter: float
) -> tuple[float, Array]:
    """Inside the vertices, or else beside them. Returns their diameter, and the names' corners."""
    font = 9 if len(texts) <= 40 and diameter >= 16 else 7
    boxes = np.array([(text_width(text, font), font) for text in texts])
    inside = boxes[:, 0].max() <= diameter
    diameter = diameter if inside else min(diameter, 14 if font == 9 else 10)
    offsets = 0 * boxes if inside else _name_offsets(places * scale, boxes, diameter)
    for text, place, offset in zip(texts, places, offsets, strict=True):
        axes.annotate(
            text,
            place,
            xytext=offset,
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontsize=font,
            zorder=4,
            bbox=None if inside else {"fc": "white", "ec": "none", "alpha": 0.7, "pad": 0.5},
        )
    return diameter, np.concatenate(
        [places + (offsets + sign * boxes / 2) / scale for sign in (-1, 1)]
    )


def _name_offsets(centres: Array, boxes: Array, diameter: float) -> Array:
    """Each name in turn takes the side of its vertex where it covers least of what is there."""
    count = len(centres)
    middles = np.concatenate([centres, centres])
    halves = np.concatenate([np.zeros((count, 2)), np.full((count, 2), diameter / 2)])
    for vertex in [*range(count)] * 2:
        half, halves[vertex] = boxes[vertex] / 2 + 1, 0
        reach = diameter / 2 / np.linalg.norm(_SIDES, axis=1, keepdims=True)
        tried = (centres[vertex] + _SIDES * (half + reach + 0.5))[:, None]
        high = np.minimum(tried + half, middles + halves)
        low = np.maximum(tried - half, middles - halves)
        covered = np.maximum(high - low, 0).prod(axis=2).sum(axis=1)
        middles[vertex], halves[vertex] = tried[covered.argmin(), 0], half
    return np.asarray(middles[:count] - centres)


def _draw_ties(axes: Any, sketch: Sketch, places: Array, scale: float) -> list[Line2D]:
    """Returns the legend's entries."""
    keys, total = [], sum(map(len, sketch.ties.values()))
    # The more of the picture that the edges would cover, the fainter they are.
    ends = places[sketch.edges]
    ink = scale * np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum()
    faint = float(np.clip(170 / np.sqrt(ink + 1), 0.04, 0.9))
    for tie, pairs in sketch.ties.items():
        colour, width, dashes = _LINES[tie]
        look: Any = {"color": colour, "linewidth": width, "linestyle": dashes}
        is_red = colour == RED
        shown = pairs[:: 1 + (len(pairs) if is_red else total) // _MOST_EDGES]
        layer: Any = {"zorder": 2} if is_red else {"zorder": 1, "alpha": faint}
        axes.add_collection(LineCollection(list(places[shown]), **layer, **look))
        keys.append(Line2D([], [], label=f" {tie.value} ({len(pairs):,})", **look))
    return keys
