"""Draw chains of qubits on an annealer's graph."""

from __future__ import annotations

from typing import Any

import matplotlib
import numpy as np
from dwave import graphs
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from scipy.spatial import KDTree

from qgcir.base.diagnostics import plural
from qgcir.base.exact import Array
from qgcir.display import shortened
from qgcir.display.figures import canvas
from qgcir.display.layout import own_shape

_NUMBERED_UP_TO = 150
_IDLE, _COUPLING = "#d4d4d4", "#555555"
# The greys of this palette would pass for idle qubits.
_PALETTE = np.delete(matplotlib.colormaps["tab20"](range(20)), [14, 15], axis=0)
# Lighter, so that black numbers can be read on every one.
_COLOURS = 0.2 + 0.8 * _PALETTE[:, :3]
# 1 for a colour and itself, and next to nothing for two that are easily told apart.
_LIKENESS = np.exp(-10 * np.linalg.norm(_COLOURS[:, None] - _COLOURS, axis=2))
_NEAREST_QUBITS = 8


def chip_figure(
    graph: Any, name: str, chains: list[list[int]], pairs: list[tuple[int, int]], ax: Any
) -> Any:
    """Variable i has the qubits `chains[i]` of `graph`, and the model couples the `pairs`."""
    qubits = np.array(sorted(graph))
    couplers = np.searchsorted(qubits, list(graph.edges))
    places = _places(graph, qubits, couplers)
    owners = np.full(len(qubits), -1)
    for variable, chain in enumerate(chains):
        owners[np.searchsorted(qubits, chain)] = variable
    used = owners >= 0
    low, high = _window(places, used)
    seen = np.asarray(((low <= places) & (places <= high)).all(axis=1))
    side = float(np.clip(3 + 0.4 * np.sqrt(seen.sum()), 6, 13))
    width, height = side * (high - low) / (high - low).max()
    diameter = float(np.clip(0.3 * 72 * np.sqrt(width * height / seen.sum()), 3, 15))

    ends, colours = owners[couplers], _COLOURS[_colouring(_nearness(places, owners, pairs))]
    in_chain = (ends[:, 0] == ends[:, 1]) & (ends[:, 0] >= 0)
    coupled = {frozenset(pair) for pair in pairs}
    couples = np.array([frozenset(pair) in coupled for pair in ends.tolist()])
    idle = ~in_chain & ~couples & seen[couplers].any(axis=1)
    with canvas((width + 2.6, height + 0.6), ax) as axes:
        for chosen, look in (
            (idle, {"colors": _IDLE, "linewidths": 0.3, "alpha": 0.6}),
            (couples, {"colors": _COUPLING, "linewidths": min(0.6, diameter / 16), "alpha": 0.7}),
            (in_chain, {"colors": colours[ends[in_chain, 0]], "linewidths": diameter / 3.2}),
        ):
            axes.add_collection(LineCollection(list(places[couplers[chosen]]), zorder=1, **look))
        axes.scatter(*places[seen & ~used].T, s=(diameter / 2.5) ** 2, color=_IDLE, zorder=0)
        axes.scatter(*places[used].T, s=diameter**2, c=colours[owners[used]], ec="#333333", lw=0.4)
        if len(chains) <= _NUMBERED_UP_TO and diameter >= 9:
            font = diameter * (0.56 if len(chains) <= 100 else 0.45)
            for place, variable in zip(places[used], owners[used], strict=True):
                axes.text(*place, str(variable), ha="center", va="center_baseline", size=font)
        title = (
            f"{plural(len(chains), 'variable')} on {used.sum():,} of the {len(qubits):,} qubits "
            f"of {shortened(name, 40)}"
        )
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", title=title)
        _draw_key(axes, max(map(len, chains), default=0))
        if seen.sum() < 0.8 * len(seen):
            _draw_overview(axes, places, low, high, 1.6 / width, 1.6 / height)
    return axes.figure


def _places(graph: Any, qubits: Array, couplers: Array) -> Array:
    if (family := graph.graph.get("family")) in ("chimera", "pegasus", "zephyr"):
        found = getattr(graphs, f"{family}_layout")(graph)
        return np.array([found[qubit] for qubit in qubits.tolist()])
    points = own_shape(len(qubits), couplers)[0]
    return np.column_stack([points.real, points.imag])


def _window(places: Array, used: Array) -> tuple[Array, Array]:
    """The corners of the part that is used, with a margin of a few qubits."""
    shown = places[used] if used.any() else places
    margin = 1.5 * np.ptp(places, axis=0).max() / np.sqrt(len(places))
    return shown.min(axis=0) - margin, shown.max(axis=0) + margin


def _nearness(places: Array, owners: Array, pairs: list[tuple[int, int]]) -> list[dict[int, float]]:
    """For each chain, those that are coupled to it or drawn beside it, and how much they matter."""
    near: list[dict[int, float]] = [{} for _ in range(owners.max(initial=-1) + 1)]
    links = [(u, v, 1.0) for u, v in pairs]
    places, owners = places[owners >= 0], owners[owners >= 0]
    for rank in range(2, min(_NEAREST_QUBITS + 1, len(owners)) + 1):
        others = owners[KDTree(places).query(places, [rank])[1][:, 0]]
        links += [(u, v, 20 / rank) for u, v in zip(owners.tolist(), others.tolist(), strict=True)]
    for u, v, weight in links:
        if u != v:
            near[u][v] = near[v][u] = max(weight, near[u].get(v, 0))
    return near


def _colouring(near: list[dict[int, float]]) -> Array:
    """Each chain in turn, a few times over, takes the colour least like those near it."""
    colours = np.arange(len(near)) % len(_COLOURS)
    for chain in [*range(len(near))] * 3:
        if near[chain]:
            likeness = _LIKENESS[:, colours[list(near[chain])]]
            colours[chain] = (likeness @ list(near[chain].values())).argmin()
    return colours


def _draw_key(axes: Any, longest: int) -> None:
    keys = [
        Line2D([], [], color=_COLOURS[0], lw=3, marker="o", label=f"chain (longest {longest})"),
        Line2D([], [], color=_COUPLING, lw=0.6, label="coupling of the model"),
        Line2D([], [], color=_IDLE, lw=0.6, marker=".", label="idle"),
    ]
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


def _draw_overview(
    axes: Any, places: Array, low: Array, high: Array, width: float, height: float
) -> None:
    """The whole chip, with a frame around the part that is shown."""
    inset = axes.inset_axes((1.05, 0, width, height), aspect="equal", xticks=[], yticks=[])
    inset.scatter(*places.T, s=1, color="#bbbbbb", lw=0)
    inset.add_patch(Rectangle(tuple(low), *(high - low), fill=False, lw=1.2))
    inset.set_xlabel("the whole chip")
