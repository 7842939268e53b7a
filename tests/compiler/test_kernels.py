"""Bounds and presolve, as plain Python and compiled, against their definitions and each other."""

import random
import subprocess
import sys
from itertools import combinations, count
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from qgcir.passes.presolve.pruning import removals

import qgcir
from qgcir.base.jit import Kernel
from qgcir.problems.adjacency import adjacency
from qgcir.problems.cliques import greedy_cliques
from qgcir.problems.colouring import by_saturation, first_fit

WAYS = {
    "plain": lambda kernel, steps, *arguments: kernel.plain(*arguments),
    "compiled": lambda kernel, steps, *arguments: kernel(*arguments),
}
GRAPHS = [
    nx.convert_node_labels_to_integers(graph)
    for graph in (
        nx.empty_graph(1),
        nx.empty_graph(4),
        nx.gnp_random_graph(150, 0.02, 1),
        nx.gnp_random_graph(90, 0.15, 2),
        # More colours than a word of bits holds, and more candidates than are recounted.
        nx.gnp_random_graph(80, 0.95, 3),
        nx.random_geometric_graph(120, 0.12, seed=4),
        nx.barabasi_albert_graph(130, 3, 5),
        nx.bipartite.random_graph(8, 90, 0.5, 6),
        nx.triangular_lattice_graph(6, 9, periodic=True),
        nx.disjoint_union_all([nx.cycle_graph(7), nx.complete_graph(4), nx.petersen_graph()]),
    )
]


@pytest.fixture(params=WAYS)
def each_way(request, monkeypatch):
    monkeypatch.setattr(Kernel, "run", WAYS[request.param])


def flat(graph):
    return adjacency(len(graph), np.array(sorted(map(sorted, graph.edges)), int).reshape(-1, 2))


@pytest.mark.usefixtures("each_way")
def test_dsatur_is_as_defined():
    for graph in GRAPHS:
        colours, seen = {}, {vertex: set() for vertex in graph}
        while waiting := [vertex for vertex in graph if vertex not in colours]:
            vertex = max(waiting, key=lambda v: (len(seen[v]), graph.degree[v]))
            colours[vertex] = next(colour for colour in count() if colour not in seen[vertex])
            for other in graph[vertex]:
                seen[other].add(colours[vertex])
        found = by_saturation(flat(graph))
        assert found.order.tolist() == list(colours)
        assert dict(enumerate(found.colours.tolist())) == colours


@pytest.mark.usefixtures("each_way")
def test_each_component_gets_a_maximal_clique():
    for graph in GRAPHS:
        parts, numbers = list(nx.connected_components(graph)), np.zeros(len(graph), int)
        for number, part in enumerate(parts):
            numbers[list(part)] = number
        vertices, positions = greedy_cliques(flat(graph), np.arange(len(graph)), numbers)
        cliques = np.split(vertices, np.flatnonzero(positions == 0)[1:])
        for part, clique in zip(parts, cliques, strict=True):
            assert set(clique) <= part
            assert all(graph.has_edge(u, v) for u, v in combinations(clique, 2))
            assert not set.intersection(*(set(graph[vertex]) for vertex in clique))


@pytest.mark.usefixtures("each_way")
def test_removals_are_justified_and_leave_nothing_removable():
    for graph in GRAPHS:
        loose = np.ones(len(graph), bool)
        for spare in (1, 3, 5):
            low, _ = removals(flat(graph), loose, spare, None)
            assert set(graph) - set(low) == set(nx.k_core(graph, spare))
            left = {vertex: set(graph[vertex]) for vertex in graph}
            for vertex, twin in zip(*removals(flat(graph), loose, spare, flat(graph)), strict=True):
                others = left.pop(vertex)
                assert len(others) < spare if twin < 0 else others <= left[twin]
                for other in others:
                    left[other].remove(vertex)
            assert all(len(others) >= spare for others in left.values())
            assert not any(left[u] <= left[v] for u in left for v in left if u != v)


@pytest.mark.usefixtures("each_way")
def test_first_fit_is_as_defined():
    rng = np.random.default_rng(1)
    for graph in GRAPHS:
        for named in (0, 12):
            size, labels = len(graph), range(named or len(graph))
            allowed, weights = rng.random((size, named)) < 0.7, rng.integers(1, 4, (size, 2))
            most, order = np.array([15, 18]), rng.permutation(size)
            expected, loads = {}, np.zeros((len(labels), 2), int)
            for vertex in order:
                choices = [label for label in labels if not named or allowed[vertex, label]]
                taken = {expected.get(other) for other in graph[vertex]}
                roomy = (loads + weights[vertex] <= most).all(axis=1)
                good = (label for label in choices if roomy[label] and label not in taken)
                expected[vertex] = next(good, choices[0])
                loads[expected[vertex]] += weights[vertex]
            found = first_fit(flat(graph), order, allowed, weights, most)
            assert dict(enumerate(found.tolist())) == expected


@pytest.mark.parametrize(
    "spec",
    [
        "lambda = 1; on edges { require different }",
        "labels <= 3; on edges { require different }",
        "lambda = 1; size <= 9; on edges { require different }",
        "labels <= 4; on edges where weight > 1 { alpha = 1 }\n"
        "on edges where weight == 1 { require different }",
    ],
)
def test_plain_and_compiled_kernels_emit_the_same_files(spec, monkeypatch):
    rng = random.Random(1)
    for graph in GRAPHS[2:4] + GRAPHS[5:]:
        graph = graph.copy()
        nx.set_edge_attributes(graph, {e: rng.choice([1, 1, 1, 2]) for e in graph.edges}, "weight")
        files = []
        for way in WAYS.values():
            monkeypatch.setattr(Kernel, "run", way)
            files.append(qgcir.compile(qgcir.parse(spec, graph=graph), opt=2).files("out.bqm"))
        assert files[0] == files[1]


def test_a_small_input_does_not_import_numba(tmp_path):
    spec = Path(__file__).parents[2] / "examples" / "problem.qgp"
    script = (
        "import sys; from qgcir.cli import main; main(sys.argv[1:]); "
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, spec, "-O2"], cwd=tmp_path, check=True)
    assert (tmp_path / "problem.bqm").exists()
