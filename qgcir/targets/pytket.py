"""Circuits and operators for pytket, saved as its JSON. pytket counts angles in half turns."""

from __future__ import annotations

import json
import math
from typing import Any

import sympy
from pytket.circuit import Circuit as TketCircuit
from pytket.circuit import Op, OpType, Qubit

from qgcir.circuits.mixers import Tiles
from qgcir.ir import Circuit, Gate
from qgcir.ir.circuit import LIBRARY_SHARE, check_gates
from qgcir.targets.circuit import (
    QaoaShape,
    check_gamma,
    cost_circuit,
    holding_gamma,
    instructions,
    pauli_terms,
    width,
)
from qgcir.targets.circuit_angles import finite_angle
from qgcir.targets.program import Program

_FIXED = {Gate.X: OpType.X, Gate.H: OpType.H, Gate.T: OpType.T, Gate.TDG: OpType.Tdg}
_STEPS = {
    kind.name.lower(): kind
    for kind in (OpType.X, OpType.H, OpType.CX, OpType.Rx, OpType.Ry, OpType.Rz)
}


def cost_layer(program: Program, gamma: Any) -> Any:
    layer = cost_circuit(program)
    check_gates(len(layer.gates), LIBRARY_SHARE)
    if isinstance(gamma, str):
        gamma = sympy.Symbol(gamma)
    elif not isinstance(gamma, sympy.Expr):
        check_gamma(layer, gamma := finite_angle(gamma))
    if not isinstance(gamma, float):
        layer = holding_gamma(layer)
    circuit = TketCircuit(layer.qubits, name="cost")
    _add_cost(circuit, layer, gamma)
    return circuit


def qaoa(program: Program, layers: int | None, angles: Any, measure: bool) -> Any:
    shape = QaoaShape.of(program, layers, angles, measure, LIBRARY_SHARE)
    circuit = TketCircuit(shape.layer.qubits, shape.variables if measure else 0, name="qaoa")
    for angle in map(sympy.Symbol, shape.idle_parameters()):
        circuit.add_gate(OpType.Phase, angle, [])
        circuit.add_gate(OpType.Phase, -angle, [])
    if not shape.variables:
        return circuit
    _add_tiles(circuit, shape.start.start)
    for layer, gamma, beta, mixer in shape.steps(sympy.Symbol):
        _add_cost(circuit, layer, gamma)
        _add_tiles(circuit, mixer, beta)
    for bit, qubit in enumerate(shape.end if measure else ()):
        circuit.Measure(qubit, bit)
    return circuit


def hamiltonian(program: Program) -> Any:
    from pytket.pauli import Pauli, QubitPauliString
    from pytket.utils.operators import QubitPauliOperator

    # The identity names every qubit, so that the operator's matrix is as wide as the circuit's.
    every = [Qubit(index) for index in range(width(program))]
    identity = QubitPauliString(every, [Pauli.I] * len(every))
    terms: dict[QubitPauliString, Any] = {
        QubitPauliString(list(map(Qubit, qubits)), [Pauli.Z] * len(qubits))
        if qubits
        else identity: value
        for qubits, value in pauli_terms(program)
    }
    return QubitPauliOperator(terms)


def emit(
    program: Program, *, layers: int | None = None, angles: Any = None, measure: bool = True
) -> bytes:
    return (json.dumps(qaoa(program, layers, angles, measure).to_dict()) + "\n").encode()


def _add_tiles(circuit: TketCircuit, tiles: Tiles, beta: Any = None) -> None:
    for step, rows in tiles:
        turns = [] if step.angle is None else [step.angle / math.pi * (beta if step.free else 1)]
        gate = Op.create(_STEPS[step.name], turns)
        for qubits in rows.tolist():
            circuit.add_gate(gate, qubits)


def _add_cost(circuit: TketCircuit, layer: Circuit, gamma: Any) -> None:
    def rotations(slope: float) -> dict[int, Op]:
        half_turns = slope / math.pi * gamma
        return {gate: Op.create(kind, half_turns) for gate, kind in kinds.items()}

    kinds = (
        {Gate.RZ: OpType.Rz, Gate.RZZ: OpType.ZZPhase} if layer.has_rzz else {Gate.RZ: OpType.Rz}
    )
    for gate, qubit, other, rotation in instructions(layer, rotations):
        if gate == Gate.CX:
            circuit.CX(qubit, other)
        elif rotation:
            circuit.add_gate(rotation[gate], [qubit] if gate == Gate.RZ else [qubit, other])
        else:
            circuit.add_gate(_FIXED[Gate(gate)], [qubit])
    if layer.constant:
        circuit.add_phase(-float(layer.constant) / math.pi * gamma)
