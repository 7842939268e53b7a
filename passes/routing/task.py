"""What the search is asked, and what it answers. Neither Numba nor Qiskit is imported here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from qgcir.base.exact import Array

CX, RZ, RZZ = 0, 1, 2
DEFAULT_EFFORT = 10

# Pairs of variables, and the gates that each further coupler between them costs, at either end.
Ties = Mapping[tuple[int, int], float]


@dataclass(frozen=True, eq=False)
class Task:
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
