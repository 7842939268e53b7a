"""A device from whatever describes one: a family and its size, a file, or a library's object."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error, warning
from qgcir.base.exact import to_fraction
from qgcir.circuits.devices.device import Device, check_width, coupled_device
from qgcir.circuits.devices.qiskit_target import target_device
from qgcir.readers import read_graph

_FAMILY = re.compile(r"(line|heavy-hex):([0-9]{1,9})|grid:([0-9]{1,9})x([0-9]{1,9})")
_TEXTS = "write line:N, grid:RxC or heavy-hex:D, or name a file of couplers"
_FILES = "list a coupler a line, as `0 1`; for error rates, add the header `source,target,error`"
_OBJECTS = (
    "pass text such as line:20, a list of pairs of qubits, "
    "a Qiskit CouplingMap, Target or backend, or a pytket Architecture"
)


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
