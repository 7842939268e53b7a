"""The search gives a right layer for every kind of task."""

import subprocess
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from checkout import ROOT
from qgcir.passes.routing.search import route
from routing.routing_checks import (
    assert_right,
    compiled_task,
    grid,
    heavy_hex,
    task_for,
    two_qubit_gates,
)

import qgcir
from qgcir import QgcError, parse
from qgcir.base.threads import thread_limit


@pytest.mark.parametrize("seed", range(12))
def test_random_parities_on_random_devices(seed):
    generator = np.random.default_rng(seed)
    size = int(generator.integers(2, 9))
    masks = np.unique(generator.integers(1, 2**size, 10)).tolist()
    parities = [[bit for bit in range(size) if mask >> bit & 1] for mask in masks]
    tree = nx.random_labeled_tree(size + 1, seed=seed)
    devices = [nx.path_graph(size), grid(3, 3), heavy_hex(3), tree, nx.complete_graph(size)]
    goal = "depth" if seed % 4 == 3 else "cnots"
    task = task_for(parities, devices[seed % 5], size, rzz=seed % 3 == 0, goal=goal, seed=seed)
    assert_right(task, route(task))


@pytest.mark.parametrize(("variables", "parities"), [(0, []), (3, []), (1, [(0,)]), (3, [(2,)])])
def test_no_two_qubit_gate_where_none_is_needed(variables, parities):
    task = task_for(parities, nx.path_graph(max(1, variables)), variables)
    routed = route(task)
    assert_right(task, routed)
    assert len(two_qubit_gates(routed)) == 0


def test_the_largest_connected_part_must_hold_the_problem():
    device = nx.disjoint_union(nx.path_graph(3), nx.path_graph(4))
    task = task_for(nx.cycle_graph(4).edges, device)
    routed = route(task)
    assert_right(task, routed)
    assert set(routed.initial) == {3, 4, 5, 6}
    with pytest.raises(QgcError, match="needs 5 connected qubits, and the device has 4"):
        route(task_for(nx.cycle_graph(5).edges, device))


COLOURING = "labels <= {}; on edges {{ require different }}"
PROBLEMS = {
    "spare codes": (COLOURING.format(5), {}),
    "four bits": (COLOURING.format(16), {}),
    "label count": ("lambda = 1; on edges { require different }", {"opt": 0}),
    "witnesses": ("labels = 3; on edges { beta = 1 }", {}),
    "pins": ("lambda = 1; on edges { require different }", {"opt": 2}),
    "one-hot": (COLOURING.format(3), {"encoding": "one-hot"}),
    "domain wall": (COLOURING.format(4), {"encoding": "domain-wall"}),
}


@pytest.mark.parametrize(("number", "name"), list(enumerate(PROBLEMS)))
def test_every_kind_of_model(number, name):
    spec, options = PROBLEMS[name]
    problem = parse(spec, graph=nx.mycielski_graph(4) if name == "pins" else nx.wheel_graph(5))
    device = [heavy_hex(5), grid(5, 6), nx.path_graph(26)][number % 3]
    task = compiled_task(problem, device, options, rzz=number % 2 == 1)
    assert max(map(len, task.parities)) > 1
    assert_right(task, route(task))


@pytest.mark.parametrize("goal", ["cnots", "depth"])
def test_registers_on_a_full_device_without_a_long_path(goal):
    problem = parse(COLOURING.format(3), graph=nx.cycle_graph(5))
    task = compiled_task(problem, nx.star_graph(9), goal=goal, rzz=True)
    assert_right(task, route(task))


def test_a_device_far_larger_than_the_problem():
    task = task_for(nx.complete_graph(4).edges, nx.path_graph(50_000))
    assert_right(task, route(task))


def test_the_seed_decides_the_layer_and_progress_only_rises():
    shares = []
    task = task_for(nx.petersen_graph().edges, heavy_hex(3), seed=5)
    with thread_limit(3):
        first = route(task, shares.append)
    with thread_limit(1):
        second = route(task)
    assert first.gates.tolist() == second.gates.tolist()
    assert first.gates.tolist() != route(replace(task, seed=6)).gates.tolist()
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    assert 0.9 < shares[-2] <= 1


def test_registers_get_the_same_layer_on_any_number_of_threads():
    task = compiled_task(parse(COLOURING.format(5), graph=nx.wheel_graph(5)), heavy_hex(5))
    layers = []
    for threads in (1, 4):
        with thread_limit(threads):
            layers.append(route(task).gates.tobytes())
    assert layers[0] == layers[1]


def test_the_search_stops_once_its_attempts_agree():
    shares = []
    route(task_for(nx.complete_graph(3).edges, nx.path_graph(3), effort=1000), shares.append)
    assert shares[-2] < 0.5


def test_asking_needs_neither_numba_nor_qiskit():
    code = (
        "import sys, qgcir.passes.routing.search; "
        "sys.exit('numba' in sys.modules or 'qiskit' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_couplers_better_than_the_median_may_make_every_rank_negative(tmp_path):
    (tmp_path / "chip.csv").write_text(
        "source,target,error\n0,1,0.006\n1,2,0.002\n2,3,0.005\n3,4,0.001\n"
    )
    problem = parse("graph { a; b; c; a -- c }; on edges { require different }; labels = 3")
    options = {"opt": 2, "mixer": "codes", "device": tmp_path / "chip.csv", "effort": 3}
    assert qgcir.verify(qgcir.compile(problem, "qiskit", **options)).ok
