"""A device from whatever describes one: a family and its size, a file, or a library's object."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error, warning
from qgcir.base.exact import Array, to_fraction
from qgcir.circuits.devices.device import Device, check_width, coupled_device
from qgcir.readers import read_graph

_FAMILY = re.compile(r"(line|heavy-hex):([0-9]{1,9})|grid:([0-9]{1,9})x([0-9]{1,9})")
_TEXTS = "write line:N, grid:RxC or heavy-hex:D, or name a file of couplers"
_FILES = "list a coupler a line, as `0 1`; for error rates, add the header `source,target,error`"
_OBJECTS = (
    "pass text such as line:20, a list of pairs of qubits, "
    "a Qiskit CouplingMap, Target or backend, or a pytket Architecture"
)
# A readout that errs this often says nothing.
_USELESS_READOUT = 0.5
# A qubit is read once, so each of its gates bears only a share of that error.
_GATES_A_READOUT = 20


def read_device(source: Any) -> Device:
    if isinstance(source, Device):
        return source
    if isinstance(source, str) and not source.strip():
        raise error("device", "the device's name is empty", help=_TEXTS)
    if isinstance(source, str) and (family := _FAMILY.fullmatch(source.strip().lower())):
        return _of_family(family)
    if isinstance(source, str | os.PathLike):
        return _from_file(Path(source))
    if isinstance(source, type):
        raise error("device", "the device is a class", help=f"pass {source.__name__}()")
    if hasattr(source, "target"):
        return target_device(source.target, str(getattr(source, "name", "backend")))
    if hasattr(source, "operation_names"):
        return target_device(source, "Target")
    if hasattr(source, "get_edges"):
        return _from_coupling_map(source)
    if type(source).__module__.startswith("pytket.") and hasattr(source, "nodes"):
        return _from_architecture(source)
    if hasattr(source, "number_of_nodes"):
        return _from_pairs("graph", source.edges(), source.nodes)
    if hasattr(source, "weighted_edge_list"):
        return _from_pairs("graph", source.edge_list(), source.node_indices())
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        return _from_pairs("edge-list", source)
    raise error("device", f"this {type(source).__name__} is not a device", help=_OBJECTS)


def _of_family(family: re.Match[str]) -> Device:
    name = family[0]
    if family[1] == "heavy-hex":
        from qiskit.transpiler import CouplingMap

        distance = int(family[2])
        if distance % 2 == 0:
            message = f"the distance of a heavy-hex lattice is odd, so there is no {name}"
            raise error("device", message, help="3, 5, 7 and 9 give 19, 57, 115 and 193 qubits")
        check_width((5 * distance**2 - 2 * distance - 1) // 2)
        lattice = CouplingMap.from_heavy_hex(distance)
        return coupled_device(name, lattice.size(), np.array(lattice.get_edges()))
    rows, columns = (1, int(family[2])) if family[1] else (int(family[3]), int(family[4]))
    check_width(rows * columns)
    grid = np.arange(rows * columns).reshape(rows, columns)
    pairs = [np.column_stack([g[:-1].ravel(), g[1:].ravel()]) for g in (grid, grid.T)]
    return coupled_device(name, grid.size, np.concatenate(pairs))


def _from_file(path: Path) -> Device:
    """Any graph file whose vertices are the qubits' numbers."""
    span = Span(str(path))
    if not os.path.exists(path):
        raise error("device", f"`{str(path)[:200]}` is neither a device nor a file", help=_TEXTS)
    try:
        graph = read_graph(path)
    except QgcError as failure:
        found = failure.diagnostic
        remedy = _FILES if "--format" in (found.help or "") else found.help
        raise QgcError(
            replace(found, message=f"in the device: {found.message}", help=remedy)
        ) from None
    numbers = np.array([_qubit(name, span) for name in graph.names], dtype=np.int64)
    # The reader only warns of a column that it drops, but this one marks the dead couplers.
    for doubt in graph.warnings:
        if doubt.code != "no-weight" and "`error`" in doubt.message.lower():
            remedy = "give each coupler once, with an error rate from 0 to 1"
            raise error("device", f"in the device: {doubt.message}", doubt.span or span, remedy)
    columns = {name.lower(): values.floats() for name, values in graph.edge_attributes.items()}
    errors = columns.pop("error", None)
    if errors is not None and not ((errors >= 0) & (errors <= 1)).all():
        raise error("device", "an error rate must be from 0 to 1", span, "1 marks a dead coupler")
    if errors is not None:
        # An empty cell is read as 0, and must not make its coupler the best.
        errors = np.where(errors > 0, errors, np.nan)
    doubts = [doubt for doubt in graph.warnings if doubt.code != "no-weight"]
    if errors is None and any((values != 1).any() for values in columns.values()):
        doubts.append(warning("device", "the values on the couplers are ignored", span, _FILES))
    qubits = int(numbers.max(initial=-1)) + 1
    device = coupled_device(str(path), qubits, numbers[graph.edges], errors, span)
    return replace(device, file=path, warnings=tuple(doubts))


def _from_coupling_map(coupling: Any) -> Device:
    device = _from_pairs("CouplingMap", coupling.get_edges(), coupling.physical_qubits)
    if coupling.is_symmetric:
        return device
    message = "this CouplingMap has one-way couplers, and the circuit uses them both ways"
    remedy = "pass the backend or its Target, whose gates can turn a CX around"
    return replace(device, warnings=(warning("device", message, help=remedy),))


def _from_architecture(architecture: Any) -> Device:
    """Nodes keep their indices if they are one register, and are numbered in order otherwise."""
    nodes = sorted(architecture.nodes)
    if not hasattr(architecture, "coupling"):
        check_width(len(nodes))
        return Device("FullyConnected", len(nodes), None)
    numbers = {node: position for position, node in enumerate(nodes)}
    if len({node.reg_name for node in nodes}) == 1 and all(len(n.index) == 1 for n in nodes):
        numbers = {node: node.index[0] for node in nodes}
    pairs = [(numbers[a], numbers[b]) for a, b in architecture.coupling]
    return _from_pairs("Architecture", pairs, numbers.values())


def _from_pairs(name: str, pairs: Iterable[Any], qubits: Iterable[Any] = ()) -> Device:
    rows = []
    for pair in pairs:
        listed = isinstance(pair, Iterable) and not isinstance(pair, str)
        ends = [_qubit(end) for end in pair] if listed else []
        if len(ends) != 2:
            message = f"a coupler is a pair of two qubits, not {str(pair)[:40]}"
            raise error("device", message, help=_OBJECTS)
        rows.append(ends)
    width = 1 + max([*map(_qubit, qubits), *map(max, rows)], default=-1)
    return coupled_device(name, width, np.array(rows))


def _qubit(name: Any, span: Span | None = None) -> int:
    """A whole number, which a spreadsheet or NumPy may have written as 3.0."""
    try:
        number = to_fraction(name)
    except ValueError:
        number = None
    if number is None or number.denominator != 1 or number < 0:
        message = f"`{str(name)[:40]}` is not the number of a qubit"
        raise error("device", message, span, "number the qubits from 0, as the machine does")
    check_width(int(number) + 1, span)
    return int(number)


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
