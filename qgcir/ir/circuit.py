"""A cost layer as a flat list of gates, independent of any circuit library."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction

import numpy as np

from qgcir.exact import Array, Rationals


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
        return int(np.count_nonzero(self.gates[:, 0] == Gate.CX))
