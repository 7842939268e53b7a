"""Circuits and operators for pytket, saved as its JSON. pytket counts angles in half turns."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from typing import Any

import sympy
from pytket.circuit import Circuit as TketCircuit
from pytket.circuit import Op, OpType, Qubit

from qgcir.circuits.stream import Angle, Gates
from qgcir.ir.circuit import LIBRARY_SHARE
from qgcir.targets.circuit import QaoaShape, cost_gates, pauli_terms, width
from qgcir.targets.program import Program

_OP_TYPES = {
    "x": OpType.X,
    "h": OpType.H,
    "t": OpType.T,
    "tdg": OpType.Tdg,
    "cx": OpType.CX,
    "rx": OpType.Rx,
    "ry": OpType.Ry,
    "rz": OpType.Rz,
    "rzz": OpType.ZZPhase,
}


def cost_layer(program: Program, gamma: Any) -> Any:
    gamma = sympy.Symbol(gamma) if isinstance(gamma, str) else gamma
    circuit = TketCircuit(width(program), name="cost")
    _write(circuit, [cost_gates(program, gamma, isinstance(gamma, sympy.Expr))])
    return circuit


def qaoa(program: Program, layers: int | None, angles: Any, measure: bool) -> Any:
    shape = QaoaShape.of(program, layers, angles, measure, LIBRARY_SHARE)
    circuit = TketCircuit(shape.layer.qubits, shape.variables if measure else 0, name="qaoa")
    for angle in map(sympy.Symbol, shape.idle_parameters()):
        circuit.add_gate(OpType.Phase, angle, [])
        circuit.add_gate(OpType.Phase, -angle, [])
    _write(circuit, shape.stream(sympy.Symbol))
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


def _write(circuit: TketCircuit, stream: Iterable[Gates]) -> None:
    for gates in stream:
        for op, qubit, other in gates.translated(_op):
            circuit.add_gate(op, [qubit] if other < 0 else [qubit, other])
        if gates.phase:
            circuit.add_phase(_half_turns(gates.phase))


def _op(name: str, angle: Angle | None) -> Op:
    return Op.create(_OP_TYPES[name], [_half_turns(angle)] if angle else [])


def _half_turns(angle: Angle) -> Any:
    return angle.factor / math.pi * angle.parameter
