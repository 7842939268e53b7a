"""Bounds, variable counts, coefficient ranges, and `estimate`."""

import statistics
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import decision, is_proper

import qgcir
from qgcir.compiler import estimate
from qgcir.problems.bounds import adjacency, dsatur, greedy_clique
from qgcir.testing import problems


def twenty_vertex_graphs():
    return [nx.gnp_random_graph(20, p, seed) for seed, p in enumerate(np.linspace(0.2, 0.8, 15))]


def test_the_bounds_are_a_clique_and_a_colouring():
    for graph in [*twenty_vertex_graphs(), nx.complete_graph(90), nx.grid_2d_graph(5, 5)]:
        graph = nx.convert_node_labels_to_integers(graph)
        neighbours = adjacency(len(graph), np.array(graph.edges))
        clique, colours = greedy_clique(neighbours), dsatur(neighbours)
        assert all(graph.has_edge(u, v) for u, v in combinations(clique, 2))
        assert len(clique) >= max(map(len, nx.find_cliques(graph))) - 1
        assert is_proper(graph, colours)
        assert max(colours.values()) <= max(nx.greedy_color(graph, "DSATUR").values()) + 1


def test_the_default_dynamic_range_is_small_and_as_defined():
    ranges = []
    for graph in twenty_vertex_graphs():
        out = qgcir.compile(qgcir.from_networkx(graph))
        fields, couplings, _ = out.bqm.to_ising()
        sizes = [abs(value) for value in [*fields.values(), *couplings.values()] if value]
        ranges.append(max(sizes) / min(sizes))
        assert out.report["dynamic_range"] == pytest.approx(ranges[-1])
    assert statistics.median(ranges) <= 200


@pytest.mark.parametrize("bits", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("density", [0.05, 0.3, 0.9])
def test_fewest(bits, density):
    graph = nx.gnp_random_graph(14, density, seed=bits)
    n, m = len(graph), graph.number_of_edges()
    out = qgcir.compile(decision(graph, 2**bits), quadratize="fewest")
    assert out.bqm.num_variables <= min(n * bits + m * (2 * bits - 2), n * (2**bits - 1))


def test_labels_that_cannot_repay_lambda_are_not_offered():
    problem = qgcir.parse("graph complete(5); on edges { alpha = 1 }; lambda = 6")
    assert qgcir.compile(problem).report["labels"] == (10 + 6) // 6


def test_many_labels_are_warned_of_and_auto_stays_within_the_limit():
    problem = qgcir.from_networkx(nx.cycle_graph(40), "modularity")
    with pytest.warns(qgcir.QgcWarning, match="--labels K"), qgcir.raised_limits(terms=100_000):
        assert qgcir.compile(problem, opt=2).report["encoding"] == "log"


def test_one_auxiliary_an_edge():
    out = qgcir.compile(decision(nx.petersen_graph(), 4), quadratize="single")
    assert out.report["auxiliaries"] == 15


def test_witnesses_grow_linearly():
    out = qgcir.compile(qgcir.from_networkx(nx.cycle_graph(3000), "min-cut"))
    assert out.bqm.num_interactions < 5 * 3000


@pytest.mark.parametrize(
    ("graph", "left"),
    [
        (nx.balanced_tree(2, 4), 0),
        (nx.complete_bipartite_graph(4, 5), 0),
        (nx.disjoint_union(nx.cycle_graph(5), nx.cycle_graph(8)), 5),
    ],
)
def test_presolve_removes_what_it_should(graph, left):
    out = qgcir.compile(qgcir.from_networkx(graph), opt=2)
    assert out.model.problem.size == left
    if not left:
        solution = out.decode([])
        assert is_proper(graph, solution.labels)
        assert (solution.objective, solution.found_by) == (2, "presolve")


@pytest.mark.parametrize("opt", [0, 1])
@pytest.mark.parametrize(
    ("name", "labels"), [("coloring", None), ("max-cut", 5), ("min-cut", 3), ("modularity", 7)]
)
def test_estimates_match_the_built_models(opt, name, labels):
    problem = qgcir.from_networkx(nx.mycielski_graph(5), name, labels)
    for scheme, row in estimate.estimate(problem, opt)[1].items():
        report = qgcir.compile(problem, opt=opt, encoding=scheme).report
        assert row["qubits"] == report["variables"] - report["auxiliaries"]
        assert row["auxiliaries"] == report["auxiliaries"]
        assert row["cnots"] >= qgcir.compile(problem, "qasm", opt, scheme).report["cnots"]
        if name == "coloring" and opt:
            assert 1 / 3 < row["range"] / report["dynamic_range"] < 3


NAMED = "labels <= { x, y, z, v, w }; lambda = 1; on a { forbid z }"


def assert_estimated(problem, opt):
    for scheme, row in estimate.estimate(problem, opt)[1].items():
        report = qgcir.compile(problem, opt=opt, encoding=scheme).report
        assert row["exact"]
        assert row["qubits"] + row["auxiliaries"] == report["variables"]
        assert row["auxiliaries"] == report["auxiliaries"]
        assert row["cnots"] >= qgcir.compile(problem, "qasm", opt, scheme).report["cnots"]


@pytest.mark.parametrize(
    "spec",
    [
        "graph { a -- b; c; d }; labels <= 4; on edges { require different }",
        f"graph {{ a; b }}; {NAMED}",
        f"graph {{ a -- b -- c }}; {NAMED}; on a -- b {{ alpha = -1 }}; on b -- c {{ alpha = 1 }}",
    ],
)
def test_estimates_hold_for_idle_vertices_and_forbidden_labels(spec):
    assert_estimated(qgcir.parse(spec), 1)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.booleans().flatmap(lambda limited: problems(limited=limited)), st.sampled_from([1, 2]))
def test_estimates_hold_for_any_problem(problem, opt):
    try:
        assert_estimated(problem, opt)
    except qgcir.QgcError as refusal:
        assume(refusal.diagnostic.code != "infeasible")
        raise


def test_an_estimate_says_when_it_is_approximate(qgcc, tmp_path, monkeypatch):
    (tmp_path / "p.qgp").write_text(f"graph {{ a -- b }}; {NAMED}; on edges {{ alpha = 1 }}")
    assert "Approximate" not in qgcc("estimate", "p.qgp").out
    monkeypatch.setattr(estimate, "_MOST_TERMS", 10)
    assert "too large to count: log" in qgcc("estimate", "p.qgp").out


def test_the_formulas_are_the_papers():
    n, m, labels = estimate.n, estimate.m, estimate.C
    bits = sympy.ceiling(sympy.log(labels, 2))
    found = estimate.formulas(opt=0)
    for scheme, key, expected in [
        ("log", "qubits", n * bits),
        ("log", "auxiliaries", m * (2 * bits - 2)),
        ("log", "cnots", m * (2 * (bits - 1) * 2**bits + 2)),
        ("one-hot", "qubits", (n + 1) * labels),
        ("one-hot", "cnots", labels * (n * (labels + 1) + 2 * m)),
    ]:
        assert sympy.expand(found[scheme][key] - expected) == 0
    at_k16 = {n: 16, m: 120, labels: 16}
    assert [found[scheme]["cnots"].subs(at_k16) for scheme in ("log", "one-hot")] == [11760, 8192]
