"""A circuit that is on a device's couplers already, in the gates of its Qiskit Target."""

from __future__ import annotations

import math
from typing import Any

from qiskit.circuit import ParameterExpression
from qiskit.exceptions import QiskitError
from qiskit.transpiler import PassManager, generate_preset_pass_manager
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from qgcir.base.diagnostics import error
from qgcir.circuits.devices.device import Device


def in_native_gates(circuit: Any, device: Device) -> Any:
    """No qubit moves, and only single-qubit gates merge, so the report's counts still hold."""
    target = device.target
    try:
        stages = generate_preset_pass_manager(0, target=target, seed_transpiler=0)
        manager = stages.translation + PassManager(Optimize1qGatesDecomposition(target=target))
        return manager.run(_prepared(circuit, device))
    except QiskitError as cause:
        message = f"Qiskit cannot write the circuit in the gates of {device}: {cause}"
        raise error("device", message, help="pass its coupling map instead") from cause


def is_native(circuit: Any, target: Any) -> bool:
    """Whether the Target has each instruction on its qubits, in that order."""
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    used = {(step.name, tuple(numbers[qubit] for qubit in step.qubits)) for step in circuit.data}
    return all(target.instruction_supported(name, qubits) for name, qubits in used)


def _prepared(circuit: Any, device: Device) -> Any:
    """Each gate in the direction of its coupler, which Qiskit cannot find where gates are mixed."""
    prepared, listed = circuit.copy_empty_like(), device.target.qargs or ()
    for step in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
        if step.name == "rzz":
            forward = device.target.instruction_supported("rzz", qubits)
            _add_rzz(prepared, step.params[0], qubits if forward else qubits[::-1], device)
        elif step.name == "cx" and qubits not in listed and qubits[::-1] in listed:
            prepared.h(qubits)
            prepared.cx(*qubits[::-1])
            prepared.h(qubits)
        else:
            prepared.append(step, copy=False)
    return prepared


def _add_rzz(circuit: Any, angle: Any, qubits: tuple[int, ...], device: Device) -> None:
    """With an angle from 0 to pi/2, which is all that IBM's machines take.

    Half turns of RZZ are those of RZ on both qubits, and an X on either side negates the rest.
    For a free angle those gates cannot be left out, so it is folded only if the device needs that.
    """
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
