"""What a Qiskit Target says of its couplers, its dead parts and its RZZ."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array
from qgcir.circuits.devices.device import Device, check_width, coupled_device

# A readout that errs this often says nothing.
_USELESS_READOUT = 0.5
# A qubit is read once, so each of its gates bears only a share of that error.
_GATES_A_READOUT = 20


def target_device(target: Any, name: str) -> Device:
    if not getattr(target, "num_qubits", None):
        raise error("device", f"the device {name} states no number of qubits")
    qubits = int(target.num_qubits)
    check_width(qubits)
    two_qubit = _gates(target, 2)
    if not two_qubit and qubits > 1:
        raise error("device", f"the device {name} has no two-qubit gate")
    listed = [entry for gate in two_qubit for entry in _errors(target, gate).items()]
    own = _qubit_errors(target, qubits)
    if any(None in target[gate] for gate in two_qubit):
        if not own.any():
            return _with_gates(Device(name, qubits, None), target)
        listed += [(pair, math.nan) for pair in combinations(range(qubits), 2)]
    pairs = np.array([pair for pair, _ in listed], dtype=np.int64).reshape(-1, 2)
    rates = np.array([rate for _, rate in listed])
    known = rates[rates < 1]
    rates = np.nan_to_num(rates, nan=float(np.median(known)) if len(known) else 0.0)
    return _with_gates(coupled_device(name, qubits, pairs, rates + own[pairs].sum(axis=1)), target)


def _with_gates(device: Device, target: Any) -> Device:
    """RZZ counts if every working coupler has it, for a free angle that may at least reach pi/2."""
    device = replace(device, target=target)
    if "rzz" not in target or not target.operation_from_name("rzz").is_parameterized():
        return device
    if None not in target["rzz"]:
        having = {tuple(sorted(pair)) for pair in target["rzz"]}
        if device.couplers is None or set(map(tuple, device.couplers.tolist())) - having:
            return device
    # Before Qiskit 2.2 a Target cannot state its bounds, though IBM's machines have them.
    if not hasattr(target, "gate_has_angle_bounds"):
        return replace(device, rzz=True, bounded_rzz=True)
    if not target.gate_has_angle_bounds("rzz"):
        return replace(device, rzz=True)
    reaches = all(target.supported_angle_bound("rzz", [angle]) for angle in (1e-9, math.pi / 2))
    return replace(device, rzz=reaches, bounded_rzz=reaches)


def _qubit_errors(target: Any, qubits: int) -> Array:
    """What each qubit adds to the error of a gate on it: 1 or more if it is dead."""
    worst, driven = np.zeros(qubits), np.zeros(qubits, dtype=bool)
    for gate in _gates(target, 1):
        driven |= None in target[gate]
        for (qubit,), rate in _errors(target, gate).items():
            worst[qubit], driven[qubit] = np.fmax(worst[qubit], rate), True
    readout = np.zeros(qubits)
    if "measure" in target and None not in target["measure"]:
        rates = _errors(target, "measure")
        readout = np.nan_to_num([rates.get((qubit,), 1.0) for qubit in range(qubits)])
    dead = ~driven | (readout >= _USELESS_READOUT)
    return np.where(dead, 1.0, worst + readout / _GATES_A_READOUT)


def _gates(target: Any, width: int) -> list[str]:
    from qiskit.circuit import Gate

    operations = {name: target.operation_from_name(name) for name in sorted(target.operation_names)}
    return [
        name for name, op in operations.items() if isinstance(op, Gate) and op.num_qubits == width
    ]


def _errors(target: Any, operation: str) -> dict[tuple[int, ...], float]:
    """The error rate, or NaN, on each tuple of qubits that is listed for the operation."""
    return {
        qubits: math.nan if found is None or found.error is None else found.error
        for qubits, found in target[operation].items()
        if qubits is not None
    }
