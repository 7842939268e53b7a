"""The sets of four connected qubits in which the annealer rewrites gates."""

from __future__ import annotations

from itertools import permutations
from random import Random
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from qgcir.base.exact import Array

from .catalogue import BEND, PAIR, PATH, SQUARE, STAR, Shape
from .chip import Chip

T = TypeVar("T")

# A well-connected device has too many windows to list, so each coupler gets a sample.
_MOST_FOR_A_COUPLER, _MOST_IN_ALL = 32, 30_000


class Windows(NamedTuple):
    """A row of `rows` is four qubits and a shape. Rows `spans[a, b]` hold both a and b.

    A chip of two or three qubits fills its rows with qubits that do not exist.
    """

    rows: Array
    spans: Array


_known: WeakKeyDictionary[Chip, tuple[Windows, tuple[Shape, ...]]] = WeakKeyDictionary()


def windows_of(chip: Chip) -> tuple[Windows, tuple[Shape, ...]]:
    """The chip's windows, and the shapes that their last column numbers."""
    if chip not in _known:
        _known[chip] = _listed(chip)
    return _known[chip]


def _listed(chip: Chip) -> tuple[Windows, tuple[Shape, ...]]:
    random = Random(0)
    most = max(4, min(_MOST_FOR_A_COUPLER, _MOST_IN_ALL // len(chip.couplers)))
    near = [set(others) for others in chip.neighbours]
    shapes: dict[Shape, int] = {}
    arranged: dict[frozenset[int], list[int]] = {}
    rows: list[list[int]] = []
    spans = np.zeros((chip.size, chip.size, 2), dtype=np.int32)
    for a, b in chip.couplers.tolist():
        groups = [frozenset((a, b))]
        for _ in range(min(4, chip.size) - 2):
            grown = [
                group | {other}
                for group in groups
                for other in _sample(sorted({o for q in group for o in near[q]} - group), 6, random)
            ]
            groups = _sample(list(dict.fromkeys(grown)), most, random)
        spans[a, b] = spans[b, a] = len(rows), len(rows) + len(groups)
        for group in groups:
            if group not in arranged:
                order, shape = _arranged(group, near)
                absent = range(chip.size, chip.size + 4 - len(order))
                arranged[group] = [*order, *absent, shapes.setdefault(shape, len(shapes))]
            rows.append(arranged[group])
    return Windows(np.array(rows, dtype=np.int32), spans), tuple(shapes)


def _sample(items: list[T], most: int, random: Random) -> list[T]:
    return items if len(items) <= most else random.sample(items, most)


def _arranged(group: frozenset[int], near: list[set[int]]) -> tuple[tuple[int, ...], Shape]:
    """The richest shape among the qubits' couplers, and the qubits in the order of that shape."""
    return next(
        (order, shape)
        for shape in {2: [PAIR], 3: [BEND], 4: [SQUARE, PATH, STAR]}[len(group)]
        for order in permutations(sorted(group))
        if all(order[a] in near[order[b]] for a, b in shape)
    )
