"""The QAOA circuit in a form that a sampler's backend runs."""

from __future__ import annotations

from typing import Any

from qiskit import transpile

from qgcir.ir.circuit import LIBRARY_SHARE
from qgcir.targets.circuit import QaoaShape
from qgcir.targets.circuit_angles import Angles
from qgcir.targets.native_gates import is_native
from qgcir.targets.program import Program
from qgcir.targets.qiskit import qaoa, qaoa_circuit


def circuit_for(backend: Any, program: Program, angles: Angles, seed: int | None) -> Any:
    """A routed circuit keeps its qubits if the backend has the couplers that it uses."""
    shape = QaoaShape.of(program, None, angles, True, LIBRARY_SHARE)
    if backend is not None and shape.layer.layout and _has_qubits_for(backend, shape):
        circuit = qaoa(program, None, angles, measure=True)
        if is_native(circuit, backend.target):
            return circuit
        places = list(range(circuit.num_qubits))
        return transpile(circuit, backend, initial_layout=places, seed_transpiler=seed)
    circuit = qaoa_circuit(shape.compacted())
    if backend is None:
        return circuit
    # Aer states a width that its memory holds as a state vector, but takes wider circuits.
    if backend.coupling_map is None and set(circuit.count_ops()) <= set(backend.operation_names):
        return circuit
    return transpile(circuit, backend, seed_transpiler=seed)


def _has_qubits_for(backend: Any, shape: QaoaShape) -> bool:
    if shape.layer.qubits > backend.num_qubits:
        return False
    if backend.coupling_map is None:
        return True
    couplers = set(map(frozenset, backend.coupling_map))
    return set(map(frozenset, shape.pairs.tolist())) <= couplers
