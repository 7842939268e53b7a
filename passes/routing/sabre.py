"""Starts from Qiskit: an all-to-all network, placed and routed by Sabre."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import SabreLayout

from qgcir.base.exact import Array

from .chip import Chip
from .network import Gate, Network, Parities, swap
from .task import CX


def ladders(parities: Parities) -> Array:
    """A ladder of CNOTs for each parity, less the rungs that it shares with the one before."""
    gates: list[tuple[int, int]] = []
    standing: list[tuple[int, int]] = []
    for parity in sorted(sorted(parity) for parity in parities if len(parity) > 1):
        rungs = list(pairwise(parity))
        while standing != rungs[: len(standing)]:
            gates.append(standing.pop())
        gates += rungs[len(standing) :]
        standing = rungs
    return np.array(gates + standing[::-1], dtype=np.int64).reshape(-1, 2)


def sabre_network(pairs: Array, variables: int, chip: Chip, trials: int, seed: int) -> Network:
    circuit = QuantumCircuit(variables)
    for control, target in pairs.tolist():
        circuit.cx(control, target)
    coupling = CouplingMap(np.argwhere(chip.costs).tolist())
    # Both numbers of trials are given, since their defaults follow the number of processors.
    sabre = SabreLayout(
        coupling, seed=seed, max_iterations=4, layout_trials=trials, swap_trials=trials
    )
    routed = PassManager([sabre]).run(circuit)
    index = {qubit: position for position, qubit in enumerate(routed.qubits)}
    gates: list[Gate] = []
    for instruction in routed.data:
        a, b = (index[qubit] for qubit in instruction.qubits)
        gates += swap(a, b) if instruction.name == "swap" else [(CX, a, b)]
    return Network.of(chip.size, routed.layout.initial_index_layout()[:variables], gates)
