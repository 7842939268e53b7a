"""Circuits and operators for Qiskit, saved as QPY."""

from __future__ import annotations

import io
import uuid
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qpy
from qiskit.circuit import Parameter, ParameterExpression
from qiskit.circuit.library import GlobalPhaseGate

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
from qgcir.targets.decoding.samples import READOUT
from qgcir.targets.native_gates import in_native_gates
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
    return _for_device(layer_circuit(layer, gamma, "cost"), program)


def layer_circuit(layer: Circuit, gamma: Any, name: str) -> Any:
    circuit = _empty(layer, name)
    _add_cost(circuit, layer, gamma)
    return circuit


def qaoa(program: Program, layers: int | None, angles: Any, measure: bool) -> Any:
    shape = QaoaShape.of(program, layers, angles, measure, LIBRARY_SHARE)
    return _for_device(qaoa_circuit(shape), program)


def qaoa_circuit(shape: QaoaShape) -> Any:
    """In the layer's own gates, whatever those of the device."""
    circuit = _empty(shape.layer, "qaoa")
    for angle in map(_parameter, shape.idle_parameters()):
        circuit.append(GlobalPhaseGate(angle))
        circuit.append(GlobalPhaseGate(-angle))
    if not shape.variables:
        return circuit
    add_tiles(circuit, shape.start.start)
    for layer, gamma, beta, mixer in shape.steps(_parameter):
        _add_cost(circuit, layer, gamma)
        add_tiles(circuit, mixer, beta)
    if shape.measure:
        circuit.add_register(ClassicalRegister(shape.variables, READOUT))
        circuit.measure(shape.end, range(shape.variables))
    return circuit


def add_tiles(circuit: Any, tiles: Tiles, beta: Any = None) -> None:
    """A start state, or a mixer at the angle `beta`."""
    for step, qubits in tiles:
        angles = [] if step.angle is None else [step.angle * beta if step.free else step.angle]
        getattr(circuit, step.name)(*angles, *qubits.T.tolist())


def hamiltonian(program: Program) -> Any:
    from qiskit.quantum_info import SparsePauliOp

    terms = [("Z" * len(qubits), qubits, value) for qubits, value in pauli_terms(program)]
    return SparsePauliOp.from_sparse_list(terms, width(program))


def emit(
    program: Program, *, layers: int | None = None, angles: Any = None, measure: bool = True
) -> bytes:
    circuit = qaoa(program, layers, angles, measure)
    # QPY lists the symbols of a sum in random order, and no measurement sees this one.
    if len(getattr(circuit.global_phase, "parameters", ())) > 1:
        circuit.global_phase = 0
    return qpy_bytes(circuit)


def qpy_bytes(circuit: Any) -> bytes:
    stream = io.BytesIO()
    # The oldest format holds all that we write, and older releases refuse newer ones.
    qpy.dump(circuit, stream, version=qpy.QPY_COMPATIBILITY_VERSION)
    return stream.getvalue()


def _for_device(circuit: Any, program: Program) -> Any:
    device = program.device
    return in_native_gates(circuit, device) if device and device.target is not None else circuit


def _parameter(name: str) -> Any:
    # Qiskit's random identifiers would make the file differ from run to run.
    return Parameter(name, uuid=uuid.uuid5(uuid.NAMESPACE_OID, f"qgcir.{name}"))


def _empty(layer: Circuit, name: str) -> Any:
    registers = [QuantumRegister(layer.qubits, "q")] if layer.qubits else []
    return QuantumCircuit(*registers, name=name)


def _add_cost(circuit: Any, layer: Circuit, gamma: Any) -> None:
    qubits = circuit.qubits
    fixed = {gate.value: getattr(circuit, gate.name.lower()) for gate in Gate}
    for gate, qubit, other, angle in instructions(layer, lambda slope: slope * gamma):
        if gate == Gate.CX:
            circuit.cx(qubits[qubit], qubits[other])
        elif gate == Gate.RZ:
            circuit.rz(angle, qubits[qubit])
        elif gate == Gate.RZZ:
            circuit.rzz(angle, qubits[qubit], qubits[other])
        else:
            fixed[gate](qubits[qubit])
    if layer.constant:
        circuit.global_phase -= float(layer.constant) * gamma
