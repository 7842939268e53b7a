"""CNOT counts: the paper's at -O0, and fewer from -O1 on."""

from dataclasses import dataclass, replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from circuits.circuit_checks import assert_parities, synthesized, weighted
from oracles import decision

import qgcir
from qgcir.ir import Stage
from qgcir.pipeline import Pass, Result


def report(problem, **options):
    return qgcir.compile(problem, "qasm", **options).report


def queens(side):
    squares = [(row, column) for row in range(side) for column in range(side)]
    return nx.Graph(
        (a, b)
        for a, b in combinations(squares, 2)
        if a[0] == b[0] or a[1] == b[1] or abs(a[0] - b[0]) == abs(a[1] - b[1])
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_papers_formulas_hold_at_level_0(seed):
    graph = nx.gnp_random_graph(5 + seed, 0.5, seed=seed)
    n, m = len(graph), graph.size()
    log = qgcir.compile(qgcir.from_networkx(graph), "qiskit", opt=0)
    labels = log.report["labels"]
    bits = (labels - 1).bit_length()
    one_hot = qgcir.compile(qgcir.from_networkx(graph), "qiskit", opt=0, encoding="one-hot")
    for compiled, qubits, cnots in (
        (log, n * bits, m * (2 * (bits - 1) * 2**bits + 2)),
        (one_hot, (n + 1) * labels, labels * (n * (labels + 1) + 2 * m)),
    ):
        layer = compiled.cost_layer(0.1)
        assert layer.num_qubits == compiled.report["qubits"] == qubits
        assert layer.count_ops()["cx"] == compiled.report["cnots"] == cnots
        assert compiled.report["paper_cnots"] == cnots
        depth = layer.depth(lambda gate: gate.operation.num_qubits == 2)
        assert compiled.report["two_qubit_depth"] == depth


def test_the_formula_without_indicators_and_for_the_domain_wall():
    problem = decision(nx.cycle_graph(5), 3)
    one_hot = report(problem, opt=0, encoding="one-hot")
    assert one_hot["cnots"] == one_hot["paper_cnots"] == 2 * (5 * 3 + 5 * 3)
    assert report(problem, opt=0, encoding="domain-wall")["paper_cnots"] is None


def test_a_mismatch_at_level_0_is_an_internal_error():
    compiled = qgcir.compile(decision(nx.path_graph(3), 4), "qasm", opt=0)
    circuit = compiled.model.circuit
    spoiled = replace(circuit, gates=np.vstack([circuit.gates, [[0, 0, 1]] * 2]))
    with pytest.raises(qgcir.QgcError, match="22 CNOTs, but the paper's formula gives 20"):
        _ = replace(compiled, model=replace(compiled.model, circuit=spoiled)).report


@pytest.mark.parametrize(
    ("graph", "bits", "best_peer"),
    [
        (nx.petersen_graph(), 2, 96),
        (nx.mycielski_graph(4), 2, 122),
        (nx.mycielski_graph(4), 3, 254),
        (nx.mycielski_graph(4), 4, 549),
        (nx.complete_graph(8), 3, 295),
        (nx.mycielski_graph(5), 3, 1017),
    ],
)
def test_fewer_than_the_best_general_optimiser(graph, bits, best_peer):
    found = report(decision(graph, 2**bits))
    assert graph.size() * (2**bits - 1) == found["floor_cnots"] <= found["cnots"] < best_peer


def test_no_graph_takes_more_than_a_gray_code_for_each_edge():
    graphs = [graph for graph in nx.graph_atlas_g()[1::29] if graph.size()]
    graphs += [nx.star_graph(30), nx.path_graph(40), nx.grid_2d_graph(5, 5), nx.wheel_graph(20)]
    for index, graph in enumerate(graphs):
        bits = 1 + index % 5
        compiled = qgcir.compile(decision(graph, 2**bits), "qasm", bound="none")
        assert compiled.report["cnots"] <= graph.size() * (2**bits + 2 * bits - 2)
        assert_parities(compiled)


@pytest.mark.parametrize("density", [0.5, 0.7, 0.9])
def test_dense_graphs_share_their_parities(density):
    for seed in range(6):
        graph = nx.gnm_random_graph(16, round(density * 120), seed=seed)
        assert report(decision(graph, 8))["cnots"] <= 0.83 * 12 * graph.size()


def test_a_complete_graph_gets_the_known_optimum():
    found = report(qgcir.from_networkx(nx.complete_graph(12), "max-cut"))
    assert found["cnots"] == 66 + 12 - 1


@pytest.mark.parametrize("graph", [nx.mycielski_graph(5), queens(5), nx.les_miserables_graph()])
def test_minimum_colouring_takes_a_third_of_the_papers(graph):
    problem = qgcir.from_networkx(graph)
    assert 3 * report(problem)["cnots"] <= report(problem, opt=0)["cnots"]


@pytest.mark.parametrize("encoding", ["log", "one-hot", "domain-wall"])
@pytest.mark.parametrize("opt", [1, 2])
def test_every_kind_of_block_is_right_and_beats_ladders(encoding, opt):
    kinds = [("coloring", None), ("coloring", 7), ("max-cut", 3), ("min-cut", 5), ("modularity", 6)]
    for seed, (kind, labels) in enumerate(kinds):
        graph = nx.gnp_random_graph(13, 0.7, seed=seed)
        problem = qgcir.from_networkx(weighted(graph) if kind == "max-cut" else graph, kind, labels)
        shared = qgcir.compile(problem, "qasm", opt, encoding)
        ladders = qgcir.compile(problem, "qasm", opt, encoding, synthesis="ladders")
        assert_parities(shared)
        assert_parities(ladders)
        assert shared.report["floor_cnots"] <= shared.report["cnots"] <= ladders.report["cnots"]


@pytest.mark.parametrize("options", ["goal=cnots", "goal=depth", "restarts=3"])
@pytest.mark.parametrize("labels", [2, 3, 7, 8, 16])
def test_parities_on_large_graphs(options, labels):
    for density in (0.08, 0.6):
        graph = weighted(nx.gnp_random_graph(30, density, seed=labels))
        assert_parities(synthesized(qgcir.from_networkx(graph, "max-cut", labels), options))


def test_the_goal_of_depth_reaches_that_of_an_edge_colouring():
    graph = nx.gnp_random_graph(60, 0.5, seed=1)
    short, shallow = (
        synthesized(decision(graph, 8), f"goal={g}").report for g in ("cnots", "depth")
    )
    assert short["cnots"] < shallow["cnots"]
    rounds = 1.2 * max(degree for _, degree in graph.degree)
    assert shallow["two_qubit_depth"] <= 8 * rounds < short["two_qubit_depth"]


def test_depth_does_not_grow_with_a_cycle():
    assert report(decision(nx.cycle_graph(3000), 4))["two_qubit_depth"] < 60


def test_ancillas_are_spent_only_where_they_save():
    path = nx.path_graph(4)
    assert report(decision(path, 8), ancillas=5)["ancillas"] == 0
    assert report(decision(path, 64))["ancillas"] == 0
    # Two XORs of 6, three ANDs done and undone at 3 each, and a Gray code on 3 bits.
    spent = report(decision(path, 64), ancillas=3)
    assert (spent["ancillas"], spent["qubits"], spent["cnots"]) == (3, 27, 3 * (12 + 18 + 6))


@dataclass(frozen=True)
class CancelTests(Pass):
    """Subtract all but one of the equality tests again, in expanded form."""

    name = "cancel-tests"
    accepts = (Stage.SPIN,)
    proved = True

    def apply(self, model):
        block = model.blocks[0].subset(slice(1, None))
        template = replace(block.template, factors=(block.template.polynomial,), kind="")
        negated = replace(block, template=template, weights=-block.weights)
        return Result(model.with_blocks([negated]))


def test_terms_that_cancel_cost_nothing():
    problem = decision(nx.complete_graph(5), 4)
    compiled = qgcir.compile(
        problem, "qasm", pipeline=["encode,ising", CancelTests(), "synthesize"]
    )
    assert_parities(compiled)
    assert compiled.report["cnots"] <= 10


def test_a_quadratized_model_is_synthesised_too():
    problem = decision(nx.wheel_graph(6), 8)
    assert_parities(qgcir.compile(problem, "qasm", pipeline="encode,rosenberg,ising,synthesize"))
