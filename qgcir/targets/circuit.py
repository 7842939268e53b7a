"""What the circuit targets share: the cost layer's gates, and the shape of a QAOA circuit."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.ir import Circuit, Gate, Rationals
from qgcir.ir.circuit import check_gates
from qgcir.targets.circuit_angles import Angles, parameter_names, read_angles
from qgcir.targets.program import Program

T = TypeVar("T")

# A gate in a library's circuit takes about as much memory as so many terms.
LIBRARY_SHARE = 6
_CHUNK = 65_536


@dataclass(frozen=True, eq=False)
class QaoaShape:
    """`layers` uses of the cost `layer`. Only the first `variables` qubits are mixed and read."""

    layer: Circuit
    variables: int
    layers: int
    angles: Angles | None
    measure: bool

    @classmethod
    def of(
        cls, program: Program, layers: int | None, angles: Any, measure: bool, share: int = 1
    ) -> QaoaShape:
        layer, size = cost_circuit(program), program.model.size
        count, fixed = read_angles(program.terms, layers, angles)
        check_gates(count * (len(layer.gates) + size), share)
        if fixed:
            check_gamma(layer, max(map(abs, fixed.gamma)))
        else:
            layer = holding_gamma(layer)
        return cls(layer, size, count, fixed, measure)

    def idle_parameters(self) -> list[str]:
        """Free angles without a qubit to act on. Back ends keep each in two phases that cancel."""
        if self.variables or self.angles:
            return []
        gammas, betas = parameter_names(self.layers)
        return [*gammas, *betas]

    def steps(self, symbol: Callable[[str], T]) -> list[tuple[T | float, T | float]]:
        """Each layer's gamma and beta: numbers, or what `symbol` makes of their names."""
        if self.angles:
            return list(zip(self.angles.gamma, self.angles.beta, strict=True))
        names = zip(*parameter_names(self.layers), strict=True)
        return [(symbol(gamma), symbol(beta)) for gamma, beta in names]


def cost_circuit(program: Program) -> Circuit:
    if program.model.circuit is None:
        message = f"the target {program.target} has no circuit"
        raise error("options", message, help="compile for the target qiskit, pytket or qasm")
    return program.model.circuit


def holding_gamma(layer: Circuit) -> Circuit:
    """The layer, with two rotations that cancel if it has none, so that gamma stays a parameter."""
    if len(layer.coefficients) or not layer.qubits:
        return layer
    gates = np.concatenate([layer.gates, [(Gate.RZ, 0, -1)] * 2])
    return replace(layer, gates=gates, coefficients=Rationals.of([1, -1]))


def check_gamma(layer: Circuit, gamma: float) -> None:
    peak = max(
        abs(float(layer.constant)), float(np.abs(layer.coefficients.floats()).max(initial=0))
    )
    if not math.isfinite(2 * peak * gamma):
        message = f"gamma = {gamma:g} gives a rotation that no double holds"
        raise error("options", message, help="scale gamma to the Hamiltonian")


def instructions(layer: Circuit, rotation: Callable[[float], T]) -> Iterator[tuple[int, int, Any]]:
    """Each gate with its qubit and, for a CX, its target.

    An RZ by `slope` times gamma comes with `rotation(slope)`, which is called once for each slope.
    """
    slopes, positions = np.unique(2 * layer.coefficients.floats(), return_inverse=True)
    rotations = map([rotation(slope) for slope in slopes.tolist()].__getitem__, positions)
    rz = Gate.RZ.value
    for start in range(0, len(layer.gates), _CHUNK):
        for gate, qubit, target in layer.gates[start : start + _CHUNK].tolist():
            yield gate, qubit, next(rotations) if gate == rz else target


def pauli_terms(program: Program) -> Iterator[tuple[list[int], float]]:
    """The qubits and the coefficient of each product of Z in the Hamiltonian, identity first."""
    terms = program.handed_out(spin=True)
    yield [], float(terms.offset)
    for degree, (monomials, coefficients) in terms.by_degree.items():
        # Z is -s, because |1> is bit 1.
        values = (-1) ** degree * coefficients.floats()
        yield from zip(monomials.tolist(), values.tolist(), strict=True)
