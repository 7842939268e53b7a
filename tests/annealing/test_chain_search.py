"""The search for chains, beside Ocean's clique embedder."""

import dimod
import minorminer
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import is_valid_embedding
from dwave.system.testing import MockDWaveSampler
from minorminer.busclique import busgraph_cache

import qgcir
from qgcir.solving.annealing.chain_search import find_chains
from qgcir.solving.annealing.cliques import clique_chains, trimmed
from qgcir.solving.annealing.hardware import Hardware, ideal_hardware


def lengths(graph, hardware, timeout=60):
    pairs = np.array(graph.edges, dtype=np.int64).reshape(-1, 2)
    chains = find_chains(len(graph), pairs, hardware, 0, timeout)
    assert is_valid_embedding(dict(enumerate(chains)), graph, nx.Graph(hardware.couplers.tolist()))
    return [len(chain) for chain in chains]


@pytest.fixture(autouse=True)
def oceans_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(busgraph_cache, "cache_rootdir", lambda: str(tmp_path / "ocean"))
    return tmp_path / "ocean"


@pytest.mark.parametrize("topology", ["zephyr", "pegasus"])
@pytest.mark.parametrize("dead", [0, 0.05])
@pytest.mark.parametrize(("size", "density"), [(2, 1), (5, 1), (8, 1), (18, 0.4), (26, 0.95)])
def test_no_embedding_is_worse_than_oceans_clique(topology, dead, size, density):
    hardware = ideal_hardware(topology, 3 if topology == "zephyr" else 5).with_dead_qubits(dead, 1)
    ours = lengths(nx.gnp_random_graph(size, density, 1), hardware)
    clique = busgraph_cache(hardware.graph()).find_clique_embedding(size)
    assert max(ours) <= max(map(len, clique.values()))
    assert sum(ours) <= sum(map(len, clique.values()))


@pytest.mark.parametrize(
    ("graph", "topology"),
    [(nx.gnp_random_graph(150, 0.5, 1), "zephyr"), (nx.complete_graph(170), "pegasus")],
)
def test_dense_models_need_no_search_and_write_no_cache(monkeypatch, tmp_path, graph, topology):
    monkeypatch.setattr(minorminer, "find_embedding", None)
    model = qgcir.compile(qgcir.from_networkx(graph, "max-cut"))
    chains = model.embed(topology, embed_cache=False).chains
    chip = ideal_hardware(topology).graph()
    assert is_valid_embedding(dict(enumerate(chains)), list(model.bqm.quadratic), chip)
    assert not list(tmp_path.iterdir())


def test_the_clique_stands_when_there_is_no_time_to_search():
    assert len(lengths(nx.cycle_graph(20), ideal_hardware("zephyr", 2), timeout=1e-9)) == 20


def test_a_sparse_model_gets_far_fewer_qubits_than_a_clique():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6))
    assert sum(lengths(grid, ideal_hardware("zephyr", 3))) <= 1.25 * 36


def test_a_dense_model_may_be_larger_than_the_largest_clique():
    hardware = ideal_hardware("zephyr", 3).with_dead_qubits(0.08, 1)
    size = len(busgraph_cache(hardware.graph()).largest_clique()) + 2
    assert len(lengths(nx.gnp_random_graph(size, 0.8, 1), hardware)) == size


def test_islands_of_qubits_do_no_harm():
    path = [(qubit, qubit + 1) for qubit in range(40)]
    islands = [(qubit, qubit + 1) for qubit in range(100, 200, 2)]
    assert lengths(nx.path_graph(12), Hardware("islands", np.array(path + islands))) == [1] * 12


def test_a_chip_with_nothing_left_is_refused():
    with pytest.raises(qgcir.QgcError, match="no coupler left"):
        ideal_hardware("zephyr", 1).with_dead_qubits(0.999, 0)


def test_trimming_keeps_only_what_edges_need():
    chip = ideal_hardware("zephyr", 3).graph()
    clique = clique_chains(30, chip)
    assert [len(chain) for chain in trimmed(clique, nx.empty_graph(30), chip)] == [1] * 30
    ring = trimmed(clique, nx.cycle_graph(30), chip)
    assert is_valid_embedding(dict(enumerate(ring)), nx.cycle_graph(30), chip)
    assert sum(map(len, ring)) < sum(map(len, clique))


LATTICE = nx.convert_node_labels_to_integers(nx.strong_product(*[nx.path_graph(9)] * 2))


@pytest.mark.parametrize(
    ("sampler", "known"),
    [
        (
            dimod.StructureComposite(dimod.RandomSampler(), list(LATTICE), list(LATTICE.edges)),
            False,
        ),
        (MockDWaveSampler(nodelist=list(LATTICE), edgelist=list(LATTICE.edges)), False),
        (MockDWaveSampler(topology_type="chimera", broken_nodes=[5, 60]), True),
    ],
)
def test_any_working_graph_will_do(sampler, known):
    hardware = Hardware.of_sampler(sampler)
    assert bool(hardware.topology) == known
    scattered = nx.disjoint_union_all([nx.complete_graph(5), nx.path_graph(2), nx.empty_graph(2)])
    assert len(lengths(scattered, hardware)) == 9
