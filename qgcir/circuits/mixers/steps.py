"""Short runs of gates, and their uses on many registers at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array


class Step(NamedTuple):
    """A gate by its name in OpenQASM. A rotation turns by `angle`, times beta if it is `free`."""

    name: str
    qubits: tuple[int, ...]
    angle: float | None = None
    free: bool = False


def cx(control: int, target: int) -> Step:
    return Step("cx", (control, target))


def inverse(steps: Sequence[Step]) -> list[Step]:
    """Every gate without an angle undoes itself."""
    return [s if s.angle is None else s._replace(angle=-s.angle) for s in reversed(steps)]


def two_qubit_gates(steps: Sequence[Step]) -> int:
    return sum(len(step.qubits) == 2 for step in steps)


@dataclass(frozen=True, eq=False)
class Tile:
    """`outer`, `inner` and the inverse of `outer`, on each of the `rows`, which share no qubit.

    The steps number the columns of `rows`.
    """

    rows: Array
    inner: Sequence[Step]
    outer: Sequence[Step] = ()

    @property
    def steps(self) -> list[Step]:
        return [*self.outer, *self.inner, *inverse(self.outer)]


@dataclass(frozen=True, eq=False)
class Tiles:
    """A circuit: one tile after another."""

    tiles: Sequence[Tile]

    def __iter__(self) -> Iterator[tuple[Step, Array]]:
        """Each step, with a row of qubits for each of its uses."""
        for tile in self.tiles:
            for step in tile.steps:
                yield step, tile.rows[:, step.qubits]

    @property
    def gates(self) -> int:
        return sum(len(tile.rows) * len(tile.steps) for tile in self.tiles)

    @property
    def two_qubit_gates(self) -> int:
        return sum(len(tile.rows) * two_qubit_gates(tile.steps) for tile in self.tiles)

    @property
    def pairs(self) -> Array:
        """The qubits of each two-qubit gate."""
        found = (qubits for step, qubits in self if len(step.qubits) == 2)
        return np.concatenate([np.zeros((0, 2), dtype=np.int64), *found])

    def on_qubits(self, places: Array) -> Tiles:
        """With qubit q renamed `places[q]`."""
        return Tiles([Tile(places[tile.rows], tile.inner, tile.outer) for tile in self.tiles])
