"""-O0 against the paper's formulas, and each place where the paper needs care."""

import math
from itertools import product

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.samplers import TreeDecompositionSolver
from oracles import BOW_TIES, decision, graph_of, is_proper

import qgcir
from qgcir.compiler.checking.elimination import ground_states


def ground_solutions(out):
    found = ground_states(out.binary_terms, out.model.registers.ravel().tolist())
    return found.energy, [out.decode(bits) for bits in found.bits]


def brooks(graph):
    def bound(part):
        highest = max(degree for _, degree in part.degree)
        odd_cycle = len(part) % 2 and all(degree == 2 for _, degree in part.degree)
        return highest + bool(odd_cycle or nx.density(part) == 1 or len(part) == 1)

    return max(bound(graph.subgraph(part)) for part in nx.connected_components(graph))


def test_brooks_bound_on_every_small_graph():
    for graph in nx.graph_atlas_g()[1:209]:
        assert qgcir.compile(qgcir.from_networkx(graph), opt=0).report["labels"] == brooks(graph)


@pytest.mark.parametrize("seed", range(8))
def test_variable_counts(seed):
    graph = nx.gnp_random_graph(8 + 2 * seed, 0.5, seed=seed)
    n, m, labels = len(graph), graph.number_of_edges(), brooks(graph)
    bits = math.ceil(math.log2(labels))
    problem = qgcir.from_networkx(graph)
    assert qgcir.compile(problem, "hubo", opt=0).report["variables"] == n * bits
    out = qgcir.compile(problem, opt=0)
    assert out.bqm.num_variables == n * bits + m * (2 * bits - 2)
    assert out.report["auxiliaries"] == m * (2 * bits - 2)
    assert qgcir.compile(problem, opt=0, encoding="one-hot").bqm.num_variables == (n + 1) * labels


def test_the_log_hamiltonian_is_the_papers():
    graph, rng = nx.wheel_graph(7), np.random.default_rng(0)
    out = qgcir.compile(qgcir.from_networkx(graph), "hubo", opt=0)
    prices = [8**k for k in range(3)]
    for x in rng.integers(0, 2, (50, 7, 3)):
        clashes = sum((x[u] == x[v]).all() for u, v in graph.edges)
        expected = (7 * sum(prices) + 1) * clashes + (x @ prices).sum()
        assert out.hubo.energy(dict(enumerate(x.ravel().tolist()))) == expected


def test_the_one_hot_hamiltonian_is_the_papers():
    graph, rng = nx.wheel_graph(5), np.random.default_rng(0)
    out = qgcir.compile(qgcir.from_networkx(graph), opt=0, encoding="one-hot")
    link = 5 + 1
    adjacency = link * 4 + 1
    one_hot = adjacency * (8 + 1) + link * 4
    for bits in rng.integers(0, 2, (50, 24)):
        x, y = bits[:20].reshape(5, 4), bits[20:]
        expected = one_hot * ((1 - x.sum(axis=1)) ** 2).sum() + y.sum() + link * (x * (1 - y)).sum()
        expected += adjacency * sum(x[u] @ x[v] for u, v in graph.edges)
        assert out.bqm.energy(dict(enumerate(bits))) == expected


def test_ground_states_are_proper_on_every_connected_graph_of_up_to_six_vertices():
    graphs = [g for g in nx.graph_atlas_g()[2:209] if nx.is_connected(g) and brooks(g) <= 4]
    assert len(graphs) > 100
    for graph in graphs:
        out = qgcir.compile(qgcir.from_networkx(graph), opt=0)
        energy, solutions = ground_solutions(out)
        assert all(is_proper(graph, solution.labels) for solution in solutions)
        assert TreeDecompositionSolver().sample(out.bqm).first.energy == energy


def test_lexicographically_least_is_not_fewest():
    problem = qgcir.from_networkx(graph_of(BOW_TIES))
    out = qgcir.compile(problem, opt=0)
    energy, solutions = ground_solutions(out)
    assert (energy, {solution.labels_used for solution in solutions}) == (27, {4})
    assert out.report["guarantee"] == "feasible"
    assert {s.labels_used for s in ground_solutions(qgcir.compile(problem))[1]} == {3}


def test_ties_already_occur_on_six_vertices():
    problem = qgcir.from_networkx(graph_of("0-1 0-2 0-4 0-5 1-2 1-3 1-4 3-4 4-5"))
    assert {s.labels_used for s in ground_solutions(qgcir.compile(problem, opt=0))[1]} == {3, 4}


def test_lambda_only_breaks_ties_among_soft_costs():
    problem = qgcir.parse("graph { a -- b }; on edges { alpha = 1 }; lambda = 5")
    with pytest.warns(qgcir.QgcWarning, match="only breaks ties"):
        out = qgcir.compile(problem, opt=0)
    assert {solution.objective for solution in ground_solutions(out)[1]} == {10}
    assert {solution.objective for solution in ground_solutions(qgcir.compile(problem))[1]} == {6}


def test_one_strength_for_make_quadratic_is_unsound():
    out = qgcir.compile(qgcir.from_networkx(nx.complete_graph(3)), "hubo", opt=0)
    shared = dimod.make_quadratic(out.hubo, 2 * (4**2 - 1) + 2, "BINARY")
    assert dimod.ExactSolver().sample(shared).first.energy < 0
    ours = qgcir.compile(out.problem, opt=0).bqm
    assert dimod.ExactSolver().sample(ours).first.energy == 0 + 1 + 4


def test_spare_codes_are_open_and_past_the_limit_is_infeasible():
    out = qgcir.compile(decision(nx.complete_graph(4), 3), opt=0)
    energy, solutions = ground_solutions(out)
    assert (energy, out.report["guarantee"]) == (0, "none")
    assert {(solution.labels_used, solution.feasible) for solution in solutions} == {(4, False)}


@pytest.mark.parametrize("opt", [0, 1])
def test_colouring_bounds_do_not_apply_to_soft_costs(opt):
    problem = qgcir.parse("graph path(4); on pairs { alpha = 1 }; lambda = 1/10")
    assert qgcir.compile(problem, opt=opt).report["labels"] == 4


@pytest.mark.parametrize(("opt", "labels"), list(product([0, 1], [3, 16])))
def test_a_limit_without_lambda_is_kept(opt, labels):
    assert qgcir.compile(decision(nx.path_graph(3), labels), opt=opt).report["labels"] == labels


def test_weights_past_a_double_are_refused():
    with pytest.raises(qgcir.QgcError, match="the paper's weights exceed what a double holds"):
        qgcir.compile(qgcir.from_networkx(nx.star_graph(200)), opt=0)
