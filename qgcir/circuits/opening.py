"""The first cost layer of a QAOA circuit, without the CNOTs that do nothing to its start state.

A CNOT does nothing while its target is in |+>, or its control in |0>. So where a term on two fresh
qubits is `CX a,b; RZ b; CX a,b`, the first CNOT can go. A term on one variable would spoil that
qubit's |+> at once, so it moves to the end of the layer. Compare Majumdar et al., "Optimizing
ansatz design in QAOA for Max-cut".
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.circuits.mixers import Step
from qgcir.circuits.mixers.mixing import Mixing
from qgcir.ir.circuit import ROTATIONS, Circuit, Gate

# What is known of a qubit's state.
_UNKNOWN, _ZERO, _PLUS = range(3)
_CHUNK = 4096


def opening_layer(layer: Circuit, mixing: Mixing) -> Circuit:
    """Gates that make the same state of `mixing.start` as the `layer` does."""
    known = np.full(layer.qubits, _ZERO)
    known[mixing.places] = _UNKNOWN
    for tile in mixing.start.tiles:
        if tile.steps == [Step("h", (0,))]:
            known[tile.rows] = _PLUS
    delayed = _fields_last(layer, mixing.places)
    idle = _idle_cnots(delayed.gates, known)
    return replace(delayed, gates=np.delete(delayed.gates, idle, axis=0)) if idle else layer


def _fields_last(layer: Circuit, places: list[int]) -> Circuit:
    """Each RZ on a variable that no gate has changed yet goes to where that variable ends."""
    gates, positions = layer.gates.copy(), np.arange(len(layer.gates))
    kinds, qubits, targets = gates.T
    rotates = np.isin(kinds, ROTATIONS)
    first_change = np.full(layer.qubits, len(gates))
    changed = np.where(kinds == Gate.CX, targets, qubits)
    np.minimum.at(first_change, changed[~rotates], positions[~rotates])
    ends = np.full(layer.qubits, -1)
    ends[places] = layer.layout.final if layer.layout else places

    moves = (kinds == Gate.RZ) & (positions < first_change[qubits]) & (ends[qubits] >= 0)
    gates[moves, 1] = ends[qubits[moves]]
    coefficients = layer.coefficients[np.argsort(moves[rotates], kind="stable")]
    return replace(layer, gates=gates[np.argsort(moves, kind="stable")], coefficients=coefficients)


def _idle_cnots(gates: Array, known: Array) -> list[int]:
    """Their positions. Every other gate makes its qubits unknown."""
    idle = []
    # The last entry stands for the second qubit of a gate that has none.
    known = np.append(known, _UNKNOWN)
    for start in range(0, len(gates), _CHUNK):
        on_known = start + np.flatnonzero(known[gates[start : start + _CHUNK, 1:]].any(axis=1))
        for position, (kind, a, b) in zip(on_known.tolist(), gates[on_known].tolist(), strict=True):
            if kind == Gate.CX and (known[a] == _ZERO or known[b] == _PLUS):
                idle.append(position)
            else:
                known[a] = known[b] = _UNKNOWN
    return idle
