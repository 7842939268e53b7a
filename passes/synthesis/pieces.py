"""Runs of gates, and how they join into a cost layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Circuit, Gate, Model, Rationals, Stage
from qgcir.ir.circuit import count_cnots

Row = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Piece:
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


def joined(pieces: Sequence[Piece]) -> Piece:
    gates = np.concatenate([as_gates([]), *(piece.gates for piece in pieces)])
    return Piece(gates, Rationals.concatenate([piece.coefficients for piece in pieces]))


def with_circuit(model: Model, layer: Piece, constant: Fraction) -> Model:
    """The model at the circuit stage. It gets only the ancillas that the gates touch."""
    qubits = max(model.size, int(layer.gates[:, 1:].max(initial=-1)) + 1)
    circuit = Circuit(qubits, layer.gates, layer.coefficients, constant)
    return replace(model, stage=Stage.CIRCUIT, circuit=circuit)
