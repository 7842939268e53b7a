"""What the search achieves, against known optima and against Qiskit."""

from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from qgcir.passes.routing.search import route
from qiskit import transpile
from qiskit.transpiler import CouplingMap
from routing.routing_checks import (
    assert_right,
    compiled_task,
    depth,
    grid,
    heavy_hex,
    task_for,
    two_qubit_gates,
)

import qgcir


def checked(task):
    routed = route(task)
    assert_right(task, routed)
    return routed


def fewest_cnots(parities, device):
    """Breadth first over the wires and the parities seen, from every placement."""
    wanted = frozenset(sum(1 << variable for variable in parity) for parity in parities)
    orders = set(permutations(1 << variable for variable in device))
    level = {(order, frozenset()) for order in orders}
    known, count = set(level), 0
    while not any(wires in orders and seen == wanted for wires, seen in level):
        reached = set()
        for wires, seen in level:
            for a, b in device.to_directed().edges:
                value = wires[a] ^ wires[b]
                reached.add(((*wires[:b], value, *wires[b + 1 :]), seen | ({value} & wanted)))
        level, count = reached - known, count + 1
        known |= level
    return count


@pytest.mark.parametrize(
    ("parities", "device"),
    [
        (nx.complete_graph(3).edges, nx.path_graph(3)),
        ([(0, 1), (0, 2), (1, 2), (0, 1, 2)], nx.path_graph(3)),
        ([(0, 1), (2, 3), (0, 1, 2, 3)], nx.path_graph(4)),
        (nx.cycle_graph(4).edges, nx.star_graph(3)),
    ],
)
def test_tiny_tasks_get_the_fewest_cnots(parities, device):
    routed = checked(task_for(parities, device, effort=10))
    assert len(two_qubit_gates(routed)) == fewest_cnots(parities, device)


def test_well_below_qiskit_on_a_colouring():
    spec = "labels <= 4; on edges { require different }"
    problem, device = qgcir.parse(spec, graph=nx.cubical_graph()), heavy_hex(5)
    coupling = CouplingMap(list(device.to_directed().edges))
    layer = qgcir.compile(problem, "qiskit").cost_layer(0.3)
    options = {"basis_gates": ["cx", "rz", "sx"], "optimization_level": 3, "seed_transpiler": 1}
    theirs = transpile(layer, coupling_map=coupling, **options).count_ops()["cx"]
    assert len(two_qubit_gates(checked(compiled_task(problem, device)))) < 0.7 * theirs


def test_a_graph_that_fits_the_device_takes_one_rzz_a_term():
    graph = nx.relabel_nodes(grid(3, 4), dict(enumerate(np.random.default_rng(0).permutation(12))))
    assert len(two_qubit_gates(checked(task_for(graph.edges, grid(5, 5), rzz=True)))) == 17


def test_the_depth_goal_matches_the_line_swap_strategy():
    # A clique on n qubits takes n - 2 rounds of SWAPs, and a round of plain gates at either end.
    task = task_for(nx.complete_graph(10).edges, nx.path_graph(10), goal="depth")
    assert depth(checked(task)) <= 3 * 8 + 2 * 2


def test_bad_couplers_are_avoided():
    device = grid(3, 6)
    left = [min(a % 6, b % 6) < 3 for a, b in device.edges]
    for bad in (0.03, 0.9):
        errors = np.where(left, bad, 0.005)
        routed = checked(task_for(nx.complete_graph(5).edges, device, errors=errors))
        assert (two_qubit_gates(routed) % 6 >= 3).all()


def test_a_bad_coupler_serves_if_there_is_no_other_way():
    errors = np.array([0.01, 0.01, 0.9, 0.01, np.nan])
    routed = checked(task_for(nx.cycle_graph(6).edges, nx.path_graph(6), errors=errors))
    # Two edges cross any cut of a cycle.
    assert 2 <= sum(set(pair) == {2, 3} for pair in two_qubit_gates(routed).tolist()) <= 4
