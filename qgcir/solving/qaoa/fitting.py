"""The QAOA circuit in a form that a sampler's backend runs, on its working parts alone.

A backend lists its dead couplers with the others, at an error of 1, and accepts gates on them.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CXGate, RZZGate, UGate
from qiskit.transpiler import InstructionProperties, Target

from qgcir.base.diagnostics import error
from qgcir.circuits.devices.device import Device
from qgcir.ir.circuit import LIBRARY_SHARE
from qgcir.targets.circuit import QaoaShape
from qgcir.targets.circuit_angles import Angles
from qgcir.targets.program import Program
from qgcir.targets.qiskit import is_native, qaoa, qaoa_circuit


def circuit_for(
    backend: Any, device: Device | None, program: Program, angles: Angles, seed: int | None
) -> Any:
    """A routed circuit keeps its qubits if they and its couplers work. Any other is placed anew.

    `device` is the backend's, unless that couples all its qubits.
    """
    shape = QaoaShape.of(program, None, angles, True, LIBRARY_SHARE)
    if backend is not None and shape.layer.layout and _works_on(backend, device, shape):
        circuit = qaoa(program, None, angles, measure=True)
        if is_native(circuit, backend.target):
            return circuit
    elif device is not None:
        circuit = _placed(qaoa_circuit(shape.compacted()), device, seed)
    else:
        circuit = qaoa_circuit(shape.compacted())
        # Aer states a width that its memory holds as a state vector, but takes wider circuits.
        if backend is None or set(circuit.count_ops()) <= set(backend.operation_names):
            return circuit
        return transpile(circuit, backend, seed_transpiler=seed)
    places = list(range(circuit.num_qubits))
    return transpile(circuit, backend, initial_layout=places, seed_transpiler=seed)


def _works_on(backend: Any, device: Device | None, shape: QaoaShape) -> bool:
    if shape.layer.qubits > backend.num_qubits:
        return False
    if device is None or device.couplers is None:
        return True
    working = set(map(tuple, device.couplers.tolist()))
    used = set(map(tuple, np.sort(shape.pairs, axis=1).tolist()))
    return used <= working and bool(np.isin(shape.used_qubits, device.couplers).all())


def _placed(circuit: Any, device: Device, seed: int | None) -> Any:
    """Qiskit places and routes the circuit, and is shown only the largest working part.

    It adds no gate where the circuit fits as it is, and prefers the couplers that err least.
    """
    qubits = device.largest_part
    if circuit.num_qubits > len(qubits):
        message = f"the circuit has {circuit.num_qubits:,} qubits, and the working couplers of "
        message += f"{device} connect {len(qubits):,}"
        raise error("device", message, help="decompose the problem, or use a larger device")
    assert device.couplers is not None
    assert device.errors is not None
    inside = np.isin(device.couplers[:, 0], qubits)
    pairs = np.searchsorted(qubits, device.couplers[inside]).tolist()
    rates = {
        ends: InstructionProperties(error=rate)
        for (a, b), rate in zip(pairs, device.errors[inside].tolist(), strict=True)
        for ends in ((a, b), (b, a))
    }
    part = Target(num_qubits=len(qubits))
    part.add_instruction(CXGate(), rates)
    if device.rzz and "rzz" in circuit.count_ops():
        part.add_instruction(RZZGate(Parameter("angle")), rates)
    for operation in (UGate(*map(Parameter, "abc")), Measure()):
        part.add_instruction(operation, {(qubit,): None for qubit in range(len(qubits))})
    routed = transpile(circuit, target=part, seed_transpiler=seed)
    whole = QuantumCircuit(device.qubits, name=circuit.name)
    whole.add_register(*circuit.cregs)
    return whole.compose(routed, qubits.tolist())
