"""Draw a partitioned graph, with its broken rules marked."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from qgcir.base.diagnostics import Diagnostic, error, plural, printable, warning
from qgcir.base.exact import Array, show_number
from qgcir.problems.problem import Problem
from qgcir.problems.solution import Solution

MOST_VERTICES = 5_000
_NAMED_UP_TO = 130
_LAYOUT_WORK = 200
_MOST_EDGES = 30_000
_LEGEND_LABELS = 20
_RED = "#d7191c"
# No red among these: red means a broken rule. Shapes take over when the colours repeat.
_COLOURS = (
    *("#56b4e9", "#f5a623", "#4cc38a", "#f0e442", "#c792ea"),
    *("#f7a8c4", "#b08968", "#7fe3e0", "#b5b5b5", "#6f86d6"),
)
_SHAPES = "osDh^vp8"


def check_drawable(problem: Problem) -> None:
    if problem.size > MOST_VERTICES:
        message = f"{problem.size:,} vertices are too many to draw: the most is {MOST_VERTICES:,}"
        raise error("plot", message, help="save the labels with --solution FILE.csv instead")


def plot_solution(
    problem: Problem,
    solution: Solution,
    format: str,
    warn: Callable[[Diagnostic], None] = lambda found: None,
) -> bytes:
    """The picture as `png`, `svg` or `pdf`."""
    import matplotlib
    from matplotlib.figure import Figure

    check_drawable(problem)
    present, labels = np.unique(solution.numbers(), return_inverse=True)
    titles = [_shortened(solution.name_of(label)) for label in present.tolist()]
    places = _layout(problem, labels)
    style: Any = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "qgcir"}
    style["svg.fonttype"] = "none"
    with matplotlib.rc_context(style), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        side = float(np.clip(3.5 + 0.55 * np.sqrt(problem.size), 5, 11))
        figure = Figure(figsize=(side + 1.5, side), layout="constrained")
        axes = figure.add_subplot()
        _draw_vertices(axes, problem, labels, titles, places)
        _draw_pairs(axes, problem, labels, places)
        limit = f" (limit {problem.limit:,})" if problem.limit else ""
        state = "" if solution.feasible else f"{limit}, not feasible"
        used = plural(solution.labels_used, "label")
        objective = show_number(solution.exact_objective)
        name = printable(problem.name)[:40] or "solution"
        axes.set_title(f"{name}: objective {objective}, {used}{state}")
        axes.set_axis_off()
        axes.margins(0.08)
        figure.legend(loc="outside right center", frameon=False, labelspacing=0.9)
        picture = io.BytesIO()
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
        figure.savefig(picture, format=format, dpi=130, metadata=undated)
    if format != "svg" and any(str(found.message).startswith("Glyph") for found in caught):
        message = "the font lacks some characters of the names, which are drawn as boxes"
        warn(warning("plot", message, help="in an .svg file the viewer's fonts draw them"))
    return picture.getvalue()


def _layout(problem: Problem, labels: Array) -> Array:
    """The graph's own shape if it is small and sparse, else a disc for each part."""
    import networkx as nx

    size = problem.size
    links = np.concatenate([problem.edges, problem.same])
    if size > _NAMED_UP_TO or len(links) > 3 * size or not len(links):
        return _discs(labels)
    graph = nx.empty_graph(size)
    graph.add_edges_from(links.tolist())
    # Distances are capped, so that separate components stay near each other.
    steps = nx.floyd_warshall_numpy(graph)
    steps = (
        np.minimum(steps, steps[np.isfinite(steps)].max() / 2 + 2)
        if np.isinf(steps).any()
        else steps
    )
    steps[steps > 0] += 0.5
    if _keeps_edges_inside(problem, labels):
        steps[labels[:, None] != labels] += 1
    distances = dict(enumerate(dict(enumerate(row)) for row in steps))
    rng = np.random.default_rng(0)
    starts = [None, *(dict(enumerate(rng.random((size, 2)))) for _ in range(_LAYOUT_WORK // size))]
    layouts = (nx.kamada_kawai_layout(graph, distances, start) for start in starts)
    places = (np.array([found[vertex] for vertex in range(size)]) for found in layouts)
    return max(places, key=lambda points: _clearance(points, links))


def _clearance(places: Array, links: Array) -> float:
    """How far links keep from other vertices. One that runs behind a vertex seems to end there."""
    points = places @ [1, 1j]
    start, along = points[links[:, :1]], points[links[:, 1:]] - points[links[:, :1]]
    nearest = start + along * np.clip(((points - start) / (along + 1e-12)).real, 0, 1)
    gaps = np.abs(points - nearest)
    np.put_along_axis(gaps, links, np.inf, axis=1)
    return float(gaps.min())


def _keeps_edges_inside(problem: Problem, labels: Array) -> bool:
    inside = labels[problem.edges[:, 0]] == labels[problem.edges[:, 1]]
    return bool(2 * inside.sum() > len(inside))


def _discs(labels: Array) -> Array:
    """The parts around a ring, each filled like a sunflower's head."""
    sizes = np.bincount(labels)
    radii = np.sqrt(sizes) + 0.8
    turns = 2 * np.pi * (np.cumsum(radii) - radii / 2) / radii.sum()
    ring = max(radii.sum() / 2.4, 1.25 * radii.max()) if len(sizes) > 1 else 0.0
    order = np.argsort(labels, kind="stable")
    rank = np.empty(len(labels))
    rank[order] = np.arange(len(labels)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    golden = np.pi * (3 - np.sqrt(5))
    points = ring * np.exp(1j * turns[labels]) + np.sqrt(rank + 0.5) * np.exp(1j * golden * rank)
    return np.column_stack([points.real, points.imag])


def _shortened(name: object) -> str:
    text = printable(str(name))
    return text if len(text) <= 18 else f"{text[:15]}..."


def _draw_vertices(
    axes: Any, problem: Problem, labels: Array, titles: list[str], places: Array
) -> None:
    area = float(np.clip(22_000 / problem.size, 6, 520))
    for label in range(labels.max() + 1):
        turn, colour = divmod(label, len(_COLOURS))
        look = {"c": _COLOURS[colour], "marker": _SHAPES[turn % len(_SHAPES)]}
        look |= {"edgecolors": "#333333"}
        members = places[labels == label]
        axes.scatter(*members.T, s=area, linewidths=min(0.7, area / 100), zorder=3, **look)
        if label < _LEGEND_LABELS:
            # The space keeps Matplotlib from hiding a name that starts with an underscore.
            title = f" {titles[label]}" if problem.label_names else f"label {label}"
            axes.scatter([], [], s=70, label=f"{title} ({len(members):,})", **look)
    if problem.size <= _NAMED_UP_TO:
        font = 9 if problem.size <= 40 else 7
        for name, place in zip(problem.names, places, strict=True):
            text = _shortened(name)
            inside = len(text) <= 3
            axes.annotate(
                text,
                place,
                xytext=(0, 0 if inside else -np.sqrt(area) / 2 - 2),
                textcoords="offset points",
                ha="center",
                va="center_baseline" if inside else "top",
                fontsize=font,
                zorder=4,
                bbox=None if inside else {"fc": "white", "ec": "none", "alpha": 0.7, "pad": 0.5},
            )


def _draw_pairs(axes: Any, problem: Problem, labels: Array, places: Array) -> None:
    from matplotlib.collections import LineCollection

    def draw(pairs: Array, **look: Any) -> None:
        if len(pairs):
            shown = pairs[:: 1 + len(pairs) // _MOST_EDGES]
            axes.add_collection(LineCollection(list(places[shown]), **look))

    def together(pairs: Array) -> Array:
        same: Array = labels[pairs[:, 0]] == labels[pairs[:, 1]]
        return same

    edges = problem.edges
    faint = float(np.clip(12 / np.sqrt(len(edges) + 1), 0.04, 0.9))
    draw(edges[~together(edges)], colors="#999999", linewidths=0.8, alpha=faint, zorder=1)
    draw(edges[together(edges)], colors="#333333", linewidths=1.0, alpha=faint, zorder=1)
    for rule, broken, dashes in (
        ("differ", problem.different[together(problem.different)], "solid"),
        ("match", problem.same[~together(problem.same)], "dashed"),
    ):
        note = f"must {rule} ({len(broken):,} broken)"
        draw(broken, colors=_RED, linewidths=2.5, linestyles=dashes, zorder=2, label=note)
