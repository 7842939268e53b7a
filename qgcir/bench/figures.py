"""A study's figures: each measure against the number of vertices, a line a configuration."""

from __future__ import annotations

import io
import warnings
from collections.abc import Sequence
from typing import Any

from qgcir.base.diagnostics import printable
from qgcir.bench.trial import Row

_FIGURES = {
    "tts": ("tts", "p_success"),
    "logical_qubits": ("variables_before", "variables"),
    "physical_qubits": ("physical_qubits",),
    "chains": ("chain_mean", "chain_variance"),
    "cnots": ("cnots",),
}
_TITLES = {
    "tts": "time to solution, seconds",
    "p_success": "success probability of a read",
    "variables_before": "logical qubits before quadratization",
    "variables": "logical qubits after quadratization",
    "physical_qubits": "physical qubits, of the models that embed",
    "chain_mean": "mean chain length",
    "chain_variance": "variance of chain lengths",
    "cnots": "CNOTs in a cost layer",
}
_SOURCES = {
    "qpu": "from the QPU's timing fields",
    "mock": "from the mock's constants: not QPU data",
    "measured": "measured on a CPU: not QPU data",
    "classical": "classical baselines, timed on a CPU",
}
_MARKERS = "osDvPXh*<>"
_PANEL_INCHES = 5.4


def figures(rows: Sequence[Row], by_size: Sequence[Row]) -> dict[str, bytes]:
    """PNG files by name. A figure for which the study has no data is left out."""
    import matplotlib
    import pandas as pd
    from matplotlib.figure import Figure

    points, medians, files = pd.DataFrame(rows), pd.DataFrame(by_size), {}
    for name, measures in _FIGURES.items():
        if not any(row[measures[0]] is not None for row in by_size):
            continue
        style: Any = {"text.parse_math": True, "text.usetex": False}
        with matplotlib.rc_context(style), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            figure = Figure(figsize=(_PANEL_INCHES * len(measures), 4.4), dpi=100)
            panels = figure.subplots(1, len(measures), squeeze=False)[0]
            for axes, measure in zip(panels, measures, strict=True):
                _panel(axes, measure, points, medians)
            _add_legend(figure, panels)
            picture = io.BytesIO()
            figure.savefig(picture, format="png", dpi=100)
        files[f"{name}.png"] = picture.getvalue()
    return files


def _add_legend(figure: Any, panels: Any) -> None:
    """Widen the figure for it. Margins are fixed, since a layout engine triples the time."""
    entries = panels[0].get_legend_handles_labels()
    legend = figure.legend(*entries, loc="center right", frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    beside = min(legend.get_window_extent().width / figure.dpi, _PANEL_INCHES) + 0.25
    width = figure.get_figwidth() + beside
    figure.set_figwidth(width)
    figure.subplots_adjust(0.95 / width, 0.11, 1 - beside / width, 0.86, wspace=0.22)


def _panel(axes: Any, measure: str, points: Any, medians: Any) -> None:
    for index, (config, group) in enumerate(medians.groupby("config", sort=False)):
        colour, marker = f"C{index % 10}", _MARKERS[(index + index // 10) % len(_MARKERS)]
        look = {"color": colour, "marker": marker, "markersize": 5, "label": printable(config)}
        if group["classical"].any():
            if measure != "tts":
                continue
            look |= {"linestyle": "--", "label": f"{printable(config)} (classical)"}
        sizes, values = group["vertices"], group[measure].astype(float)
        if measure == "tts":
            _times(axes, group, look)
            continue
        axes.plot(sizes, values, **look)
        if measure in points:
            own = points[points["config"] == config]
            axes.scatter(own["vertices"], own[measure], s=6, color=colour, alpha=0.25, linewidths=0)
    title = "medians, and a dot for each graph"
    if measure == "tts":
        sources = set(points.get("time_source", ())) & _SOURCES.keys()
        title = "Kaplan-Meier medians and 95% intervals\n"
        title += ";\n".join(_SOURCES[source] for source in sorted(sources))
        axes.set_yscale("log")
        axes.plot([], [], "k^", markerfacecolor="white", label="lower bound")
        if (medians["tts"] == 0).any():
            axes.plot([], [], "k|", markersize=10, label="0: mostly presolved")
    elif measure not in ("p_success", "chain_mean"):
        axes.set_yscale(
            "symlog", linthresh=0.1 if measure == "chain_variance" else 10, linscale=0.4
        )
        axes.set_ylim(bottom=max(0, axes.get_ylim()[0]))
    if axes.get_yscale() != "linear":
        axes.yaxis.set_major_formatter("{x:,g}")
    axes.set(xlabel="vertices", ylabel=_TITLES[measure])
    axes.set_title(title, fontsize=10)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.grid(alpha=0.25)


def _times(axes: Any, group: Any, look: dict[str, Any]) -> None:
    sizes, colour = group["vertices"], look["color"]
    time, low, high = (group[key].astype(float) for key in ("tts", "tts_low", "tts_high"))
    bound = group["tts_is_lower_bound"].eq(True)
    axes.plot(sizes, time.where(time > 0), color=colour, linestyle=":", linewidth=1)
    axes.plot(sizes, time.where((time > 0) & ~bound), **look)
    axes.plot(sizes[bound], time[bound], "^", color=colour, markerfacecolor="white", markersize=8)
    axes.vlines(
        sizes, low.where(low > 0, time), high.fillna(time), color=colour, alpha=0.3, linewidth=3
    )
    zero = sizes[time == 0]
    floor = {"transform": axes.get_xaxis_transform(), "markersize": 10, "markeredgewidth": 2}
    axes.plot(zero, [0.02] * len(zero), "|", color=colour, **floor)
