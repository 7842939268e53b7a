"""What the picture of a labelling shows, as plain data."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array

MOST_VERTICES = 5_000
NAMED_UP_TO = 130


class Tie(Enum):
    """What a line between two vertices stands for, in the words of the legend."""

    INSIDE = "edge inside a part"
    BETWEEN = "edge between parts"
    PULLS = "better together"
    PULLS_CUT = "better together, but cut"
    PUSHES = "better apart"
    PUSHES_UNCUT = "better apart, but together"
    PAYS = "pays for its labels"
    DIFFER = "must differ"
    MATCH = "must match"
    RULE = "rule on the labels"
    DIFFER_BROKEN = "must differ, broken"
    MATCH_BROKEN = "must match, broken"
    RULE_BROKEN = "rule on the labels, broken"


class Load(NamedTuple):
    """How one part stands to one limit on sizes. `fill` is its share of the limit."""

    text: str
    fill: float
    is_broken: bool


@dataclass(frozen=True, eq=False, repr=False)
class Sketch:
    """`edges`, `same` and `positions` are those of the problem, and decide the layout."""

    title: str
    edges: Array = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    same: Array = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    positions: Array | None = None
    # The pairs to draw a line between, by kind.
    ties: dict[Tie, Array] = field(default_factory=dict)
    # For each label, a load for each limit.
    loads: tuple[tuple[Load, ...], ...] = ()
    # What each vertex adds to the first load that is no mere count, or nothing.
    sizes: tuple[str, ...] = ()
    # The vertices of broken rules, and the first few breaches in words.
    offenders: frozenset[int] = frozenset()
    breaches: tuple[str, ...] = ()
    # Whether the reader wants to know who has which label, more than to see the graph.
    is_assignment: bool = False


def check_drawable(vertices: int) -> None:
    if vertices > MOST_VERTICES:
        message = f"{vertices:,} vertices are too many to draw: the most is {MOST_VERTICES:,}"
        raise error("plot", message, help="save the labels with --solution FILE.csv instead")
