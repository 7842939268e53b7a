"""The two-qubit gates of a layer, and the exact pass that adds its rotations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from qgcir.base.exact import Array

from .chip import Chip
from .task import CX, RZ, RZZ, Routed

Parities = Sequence[tuple[int, ...]]
Gate = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Network:
    """Rows of (CX or RZZ, qubit, qubit) on a chip whose qubit q starts with variable `start[q]`.

    `start` is a permutation. Numbers past the task's variables stand for the unknown states of the
    idle qubits, which are thus restored like any variable.
    """

    start: Array
    gates: Array

    @classmethod
    def of(cls, size: int, places: Array | list[int], gates: Iterable[Gate]) -> Network:
        """The network on `size` qubits in which variable i starts on qubit `places[i]`."""
        start = np.full(size, -1, dtype=np.int64)
        start[places] = np.arange(len(places))
        start[start < 0] = np.arange(len(places), size)
        return cls(start, np.array(list(gates), dtype=np.int64).reshape(-1, 3))

    def cost(self, chip: Chip) -> float:
        return float(chip.costs[self.gates[:, 1], self.gates[:, 2]].sum())

    @property
    def depth(self) -> int:
        times = [0] * len(self.start)
        for _, a, b in self.gates.tolist():
            times[a] = times[b] = max(times[a], times[b]) + 1
        return max(times, default=0)

    def end_places(self) -> Array:
        """The qubit on which each variable ends."""
        wires = [1 << variable for variable in self.start.tolist()]
        for _, control, target in self.gates[self.gates[:, 0] == CX].tolist():
            wires[target] ^= wires[control]
        return np.argsort([wire.bit_length() for wire in wires])


def cnots(pairs: Iterable[Sequence[int]]) -> list[Gate]:
    return [(CX, control, target) for control, target in pairs]


def swap(a: int, b: int) -> list[Gate]:
    return cnots([(a, b), (b, a), (a, b)])


def with_rotations(network: Network, parities: Parities, variables: int) -> Routed | None:
    """Rotate each parity where it first appears. None if one never does, or a wire ends mixed."""
    pending = {sum(1 << v for v in parity): index for index, parity in enumerate(parities)}
    wires = [1 << variable for variable in network.start.tolist()]
    rows = [(RZ, q, -1, pending.pop(wire)) for q, wire in enumerate(wires) if wire in pending]
    for kind, a, b in network.gates.tolist():
        parity = wires[a] ^ wires[b]
        if kind == CX:
            wires[b] = parity
            rows.append((CX, a, b, -1))
        if parity in pending:
            index = pending.pop(parity)
            rows.append((RZ, b, -1, index) if kind == CX else (RZZ, a, b, index))
    if pending or any(wire.bit_count() != 1 for wire in wires):
        return None
    gates = np.array(rows, dtype=np.int64).reshape(-1, 4)
    return Routed(gates, np.argsort(network.start)[:variables], network.end_places()[:variables])
