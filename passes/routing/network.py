"""What the search is asked, the networks that it works on, and the layer that it answers with."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Gate

CX, RZ, RZZ = Gate.CX.value, Gate.RZ.value, Gate.RZZ.value
DEFAULT_EFFORT = 10

# Pairs of variables that the mixer joins, and so should be neighbours at either end of the layer,
# with the gates that each further coupler between them costs.
Ties = Mapping[tuple[int, int], float]

Parities = Sequence[tuple[int, ...]]
Row = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class RoutingTask:
    """Apply a phase to each of `parities`, with two-qubit gates on `couplers` alone."""

    variables: int
    # Distinct, non-empty products of Z over the variables.
    parities: Sequence[tuple[int, ...]]
    # A hint: a row of variables for each vertex. Negative entries are fixed bits.
    registers: Array
    # All-to-all circuits, as rows of (control, target), that visit every parity and restore the
    # wires. There may be none.
    networks: Sequence[Array]
    qubits: int
    # Undirected working pairs, which need not connect all qubits, and an error rate for each.
    couplers: Array
    errors: Array | None = None
    rzz: bool = False
    goal: Literal["cnots", "depth"] = "cnots"
    # The work is counted in proportion to this, and never timed.
    effort: int = DEFAULT_EFFORT
    seed: int = 0
    ties: Ties = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Routed:
    """A layer that applies each parity once, and otherwise only permutes the qubits.

    A row of `gates` is (CX, control, target, -1), (RZ, qubit, -1, parity) or (RZZ, qubit, qubit,
    parity), where `parity` indexes the task's. Variable i starts on qubit `initial[i]` and ends on
    `final[i]`. Any other qubit may be in any state, and may be moved.
    """

    gates: Array
    initial: Array
    final: Array


@dataclass(frozen=True, eq=False)
class ParityNetwork:
    """Rows of (CX or RZZ, qubit, qubit) on a device whose qubit q starts with variable `start[q]`.

    `start` is a permutation. Numbers past the task's variables stand for the unknown states of the
    idle qubits, which are thus restored like any variable.
    """

    start: Array
    gates: Array

    @classmethod
    def of(cls, size: int, places: Array | list[int], gates: Iterable[Row]) -> ParityNetwork:
        """The network on `size` qubits in which variable i starts on qubit `places[i]`."""
        start = np.full(size, -1, dtype=np.int64)
        start[places] = np.arange(len(places))
        start[start < 0] = np.arange(len(places), size)
        return cls(start, np.array(list(gates), dtype=np.int64).reshape(-1, 3))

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


def cnots(pairs: Iterable[Sequence[int]]) -> list[Row]:
    return [(CX, control, target) for control, target in pairs]


def swap(a: int, b: int) -> list[Row]:
    return cnots([(a, b), (b, a), (a, b)])


def with_rotations(network: ParityNetwork, parities: Parities, variables: int) -> Routed | None:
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
