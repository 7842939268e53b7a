"""Circuits and operators for Qiskit, saved as QPY."""

from __future__ import annotations

import io
import uuid
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qpy
from qiskit.circuit import Parameter, ParameterExpression
from qiskit.circuit.library import GlobalPhaseGate

from qgcir.decoding.samples import READOUT
from qgcir.ir import Circuit, Gate
from qgcir.ir.circuit import check_gates
from qgcir.targets.circuit import (
    LIBRARY_SHARE,
    QaoaShape,
    check_gamma,
    cost_circuit,
    holding_gamma,
    instructions,
    pauli_terms,
)
from qgcir.targets.circuit_angles import finite_angle
from qgcir.targets.program import Program


def cost_layer(program: Program, gamma: Any) -> Any:
    layer = cost_circuit(program)
    check_gates(len(layer.gates), LIBRARY_SHARE)
    if isinstance(gamma, str):
        gamma = _parameter(gamma)
    elif not isinstance(gamma, ParameterExpression):
        check_gamma(layer, gamma := finite_angle(gamma))
    if not isinstance(gamma, float):
        layer = holding_gamma(layer)
    circuit = _empty(layer, "cost")
    _add_cost(circuit, layer, gamma)
    return circuit


def qaoa(program: Program, layers: int | None, angles: Any, measure: bool) -> Any:
    shape = QaoaShape.of(program, layers, angles, measure, LIBRARY_SHARE)
    circuit, variables = _empty(shape.layer, "qaoa"), range(shape.variables)
    for angle in map(_parameter, shape.idle_parameters()):
        circuit.append(GlobalPhaseGate(angle))
        circuit.append(GlobalPhaseGate(-angle))
    if not variables:
        return circuit
    circuit.h(variables)
    for gamma, beta in shape.steps(_parameter):
        _add_cost(circuit, shape.layer, gamma)
        circuit.rx(2 * beta, variables)
    if measure:
        circuit.add_register(ClassicalRegister(shape.variables, READOUT))
        circuit.measure(variables, variables)
    return circuit


def hamiltonian(program: Program) -> Any:
    from qiskit.quantum_info import SparsePauliOp

    terms = [("Z" * len(qubits), qubits, value) for qubits, value in pauli_terms(program)]
    return SparsePauliOp.from_sparse_list(terms, program.model.size + program.decoder.ancillas)


def emit(
    program: Program, *, layers: int | None = None, angles: Any = None, measure: bool = True
) -> bytes:
    circuit, stream = qaoa(program, layers, angles, measure), io.BytesIO()
    # QPY lists the symbols of a sum in random order, and no measurement sees this one.
    if len(getattr(circuit.global_phase, "parameters", ())) > 1:
        circuit.global_phase = 0
    # The oldest format holds all that we write, and older releases refuse newer ones.
    qpy.dump(circuit, stream, version=qpy.QPY_COMPATIBILITY_VERSION)
    return stream.getvalue()


def _parameter(name: str) -> Any:
    # Qiskit's random identifiers would make the file differ from run to run.
    return Parameter(name, uuid=uuid.uuid5(uuid.NAMESPACE_OID, f"qgcir.{name}"))


def _empty(layer: Circuit, name: str) -> Any:
    registers = [QuantumRegister(layer.qubits, "q")] if layer.qubits else []
    return QuantumCircuit(*registers, name=name)


def _add_cost(circuit: Any, layer: Circuit, gamma: Any) -> None:
    qubits = circuit.qubits
    fixed = {gate.value: getattr(circuit, gate.name.lower()) for gate in Gate}
    for gate, qubit, detail in instructions(layer, lambda slope: slope * gamma):
        if gate == Gate.CX:
            circuit.cx(qubits[qubit], qubits[detail])
        elif gate == Gate.RZ:
            circuit.rz(detail, qubits[qubit])
        else:
            fixed[gate](qubits[qubit])
    if layer.constant:
        circuit.global_phase -= float(layer.constant) * gamma
