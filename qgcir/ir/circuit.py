"""A cost layer as a flat list of gates, independent of any circuit library."""

from __future__ import annotations

from dataclasses import dataclass, replace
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
    RZZ = 6


ROTATIONS = (Gate.RZ, Gate.RZZ)
# A gate in a library's circuit takes about as much memory as so many terms.
LIBRARY_SHARE = 6
ON_TWO_QUBITS = (Gate.CX, Gate.RZZ)
_CHUNK = 65_536


@dataclass(frozen=True)
class Layout:
    """Variable i is on qubit `initial[i]` before one cost layer, and on `final[i]` after it."""

    initial: list[int]
    final: list[int]

    @classmethod
    def fixed(cls, variables: int) -> Layout:
        return cls(list(range(variables)), list(range(variables)))


@dataclass(frozen=True, eq=False)
class Circuit:
    """exp(-i gamma H) for every gamma: the gates, times the phase exp(-i gamma constant).

    A row of `gates` is (gate, qubit, -1), (CX, control, target) or (RZZ, qubit, qubit). The k-th
    rotation is exp(-i gamma coefficients[k] Z), or ZZ. |1> is bit 1. Without a `layout`, qubit i is
    variable i, and the further qubits are ancillas, which start and end in |0>. With one, the layer
    also permutes the qubits of a device, whose `couplers` are None if it is all-to-all.
    """

    qubits: int
    gates: Array
    coefficients: Rationals
    constant: Fraction
    layout: Layout | None = None
    couplers: Array | None = None

    @property
    def cnots(self) -> int:
        return count_cnots(self.gates)

    @property
    def has_rzz(self) -> bool:
        return bool((self.gates[:, 0] == Gate.RZZ).any())

    @property
    def pairs(self) -> Array:
        """The qubits of each two-qubit gate."""
        return self.gates[np.isin(self.gates[:, 0], ON_TWO_QUBITS), 1:]

    @property
    def two_qubit_gates(self) -> int:
        return len(self.pairs)

    @property
    def two_qubit_depth(self) -> int:
        """The longest chain of two-qubit gates in which each shares a qubit with the next."""
        reached, pairs = [0] * self.qubits, self.pairs
        for start in range(0, len(pairs), _CHUNK):
            for a, b in zip(*pairs[start : start + _CHUNK].T.tolist(), strict=True):
                first, second = reached[a], reached[b]
                reached[a] = reached[b] = (first if first > second else second) + 1
        return max(reached, default=0)

    def ancillas(self, variables: int) -> int:
        return 0 if self.layout else self.qubits - variables

    def coupler_fault(self) -> str | None:
        if self.couplers is None:
            return None
        used, known = (np.sort(p, axis=1) @ [self.qubits, 1] for p in (self.pairs, self.couplers))
        for a, b in self.pairs[~np.isin(used, known)].tolist():
            return f"a gate joins the qubits {a} and {b}, which have no working coupler"
        return None

    def backward(self) -> Circuit:
        """A layer on a device that applies the same phases, and undoes this one's permutation."""
        assert self.layout is not None
        layout = Layout(self.layout.final, self.layout.initial)
        gates, coefficients = self.gates[::-1], self.coefficients[::-1]
        return replace(self, gates=gates, coefficients=coefficients, layout=layout)

    def on_qubits(self, places: Array, qubits: int) -> Circuit:
        """A layer with a layout, with qubit q renamed `places[q]`, and its couplers forgotten."""
        assert self.layout is not None
        gates = self.gates.copy()
        gates[:, 1:] = np.where(gates[:, 1:] < 0, -1, places[gates[:, 1:]])
        layout = Layout(places[self.layout.initial].tolist(), places[self.layout.final].tolist())
        return replace(self, qubits=qubits, gates=gates, layout=layout, couplers=None)


def count_cnots(gates: Array) -> int:
    return int(np.count_nonzero(gates[:, 0] == Gate.CX))


def check_gates(count: int, share: int = 1) -> None:
    """Refuse too many gates. The limit on terms covers them; each counts as `share` terms."""
    if count * share > limit("terms"):
        message = f"{count:,} gates in the circuit: the limit is {limit('terms') // share:,}"
        remedy = f"use fewer labels or layers, or raise the limit with --max-terms {count * share}"
        raise error("limit", message, help=remedy)
