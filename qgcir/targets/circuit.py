"""What the circuit targets share: the cost layer's gates, and the shape of a QAOA circuit."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array
from qgcir.circuits.mixers import Tiles
from qgcir.circuits.mixers.mixing import Mixing
from qgcir.circuits.opening import opening_layer
from qgcir.circuits.stream import Gates
from qgcir.ir import Circuit, Gate, Rationals
from qgcir.ir.circuit import LIBRARY_SHARE, check_gates
from qgcir.targets.circuit_angles import Angles, finite_angle, parameter_names, read_angles
from qgcir.targets.program import Program


@dataclass(frozen=True, eq=False)
class QaoaShape:
    """`layers` uses of the cost `layer`. Only the qubits of the `variables` are mixed and read.

    On a device the layers run forward and backward in turn. The last runs forward, so that any
    number of them leaves the variables in the same place. `before` and `after` have the start
    state and the mixer for either end of a forward layer. If `trims`, the first layer lacks the
    CNOTs that would leave the start state as it is.
    """

    layer: Circuit
    before: Mixing
    after: Mixing
    layers: int
    angles: Angles | None
    measure: bool
    trims: bool

    @classmethod
    def plain(cls, program: Program, layers: int = 1, angles: Angles | None = None) -> QaoaShape:
        """Without measurements, or any check of the arguments. `-O0` keeps the paper's gates."""
        trims = program.options.opt > 0
        return cls(cost_circuit(program), *program.mixings, layers, angles, False, trims)

    @classmethod
    def of(
        cls, program: Program, layers: int | None, angles: Any, measure: bool, share: int = 1
    ) -> QaoaShape:
        layer = cost_circuit(program)
        count, fixed = read_angles(program.terms, layers, angles)
        shape = cls.plain(program, count, fixed)
        check_gates(count * (len(layer.gates) + shape.after.mixer.gates), share)
        if fixed:
            check_gamma(layer, max(map(abs, fixed.gamma)))
        else:
            layer = _holding_gamma(layer)
        return replace(shape, layer=layer, measure=measure)

    @property
    def variables(self) -> int:
        return len(self.end)

    @property
    def start(self) -> Mixing:
        """Where the variables are before the first layer."""
        return self.before if self.layers % 2 else self.after

    @property
    def end(self) -> list[int]:
        """The qubit of each variable after the last layer."""
        return self.after.places

    @property
    def pairs(self) -> Array:
        """The qubits of each two-qubit gate that a circuit of any number of layers may have."""
        ends = (self.before, self.after)
        around = (tiles.pairs for end in ends for tiles in (end.start, end.mixer))
        return np.concatenate([self.layer.pairs, *around])

    @cached_property
    def used_qubits(self) -> Array:
        """On a device, those that the cost layer, the start state or the mixer touches."""
        used = np.full(self.layer.qubits, self.layer.layout is None)
        used[self.before.places] = used[self.pairs] = True
        return np.flatnonzero(used)

    @cached_property
    def first_layer(self) -> Circuit:
        layer = self.layer if self.layers % 2 else self._backward
        return opening_layer(layer, self.start) if self.trims else layer

    @cached_property
    def _backward(self) -> Circuit:
        return self.layer.backward() if self.layer.layout else self.layer

    def steps(self) -> Iterator[tuple[Circuit, Tiles]]:
        """Each cost layer, with the mixer that follows it."""
        for number in range(self.layers):
            forward = (self.layers - number) % 2
            layer = self.layer if forward else self._backward
            mixer = (self.after if forward else self.before).mixer
            yield layer if number else self.first_layer, mixer

    def compacted(self) -> QaoaShape:
        """Without the qubits of a device that it never touches."""
        if self.layer.layout is None:
            return self
        places = np.searchsorted(self.used_qubits, np.arange(self.layer.qubits))
        before, after = self.before.on_qubits(places), self.after.on_qubits(places)
        layer = self.layer.on_qubits(places, len(self.used_qubits))
        return replace(self, layer=layer, before=before, after=after)

    def idle_parameters(self) -> list[str]:
        """Free angles without a qubit to act on. Back ends keep each in two phases that cancel."""
        if self.angles or self.after.mixer.gates:
            return []
        gammas, betas = parameter_names(self.layers)
        return betas if self.variables else [*gammas, *betas]

    def stream(self, symbol: Callable[[str], Any]) -> Iterator[Gates]:
        """The start state, then each cost layer and its mixer. `symbol` makes a free angle."""
        if not self.variables:
            return
        if self.angles:
            angles = zip(self.angles.gamma, self.angles.beta, strict=True)
        else:
            gammas, betas = parameter_names(self.layers)
            angles = zip(map(symbol, gammas), map(symbol, betas), strict=True)
        yield Gates.of_tiles(self.start.start)
        for (layer, mixer), (gamma, beta) in zip(self.steps(), angles, strict=True):
            yield Gates.of_layer(layer, gamma)
            yield Gates.of_tiles(mixer, beta)


def cost_circuit(program: Program) -> Circuit:
    if program.model.circuit is None:
        own = " for QAOA, only its `oracle`" if program.has_oracle else ""
        message = f"the target {program.target} has no circuit{own}"
        raise error("options", message, help="compile for the target qiskit, pytket or qasm")
    return program.model.circuit


def cost_gates(program: Program, gamma: Any, symbolic: bool) -> Gates:
    """One cost layer for a library. Unless `gamma` is `symbolic`, it must be a number."""
    layer = cost_circuit(program)
    check_gates(len(layer.gates), LIBRARY_SHARE)
    if symbolic:
        return Gates.of_layer(_holding_gamma(layer), gamma)
    check_gamma(layer, gamma := finite_angle(gamma))
    return Gates.of_layer(layer, gamma)


def qubits_used(program: Program) -> int:
    return len(QaoaShape.plain(program).used_qubits)


def _holding_gamma(layer: Circuit) -> Circuit:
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
