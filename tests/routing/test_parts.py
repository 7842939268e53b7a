"""The parts of the search, each against a plain simulation."""

from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from qgcir.passes.routing.all_pairs import all_pairs_network, caterpillar
from qgcir.passes.routing.annealing import Rewriter
from qgcir.passes.routing.coupling import long_line, usable_part
from qgcir.passes.routing.network import ParityNetwork, cnots, with_rotations
from qgcir.passes.routing.registers import grown_slots
from qgcir.passes.routing.sabre import ladders, sabre_network
from qgcir.passes.routing.windows import MAPS, PATH, STAR, catalogue
from routing.routing_checks import grid, heavy_hex, task_for


def coupling_of(device):
    return usable_part(task_for([(0,)], device))[0]


@pytest.mark.parametrize(("shape", "rzz"), [(PATH, False), (STAR, True)])
def test_a_word_does_what_the_catalogue_says(shape, rzz):
    first, summaries, words, _ = catalogue((shape,), rzz)
    assert first[0, MAPS] == len(words)
    for index in np.random.default_rng(0).integers(len(words), size=500).tolist():
        wires = [1, 2, 4, 8]
        visited = set(wires)
        for position in range(summaries[index] >> 16):
            gate = int(words[index]) >> 5 * position & 31
            a, b = divmod(gate % 16, 4)
            assert (min(a, b), max(a, b)) in shape
            visited.add(wires[a] ^ wires[b])
            if gate < 16:
                wires[b] ^= wires[a]
        linear = sum(wire * 16**qubit for qubit, wire in enumerate(wires))
        assert first[0, linear] <= index < first[0, linear + 1]
        assert summaries[index] & 0xFFFF == sum(2**parity for parity in visited)


@pytest.mark.parametrize("rzz", [False, True])
def test_the_annealer_keeps_the_circuit_right_at_any_heat(rzz):
    parities, coupling = list(combinations(range(6), 3)), coupling_of(grid(3, 3))
    start = sabre_network(ladders(parities), 6, coupling, 1, 0)
    rewriter = Rewriter(start, parities, coupling, np.random.default_rng(0), rzz)
    for temperature in (5, 1, 0.3, 0.01):
        rewriter.run(5000, temperature, depth_limit=30, lateness=temperature % 1)
        network = rewriter.network()
        assert with_rotations(network, parities, 6)
        assert coupling.costs[network.gates[:, 1], network.gates[:, 2]].all()
        assert rewriter.depth == network.depth


def test_the_exact_check_refuses_a_missed_parity_and_a_mixed_wire():
    twice = ParityNetwork.of(3, [0, 1, 2], cnots([(0, 1), (0, 1)]))
    assert with_rotations(twice, [(0, 1)], 3)
    assert with_rotations(twice, [(0, 1), (1, 2)], 3) is None
    assert with_rotations(ParityNetwork.of(3, [0, 1], cnots([(0, 2)])), [(0,)], 2) is None


@pytest.mark.parametrize("distance", range(1, 6))
def test_a_distant_cx_changes_its_target_alone(distance):
    wires = [2**qubit for qubit in range(distance + 1)]
    for control, target in coupling_of(nx.path_graph(6)).distant_cx(0, distance):
        assert abs(control - target) == 1
        wires[target] ^= wires[control]
    assert wires == [*(2**qubit for qubit in range(distance)), 2**distance + 1]


@pytest.mark.parametrize(
    ("device", "length"), [(nx.path_graph(60), 60), (grid(10, 12), 120), (heavy_hex(9), 120)]
)
def test_long_paths_are_found(device, length):
    line = long_line(coupling_of(device), length, np.random.default_rng(0))
    assert len(set(line)) == length
    assert all(device.has_edge(*pair) for pair in pairwise(line))


def test_slots_stand_side_by_side_on_a_grid():
    slots = grown_slots(coupling_of(grid(3, 8)), 8, 3, np.random.default_rng(3))
    assert sorted(np.sort(slots).tolist()) == np.arange(24).reshape(3, 8).T.tolist()


@pytest.mark.parametrize("device", [grid(5, 8), heavy_hex(5), nx.star_graph(15)])
def test_pivots_visit_all_pairs(device):
    coupling = coupling_of(device)
    network = all_pairs_network(caterpillar(coupling, 16, np.random.default_rng(0)), coupling)
    assert with_rotations(network, list(combinations(range(16), 2)), 16)
    assert coupling.costs[network.gates[:, 1], network.gates[:, 2]].all()
