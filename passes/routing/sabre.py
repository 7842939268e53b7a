"""Networks from Qiskit: an all-to-all one, placed and routed by Sabre, its SWAP heuristic."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import SabreLayout, SabreSwap, VF2Layout

from qgcir.base.exact import Array

from .coupling import CouplingGraph
from .network import CX, Parities, ParityNetwork, Row, cnots, swap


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


def sabre_network(
    pairs: Array, variables: int, device: CouplingGraph, trials: int, seed: int
) -> ParityNetwork:
    # Both numbers of trials are given, since their defaults follow the number of processors.
    sabre = SabreLayout(
        _coupling(device), seed=seed, max_iterations=4, layout_trials=trials, swap_trials=trials
    )
    routed = PassManager([sabre]).run(_circuit(pairs, variables))
    return ParityNetwork.of(
        device.size, routed.layout.initial_index_layout()[:variables], _gates(routed)
    )


def embedded_network(pairs: Array, variables: int, device: CouplingGraph) -> ParityNetwork | None:
    """The network as it is, if VF2 soon finds a placement that needs no SWAP."""
    search = VF2Layout(_coupling(device), seed=-1, call_limit=200_000, max_trials=1)
    circuit = _circuit(pairs, variables)
    search(circuit)
    if (layout := search.property_set["layout"]) is None:
        return None
    places = np.array([layout[qubit] for qubit in circuit.qubits])
    return ParityNetwork.of(device.size, places, cnots(places[pairs].tolist()))


def followed_by(
    network: ParityNetwork, parities: Parities, groups: Array, device: CouplingGraph, seed: int
) -> ParityNetwork:
    """The network, and then routed ladders for more parities.

    They take the `groups` of variables one by one, always the nearest next, so that a variable
    that meets many groups, as a label's bit does, travels past them once.
    """
    places = network.end_places()
    loose = np.setdiff1d([variable for parity in parities for variable in parity], groups)
    here = places[loose[0]] if len(loose) else places[0]
    order: list[int] = []
    while len(groups):
        nearest = device.distances[here][places[groups]].sum(axis=1).argmin()
        order += groups[nearest].tolist()
        here, groups = places[order[-1]], np.delete(groups, nearest, axis=0)
    order += loose.tolist()
    ranks = {variable: rank for rank, variable in enumerate(order)}
    pairs = ladders([tuple(ranks[variable] for variable in parity) for parity in parities])
    sabre = SabreSwap(_coupling(device), "decay", seed=seed, trials=4)
    more = _gates(PassManager([sabre]).run(_circuit(places[order][pairs], device.size)))
    return ParityNetwork(network.start, np.vstack([network.gates, more]))


def _coupling(device: CouplingGraph) -> CouplingMap:
    return CouplingMap(np.argwhere(device.costs).tolist())


def _circuit(pairs: Array, qubits: int) -> QuantumCircuit:
    circuit = QuantumCircuit(qubits)
    for control, target in pairs.tolist():
        circuit.cx(control, target)
    return circuit


def _gates(routed: QuantumCircuit) -> list[Row]:
    index = {qubit: position for position, qubit in enumerate(routed.qubits)}
    gates: list[Row] = []
    for instruction in routed.data:
        a, b = (index[qubit] for qubit in instruction.qubits)
        gates += swap(a, b) if instruction.name == "swap" else [(CX, a, b)]
    return gates
