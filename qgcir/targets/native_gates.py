"""A circuit that is on a device's couplers already, in the gates of its Qiskit Target."""

from __future__ import annotations

import math
from collections.abc import Callable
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
