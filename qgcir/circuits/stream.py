"""The one form in which gates reach a circuit library, whether of a layer, a mixer or an oracle.

A stream is any iterable of `Gates`. Each back end has one writer, which takes a stream.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from qgcir.base.exact import Array
from qgcir.circuits.mixers import Tiles
from qgcir.ir.circuit import ROTATIONS, Circuit, Gate

T = TypeVar("T")

_CHUNK = 65_536


class Angle(NamedTuple):
    """`factor` times `parameter` radians. The parameter is a number, or a library's symbol."""

    factor: float
    parameter: Any = 1.0


@dataclass(frozen=True, eq=False)
class Gates:
    """A run of gates, with its global `phase`.

    An operation is a gate's name in OpenQASM, with its angle if it is a rotation. A row of `rows`
    is the number of an operation, its qubit, and its second qubit or -1.
    """

    operations: list[tuple[str, Angle | None]]
    rows: Array
    phase: Angle | None = None

    @classmethod
    def of_layer(cls, layer: Circuit, gamma: Any) -> Gates:
        kinds, rows = layer.gates[:, 0], layer.gates.copy()
        rotations = np.flatnonzero(np.isin(kinds, ROTATIONS))
        factors = 2 * layer.coefficients.floats()
        operations: list[tuple[str, Angle | None]] = []
        for gate in map(Gate, np.flatnonzero(np.bincount(kinds)).tolist()):
            if gate in ROTATIONS:
                ours = kinds[rotations] == gate
                distinct, numbers = np.unique(factors[ours], return_inverse=True)
                rows[rotations[ours], 0] = len(operations) + numbers
                operations += [(gate.name.lower(), Angle(f, gamma)) for f in distinct.tolist()]
            else:
                rows[kinds == gate, 0] = len(operations)
                operations.append((gate.name.lower(), None))
        phase = Angle(-float(layer.constant), gamma) if layer.constant else None
        return cls(operations, rows, phase)

    @classmethod
    def of_tiles(cls, tiles: Tiles, beta: Any = None) -> Gates:
        """A start state, or a mixer at the angle `beta`."""
        operations: list[tuple[str, Angle | None]] = []
        rows, filled = np.full((tiles.gates, 3), -1), 0
        for step, qubits in tiles:
            uses = rows[filled : filled + len(qubits)]
            uses[:, 0], uses[:, 1 : 1 + len(step.qubits)] = len(operations), qubits
            filled += len(qubits)
            angle = None if step.angle is None else Angle(step.angle, beta if step.free else 1.0)
            operations.append((step.name, angle))
        return cls(operations, rows)

    def translated(
        self, translate: Callable[[str, Angle | None], T]
    ) -> Iterator[tuple[T, int, int]]:
        """Each gate in a library's terms, with its qubits. An operation is translated only once."""
        known = [translate(*operation) for operation in self.operations]
        for start in range(0, len(self.rows), _CHUNK):
            numbers, qubits, others = self.rows[start : start + _CHUNK].T.tolist()
            yield from zip(map(known.__getitem__, numbers), qubits, others, strict=True)
