"""Tasks for the search, and an independent check of its answers."""

import networkx as nx
import numpy as np
from qgcir.passes.routing.network import CX, RZ, RZZ, RoutingTask

import qgcir


def grid(rows, columns):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))


def heavy_hex(distance):
    from qiskit.transpiler import CouplingMap

    return nx.Graph(list(CouplingMap.from_heavy_hex(distance)))


def task_for(parities, device, variables=None, registers=(), **settings):
    parities = [tuple(parity) for parity in parities]
    if variables is None:
        variables = 1 + max(map(max, parities))
    return RoutingTask(
        variables=variables,
        parities=parities,
        registers=np.array(registers, dtype=int) if len(registers) else np.zeros((0, 0), int),
        qubits=max(device) + 1,
        couplers=np.array(device.edges, dtype=int).reshape(-1, 2),
        **{"networks": [], "effort": 1, **settings},
    )


def compiled_task(problem, device, options=None, **settings):
    out = qgcir.compile(problem, "qasm", **(options or {}))
    parities = [parity for parity, _ in out.spin_terms]
    return task_for(parities, device, out.model.size, out.model.registers, **settings)


def assert_right(task, routed):
    """Follow the set of starting qubits whose sum each qubit holds."""
    couplers = {frozenset(pair) for pair in task.couplers.tolist()}
    wires = [frozenset([qubit]) for qubit in range(task.qubits)]
    applied = []
    for kind, a, b, parity in routed.gates.tolist():
        assert kind in ((CX, RZ, RZZ) if task.rzz else (CX, RZ))
        assert b == -1 if kind == RZ else {a, b} in couplers
        if kind == CX:
            wires[b] ^= wires[a]
        else:
            held = wires[a] if kind == RZ else wires[a] ^ wires[b]
            assert held == {routed.initial[variable] for variable in task.parities[parity]}
            applied.append(parity)
    assert sorted(applied) == list(range(len(task.parities)))
    assert all(len(wire) == 1 for wire in wires)
    assert len(set(routed.initial.tolist())) == task.variables
    assert [wires[qubit] for qubit in routed.final] == [{qubit} for qubit in routed.initial]


def two_qubit_gates(routed):
    return routed.gates[routed.gates[:, 0] != RZ, 1:3]


def depth(routed):
    times = {}
    for a, b in two_qubit_gates(routed).tolist():
        times[a] = times[b] = max(times.get(a, 0), times.get(b, 0)) + 1
    return max(times.values(), default=0)
