"""Runs of gates, how they join into a cost layer, and the plainest of them: CNOT ladders."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Circuit, Gate, Model, Rationals, Stage, Terms
from qgcir.ir.circuit import check_gates, count_cnots

Row = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Subcircuit:
    """Gates that apply a phase and move no bit, with a coefficient for each rotation."""

    gates: Array
    coefficients: Rationals

    @property
    def cnots(self) -> int:
        return count_cnots(self.gates)


def cx(control: int, target: int) -> Row:
    return Gate.CX.value, control, target


def single(gate: Gate, qubit: int) -> Row:
    return gate.value, qubit, -1


def as_gates(rows: Sequence[Row]) -> Array:
    return np.array(rows, dtype=np.int32).reshape(-1, 3)


def over_z(coefficients: Rationals, degree: int) -> Rationals:
    """The coefficients of products of `degree` spins, as those of products of Z, which is -s."""
    return -coefficients if degree % 2 else coefficients


def joined(subcircuits: Sequence[Subcircuit]) -> Subcircuit:
    gates = np.concatenate([as_gates([]), *(subcircuit.gates for subcircuit in subcircuits)])
    return Subcircuit(
        gates, Rationals.concatenate([subcircuit.coefficients for subcircuit in subcircuits])
    )


def with_circuit(model: Model, layer: Subcircuit, constant: Fraction) -> Model:
    """The model at the circuit stage. It gets only the ancillas that the gates touch."""
    qubits = max(model.size, int(layer.gates[:, 1:].max(initial=-1)) + 1)
    circuit = Circuit(qubits, layer.gates, layer.coefficients, constant)
    return replace(model, stage=Stage.CIRCUIT, circuit=circuit)


def ladders(terms: Terms) -> Subcircuit:
    check_gates(sum((2 * degree - 1) * len(rows) for degree, (rows, _) in terms.by_degree.items()))
    return joined([ladders_of_degree(*part) for part in terms.by_degree.values()])


def ladders_of_degree(monomials: Array, coefficients: Rationals) -> Subcircuit:
    degree = monomials.shape[1]
    rungs = [cx(slot, slot + 1) for slot in range(degree - 1)]
    pattern = as_gates([*rungs, single(Gate.RZ, degree - 1), *reversed(rungs)])
    gates = np.empty((len(monomials), len(pattern), 3), dtype=np.int32)
    gates[:, :, 0] = pattern[:, 0]
    gates[:, :, 1:] = monomials[:, pattern[:, 1:]]
    gates[:, degree - 1, 2] = -1
    return Subcircuit(gates.reshape(-1, 3), over_z(coefficients, degree))
