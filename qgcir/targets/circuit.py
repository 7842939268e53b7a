"""What the circuit targets share: the cost layer's gates, and the shape of a QAOA circuit."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.ir import Circuit, Gate, Layout, Rationals
from qgcir.ir.circuit import ROTATIONS, check_gates
from qgcir.targets.circuit_angles import Angles, parameter_names, read_angles
from qgcir.targets.program import Program

T = TypeVar("T")

# A gate in a library's circuit takes about as much memory as so many terms.
LIBRARY_SHARE = 6
_CHUNK = 65_536


@dataclass(frozen=True, eq=False)
class QaoaShape:
    """`layers` uses of the cost `layer`. Only the qubits of the `variables` are mixed and read.

    On a device the layers run forward and backward in turn. The last runs forward, so that any
    number of them leaves the variables in the same place.
    """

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

    @property
    def start(self) -> list[int]:
        """The qubit of each variable before the first layer."""
        layout = self._layout(self.layer)
        return layout.initial if self.layers % 2 else layout.final

    @property
    def end(self) -> list[int]:
        return self._layout(self.layer).final

    def compacted(self) -> QaoaShape:
        return replace(self, layer=self.layer.compacted())

    def idle_parameters(self) -> list[str]:
        """Free angles without a qubit to act on. Back ends keep each in two phases that cancel."""
        if self.variables or self.angles:
            return []
        gammas, betas = parameter_names(self.layers)
        return [*gammas, *betas]

    def steps(
        self, symbol: Callable[[str], T]
    ) -> Iterator[tuple[Circuit, T | float, T | float, list[int]]]:
        """Each cost layer, its gamma and beta, and the qubits of the variables after it.

        An angle is a number, or what `symbol` makes of its name.
        """
        angles: Iterator[tuple[T | float, T | float]]
        if self.angles:
            angles = zip(self.angles.gamma, self.angles.beta, strict=True)
        else:
            gammas, betas = parameter_names(self.layers)
            angles = zip(map(symbol, gammas), map(symbol, betas), strict=True)
        backward = self.layer.backward() if self.layer.layout else self.layer
        for number, (gamma, beta) in enumerate(angles):
            layer = self.layer if (self.layers - number) % 2 else backward
            yield layer, gamma, beta, self._layout(layer).final

    def _layout(self, layer: Circuit) -> Layout:
        return layer.layout or Layout.fixed(self.variables)


def cost_circuit(program: Program) -> Circuit:
    if program.model.circuit is None:
        message = f"the target {program.target} has no circuit"
        raise error("options", message, help="compile for the target qiskit, pytket or qasm")
    return program.model.circuit


def holding_gamma(layer: Circuit) -> Circuit:
    """The layer, with two rotations that cancel if it has none, so that gamma stays a parameter."""
    if len(layer.coefficients) or not layer.qubits:
        return layer
    qubit = min(layer.layout.final, default=0) if layer.layout else 0
    gates = np.concatenate([layer.gates, [(Gate.RZ, qubit, -1)] * 2])
    return replace(layer, gates=gates, coefficients=Rationals.of([1, -1]))


def check_gamma(layer: Circuit, gamma: float) -> None:
    peak = max(
        abs(float(layer.constant)), float(np.abs(layer.coefficients.floats()).max(initial=0))
    )
    if not math.isfinite(2 * peak * gamma):
        message = f"gamma = {gamma:g} gives a rotation that no double holds"
        raise error("options", message, help="scale gamma to the Hamiltonian")


def instructions(
    layer: Circuit, rotation: Callable[[float], T]
) -> Iterator[tuple[int, int, int, T | None]]:
    """Each gate with its qubit, its second qubit or -1, and its angle or None.

    The angle `slope` times gamma is `rotation(slope)`, which is called once for each slope.
    """
    slopes, positions = np.unique(2 * layer.coefficients.floats(), return_inverse=True)
    angles = map([rotation(slope) for slope in slopes.tolist()].__getitem__, positions)
    rotations = {gate.value for gate in ROTATIONS}
    for start in range(0, len(layer.gates), _CHUNK):
        for gate, qubit, other in layer.gates[start : start + _CHUNK].tolist():
            yield gate, qubit, other, next(angles) if gate in rotations else None


def width(program: Program) -> int:
    """The qubits of the circuit, or the variables if there is none."""
    return program.model.circuit.qubits if program.model.circuit else program.model.size


def pauli_terms(program: Program) -> Iterator[tuple[list[int], float]]:
    """The qubits and the coefficient of each product of Z in the Hamiltonian, identity first."""
    terms, places = program.handed_out(spin=True), np.array(program.layout.final)
    yield [], float(terms.offset)
    for degree, (monomials, coefficients) in terms.by_degree.items():
        # Z is -s, because |1> is bit 1.
        values = (-1) ** degree * coefficients.floats()
        yield from zip(places[monomials].tolist(), values.tolist(), strict=True)
