"""Circuits and operators for Qiskit, saved as QPY."""

from __future__ import annotations

import io
import math
import uuid
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qpy
from qiskit.circuit import Parameter, ParameterExpression
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.exceptions import QiskitError
from qiskit.transpiler import PassManager, generate_preset_pass_manager
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from qgcir.base.diagnostics import error
from qgcir.circuits.devices.device import Device
from qgcir.circuits.stream import Angle, Gates
from qgcir.ir import Circuit
from qgcir.ir.circuit import LIBRARY_SHARE
from qgcir.targets.circuit import QaoaShape, cost_gates, pauli_terms, width
from qgcir.targets.decoding.samples import READOUT
from qgcir.targets.program import Program


def cost_layer(program: Program, gamma: Any) -> Any:
    gamma = _parameter(gamma) if isinstance(gamma, str) else gamma
    gates = cost_gates(program, gamma, isinstance(gamma, ParameterExpression))
    return write(_empty(width(program), "cost"), [gates], program.device)


def layer_circuit(layer: Circuit, gamma: Any, name: str) -> Any:
    return write(_empty(layer.qubits, name), [Gates.of_layer(layer, gamma)])


def qaoa(program: Program, layers: int | None, angles: Any, measure: bool) -> Any:
    shape = QaoaShape.of(program, layers, angles, measure, LIBRARY_SHARE)
    return qaoa_circuit(shape, program.device)


def qaoa_circuit(shape: QaoaShape, device: Device | None = None) -> Any:
    circuit = _empty(shape.layer.qubits, "qaoa")
    for angle in map(_parameter, shape.idle_parameters()):
        circuit.append(GlobalPhaseGate(angle))
        circuit.append(GlobalPhaseGate(-angle))
    return write(circuit, shape.stream(_parameter), device, shape.end if shape.measure else ())


def write(
    circuit: Any,
    stream: Iterable[Gates],
    device: Device | None = None,
    measured: Sequence[int] = (),
) -> Any:
    """The circuit, followed by the stream and measurements, in the device's gates if it has any."""
    native = device if device and device.target is not None else None

    def adder(name: str, angle: Angle | None) -> Callable[..., Any]:
        angles = [angle.factor * angle.parameter] if angle else []
        if native and name in DIRECTED:
            return partial(DIRECTED[name], circuit, native, *angles)
        return partial(getattr(circuit, name), *angles)

    for gates in stream:
        for add, qubit, other in gates.translated(adder):
            if other < 0:
                add(qubit)
            else:
                add(qubit, other)
        if gates.phase:
            circuit.global_phase += gates.phase.factor * gates.phase.parameter
    if measured:
        circuit.add_register(ClassicalRegister(len(measured), READOUT))
        circuit.measure(measured, range(len(measured)))
    return in_native_gates(circuit, native) if native else circuit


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


def _parameter(name: str) -> Any:
    # Qiskit's random identifiers would make the file differ from run to run.
    return Parameter(name, uuid=uuid.uuid5(uuid.NAMESPACE_OID, f"qgcir.{name}"))


def _empty(qubits: int, name: str) -> Any:
    registers = [QuantumRegister(qubits, "q")] if qubits else []
    return QuantumCircuit(*registers, name=name)


def in_native_gates(circuit: Any, device: Device) -> Any:
    """A circuit that is on the device's couplers already, in the gates of its Target.

    No qubit moves, and only single-qubit gates merge, so the report's counts still hold.
    """
    target = device.target
    try:
        stages = generate_preset_pass_manager(0, target=target, seed_transpiler=0)
        manager = stages.translation + PassManager(Optimize1qGatesDecomposition(target=target))
        return manager.run(circuit)
    except QiskitError as cause:
        message = f"Qiskit cannot write the circuit in the gates of {device}: {cause}"
        raise error("device", message, help="pass its coupling map instead") from cause


def is_native(circuit: Any, target: Any) -> bool:
    """Whether the Target has each instruction on its qubits, in that order."""
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    used = {(step.name, tuple(numbers[qubit] for qubit in step.qubits)) for step in circuit.data}
    return all(target.instruction_supported(name, qubits) for name, qubits in used)


def _add_cx(circuit: Any, device: Device, *qubits: int) -> None:
    if qubits not in device.directions and qubits[::-1] in device.directions:
        circuit.h(qubits)
        circuit.cx(*qubits[::-1])
        circuit.h(qubits)
    else:
        circuit.cx(*qubits)


def _add_rzz(circuit: Any, device: Device, angle: Any, *qubits: int) -> None:
    """With an angle from 0 to pi/2, which is all that IBM's machines take.

    Half turns of RZZ are those of RZ on both qubits, and an X on either side negates the rest.
    For a free angle those gates cannot be left out, so it is folded only if the device needs that.
    """
    if not device.target.instruction_supported("rzz", qubits):
        qubits = qubits[::-1]
    rest: Any
    if not isinstance(angle, ParameterExpression):
        rest = math.remainder(angle, math.pi)
        flip = math.pi if rest < 0 else 0.0
        circuit.global_phase += (angle - rest) / 2
    elif device.bounded_rzz:
        rest = angle.tan().arctan()
        flip = math.pi / 2 * (1 - rest.sign())
    else:
        circuit.rzz(angle, *qubits)
        return
    circuit.rz(angle - rest, qubits)
    circuit.rx(flip, qubits[0])
    circuit.rzz(abs(rest), *qubits)
    circuit.rx(-flip, qubits[0])


# These add a gate in the direction of its coupler, which Qiskit cannot find where gates are mixed.
DIRECTED: dict[str, Callable[..., None]] = {"cx": _add_cx, "rzz": _add_rzz}
