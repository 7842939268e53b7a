"""A cost layer as a flat list of gates, independent of any circuit library."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array, Rationals
from qgcir.base.limits import limit


class Gate(IntEnum):
    CX = 0
    RZ = 1
    X = 2
    H = 3
    T = 4
    TDG = 5


@dataclass(frozen=True, eq=False)
class Circuit:
    """exp(-i gamma H) for every gamma: the gates, times the phase exp(-i gamma constant).

    A row of `gates` is (gate, qubit, -1), or (CX, control, target). The k-th RZ is
    exp(-i gamma coefficients[k] Z). Qubit i is variable i, and |1> is bit 1; qubits past the
    variables are ancillas, which start and end in |0>.
    """

    qubits: int
    gates: Array
    coefficients: Rationals
    constant: Fraction

    @property
    def cnots(self) -> int:
        return count_cnots(self.gates)


def count_cnots(gates: Array) -> int:
    return int(np.count_nonzero(gates[:, 0] == Gate.CX))


def check_gates(count: int, share: int = 1) -> None:
    """Refuse too many gates. The limit on terms covers them; each counts as `share` terms."""
    if count * share > limit("terms"):
        message = f"{count:,} gates in the circuit: the limit is {limit('terms') // share:,}"
        remedy = f"use fewer labels or layers, or raise the limit with --max-terms {count * share}"
        raise error("limit", message, help=remedy)
