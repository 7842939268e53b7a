"""The part of a problem that its pictures need."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array

MOST_VERTICES = 5_000
NAMED_UP_TO = 130


@dataclass(frozen=True, eq=False, repr=False)
class Sketch:
    """Each field is that of the problem."""

    name: str
    edges: Array
    different: Array
    same: Array
    positions: Array | None = None
    limit: int | None = None


def check_drawable(vertices: int) -> None:
    if vertices > MOST_VERTICES:
        message = f"{vertices:,} vertices are too many to draw: the most is {MOST_VERTICES:,}"
        raise error("plot", message, help="save the labels with --solution FILE.csv instead")
