import networkx as nx
import numpy as np
import pytest

import qgcir
from qgcir.checking.partitions import brute_force
from qgcir.solving.polish import _Search, polish
from qgcir.solving.reads import standing
from qgcir.solving.tabu import Landscape


def polished(problem, least_labels=1):
    start = np.zeros((1, problem.size), dtype=np.int64)
    *_, last = polish(problem, start, least_labels, np.random.default_rng(0), lambda: True)
    return standing(problem, last)


def mixed_problem(seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(9, 0.7, seed=seed)
    for _, _, data in graph.edges(data=True):
        data["weight"] = int(rng.integers(-9, 10)) or 1
        data["kind"] = int(rng.choice(3, p=[0.62, 0.35, 0.03]))
    limit = ["", "labels <= 3", "labels = 4", "labels = 7"][seed % 4]
    return qgcir.parse(
        f"{limit}\nlambda = {[0, 0.5, 6][seed % 3]}\non edges {{ alpha = weight }}\n"
        "on edges where kind == 1 { require different }\non edges where kind == 2 { require same }",
        graph=graph,
    )


@pytest.mark.parametrize("seed", range(24))
def test_polishing_reaches_the_optimum_of_mixed_problems(seed):
    problem = mixed_problem(seed)
    optimum, (violations, objective) = brute_force(problem), polished(problem)
    assert (None if violations else objective) == (optimum and optimum.exact_objective)


def test_polishing_finds_the_best_modularity_of_the_karate_club():
    graph = nx.Graph(list(nx.karate_club_graph().edges))
    assert float(polished(qgcir.from_networkx(graph, "modularity"))[1]) == pytest.approx(-0.4197896)


def test_a_large_sparse_problem_is_repaired_window_by_window(monkeypatch):
    monkeypatch.setattr("qgcir.solving.tabu._DENSE_UP_TO", 10)
    monkeypatch.setattr("qgcir.solving.tabu._WHOLE_UP_TO", 90)
    monkeypatch.setattr("qgcir.solving.tabu._WINDOW_CELLS", 90)
    assert polished(qgcir.from_networkx(nx.cycle_graph(101)), least_labels=3) == (0, 3)


def test_polishing_stops_when_its_work_is_spent():
    problem = qgcir.from_networkx(nx.cycle_graph(2001), "max-cut")
    search = _Search(problem, Landscape(problem), np.random.default_rng(0), lambda: True, 10**7)
    *_, last = search.improvements(np.zeros((1, 2001), dtype=np.int64), 1)
    # That buys fewer than 1,000 moves, and each cuts at most two edges.
    assert -2000 < standing(problem, last)[1] < 0
