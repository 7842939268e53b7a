"""Draw a partitioned graph, with its broken rules marked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from scipy.spatial import KDTree

from qgcir.base.exact import Array
from qgcir.display import shortened
from qgcir.display.figures import canvas
from qgcir.display.layout import vertex_points
from qgcir.display.sketch import NAMED_UP_TO, Sketch, check_drawable

_MOST_EDGES = 30_000
_LEGEND_LABELS = 20
_RED = "#d7191c"
# No red among these: red means a broken rule. Shapes take over when the colours repeat.
_COLOURS = (
    *("#56b4e9", "#f5a623", "#4cc38a", "#f0e442", "#c792ea"),
    *("#f7a8c4", "#b08968", "#7fe3e0", "#b5b5b5", "#6f86d6"),
)
_SHAPES = "osDh^vp8"


def partition_figure(
    sketch: Sketch,
    names: Sequence[object],
    labels: Array,
    parts: list[str],
    title: str,
    layout: str,
    ax: Any,
) -> Any:
    """Vertex v is called `names[v]`, and is in the part called `parts[labels[v]]`."""
    check_drawable(len(names))
    points = vertex_points(sketch, labels, layout)
    places = np.column_stack([points.real, points.imag])
    extent = np.ptp(places, axis=0) if np.ptp(places, axis=0).any() else np.ones(2)
    # A long shape may be longer than a square one, since it takes less room.
    side = float(np.clip(3.2 + 0.7 * np.sqrt(len(names)), 4.5, 10))
    side = min(13, side * (extent.max() / max(extent.min(), extent.max() / 4)) ** 0.25)
    width, height = side * extent / extent.max()
    with canvas((width + 2.4, max(height + 1.2, 2.5)), ax) as axes:
        if ax is not None:
            room = ax.get_position().size * ax.figure.get_size_inches()
            side = 0.9 / (extent / extent.max() / room).max()
        # From here on, sizes are in points of type.
        scale = 72 * side / extent.max()
        gap = _usual_gap(places * scale)
        diameter = float(np.clip(0.62 * gap, 5, 23))
        if len(names) <= NAMED_UP_TO:
            diameter = _draw_names(axes, names, places, diameter, gap)
        keys = _draw_vertices(axes, places, labels, parts, diameter)
        keys += _draw_pairs(axes, sketch, labels, places, scale)
        if sketch.positions is not None and layout == "auto":
            unplaced = np.isnan(sketch.positions[:, 0]).sum()
            keys += [_note(f"{unplaced:,} without coordinates")] if unplaced else []
        margin = (diameter / 2 + 18) / scale
        (left, bottom), (right, top) = places.min(axis=0) - margin, places.max(axis=0) + margin
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", title=title)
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
    axes: Any, places: Array, labels: Array, parts: list[str], diameter: float
) -> list[Line2D]:
    """Returns the legend's entries."""
    keys = []
    looks = labels % (len(_COLOURS) * len(_SHAPES))
    for look in np.unique(looks).tolist():
        turn, colour = divmod(look, len(_COLOURS))
        style: Any = {"color": _COLOURS[colour], "marker": _SHAPES[turn]}
        rim = {"edgecolors": "#333333", "linewidths": 0.7 if diameter > 7 else 0.15}
        axes.scatter(*places[looks == look].T, s=diameter**2, zorder=3, **style, **rim)
        if look < _LEGEND_LABELS:
            # The space keeps Matplotlib from hiding a name that starts with an underscore.
            text = f" {shortened(parts[look], 18)} ({(labels == look).sum():,})"
            keys.append(Line2D([], [], ls="", ms=9, mec="#333333", label=text, **style))
    if len(parts) > _LEGEND_LABELS:
        keys.append(_note(f"and {len(parts) - _LEGEND_LABELS:,} more"))
    return keys


def _draw_names(
    axes: Any, names: Sequence[object], places: Array, diameter: float, gap: float
) -> float:
    """Inside the vertices, below them, or not at all if crowded. Returns the vertices' diameter."""
    font = 9 if len(names) <= 40 and diameter >= 16 else 7
    texts = [shortened(name, 18) for name in names]
    widths = 0.62 * font * np.array(list(map(len, texts)))
    inside = widths.max() <= diameter
    if not inside and len(names) > 40 and np.median(widths) > 1.3 * gap:
        return diameter
    diameter = diameter if inside else min(diameter, max(12, 0.35 * gap))
    for text, place in zip(texts, places, strict=True):
        axes.annotate(
            text,
            place,
            xytext=(0, 0 if inside else -diameter / 2 - 2),
            textcoords="offset points",
            ha="center",
            va="center_baseline" if inside else "top",
            fontsize=font,
            zorder=4,
            bbox=None if inside else {"fc": "white", "ec": "none", "alpha": 0.7, "pad": 0.5},
        )
    return diameter


def _draw_pairs(
    axes: Any, sketch: Sketch, labels: Array, places: Array, scale: float
) -> list[Line2D]:
    """Returns the legend's entries."""

    def draw(pairs: Array, **look: Any) -> None:
        if len(pairs):
            shown = pairs[:: 1 + len(pairs) // _MOST_EDGES]
            axes.add_collection(LineCollection(list(places[shown]), **look))

    def together(pairs: Array) -> Array:
        same: Array = labels[pairs[:, 0]] == labels[pairs[:, 1]]
        return same

    edges, keys = sketch.edges, []
    # The more of the picture that the edges would cover, the fainter they are.
    ink = scale * np.linalg.norm(places[edges[:, 0]] - places[edges[:, 1]], axis=1).sum()
    faint = float(np.clip(170 / np.sqrt(ink + 1), 0.04, 0.9))
    draw(edges[~together(edges)], colors="#888888", linewidths=0.8, alpha=faint, zorder=1)
    draw(edges[together(edges)], colors="#333333", linewidths=1.0, alpha=faint, zorder=1)
    for rule, broken, dashes in (
        ("differ", sketch.different[together(sketch.different)], "solid"),
        ("match", sketch.same[~together(sketch.same)], "dashed"),
    ):
        look: Any = {"color": _RED, "linewidth": 2.5, "linestyle": dashes}
        draw(broken, zorder=2, **look)
        if len(broken):
            keys.append(Line2D([], [], label=f" must {rule} ({len(broken):,} broken)", **look))
    return keys
