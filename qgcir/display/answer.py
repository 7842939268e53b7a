"""Choose the picture of a labelling: cards for an assignment, or else the network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgcir.base.diagnostics import error, suggest
from qgcir.base.exact import Array
from qgcir.display import LAYOUTS
from qgcir.display.cards import cards_figure
from qgcir.display.layout import is_flat_mesh
from qgcir.display.partition import partition_figure
from qgcir.display.sketch import Sketch, check_drawable


def answer_figure(
    sketch: Sketch, names: Sequence[object], labels: Array, parts: list[str], layout: str, ax: Any
) -> Any:
    """Vertex v is called `names[v]`, and is in the part called `parts[labels[v]]`."""
    if layout not in LAYOUTS:
        raise error("options", f"there is no layout `{layout}`", help=suggest(str(layout), LAYOUTS))
    check_drawable(len(names))
    # On a map or an image, where a vertex lies says more than its name.
    wants_cards = layout == "auto" and sketch.is_assignment and sketch.positions is None
    if layout == "cards" or (wants_cards and not is_flat_mesh(len(names), sketch.edges)):
        return cards_figure(sketch, names, labels, parts, ax)
    return partition_figure(sketch, names, labels, parts, layout, ax)
