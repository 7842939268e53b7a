import itertools
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from tabled import feasible_rows, with_tables

import qgcir
from qgcir.base.exact import Rationals
from qgcir.base.jit import Kernel
from qgcir.base.threads import thread_limit
from qgcir.problems.problem import Problem, distinct_pairs
from qgcir.problems.solution import best_row
from qgcir.problems.terms.sizes import SizeLimit
from qgcir.solving.local_search.crossover import Couple
from qgcir.solving.local_search.effort import Effort
from qgcir.solving.local_search.kempe import exchanged
from qgcir.solving.local_search.landscape import Landscape, split_masses
from qgcir.solving.polish import polish
from qgcir.solving.reads import standing


def improvements(problem, least_labels=1, seed=0, keep_going=lambda: True, **pace):
    start = np.zeros((1, problem.size), dtype=np.int64)
    return polish(problem, start, least_labels, np.random.default_rng(seed), keep_going, **pace)


def polished(problem, least_labels=1):
    *_, last = improvements(problem, least_labels)
    return standing(problem, last)


def reaches(problem, objective):
    return any(standing(problem, found) == (0, objective) for found in improvements(problem))


def optimum(problem):
    """Over every labelling, or None if none is feasible."""
    labels = len(problem.label_names) or problem.limit or problem.size
    choices = [range(min(labels, v + 1) if problem.exchangeable else labels) for v in range(7)]
    rows = np.array(list(itertools.product(*choices)))
    violations, objective = standing(problem, rows[best_row(problem, rows)])
    return None if violations else objective


def mixed_problem(seed, size=7):
    """Costs and rules; and by turns a price, limits of each kind, forbidden labels, wild scales."""
    rng = np.random.default_rng(seed)
    pairs = np.array(list(itertools.combinations(range(size), 2)))
    kinds = rng.choice(4, len(pairs), p=[0.55, 0.15, 0.2 / size, 0.3 - 0.2 / size])
    costs = [Fraction(int(cost)) or Fraction(1) for cost in rng.integers(-9, 10, sum(kinds == 0))]
    if seed % 5 == 4:
        costs = [cost * Fraction(10) ** int(rng.choice([-18, 0, 18])) for cost in costs]
    limit, sizes, names, forbidden = int(rng.integers(3, 5)), [], (), pairs[:0]
    if rng.random() < 0.5:
        sizes.append(SizeLimit(np.ones(size, int), int(rng.integers(3)), size // 3 + 1))
    if rng.random() < 0.4:
        weights = rng.integers(0, 9, size)
        total = int(weights.sum())
        sizes.append(SizeLimit(weights, int(rng.integers(total // 4 + 1)), total // 2, "seats"))
    if rng.random() < 0.4:
        names, forbidden = tuple("abcd"), np.argwhere(rng.random((size, 4)) < 0.25)
    elif rng.random() < 0.3:
        limit = None
    return Problem(
        range(size),
        pairs=pairs[kinds == 0],
        costs=Rationals.of(costs),
        different=pairs[kinds == 1],
        same=pairs[kinds == 2],
        label_cost=Fraction([0, 1, 12][seed % 3], 2),
        limit=limit,
        exact=bool(limit and rng.random() < 0.4),
        sizes=tuple(sizes),
        label_names=names,
        forbidden=forbidden,
    )


def balanced_cut(graph, parts):
    size = len(graph)
    limit = SizeLimit(np.ones(size, np.int64), most=size // parts)
    return replace(qgcir.from_networkx(graph, "min-cut", labels=parts), sizes=(limit,))


@pytest.mark.parametrize("seed", range(60))
def test_polishing_reaches_the_optimum_of_mixed_problems(seed):
    problem = mixed_problem(seed)
    violations, objective = polished(problem)
    assert (None if violations else objective) == optimum(problem)


@pytest.mark.parametrize("seed", range(30))
def test_polishing_reaches_the_optimum_under_tables(seed):
    problem = with_tables(mixed_problem(seed, 6), np.random.default_rng(seed))
    violations, objective = polished(problem)
    assert (None if violations else objective) == min(feasible_rows(problem)[1], default=None)


def test_each_labelling_is_better_than_the_last():
    problem = mixed_problem(1, 14)
    standings = [standing(problem, found) for found in improvements(problem)]
    assert len(standings) > 1
    assert all(later < earlier for earlier, later in itertools.pairwise(standings))


def test_polishing_finds_the_best_modularity_of_the_karate_club():
    graph = nx.Graph(list(nx.karate_club_graph().edges))
    assert float(polished(qgcir.from_networkx(graph, "modularity"))[1]) == pytest.approx(-0.4197896)


def test_a_grid_is_cut_into_equal_quarters_by_two_straight_lines():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
    assert reaches(balanced_cut(graph, 4), 24)


def test_a_wedding_seats_each_circle_of_friends_at_a_full_table():
    circles = np.random.default_rng(0).permutation(40).reshape(5, 8)
    likes = distinct_pairs(np.column_stack([circles.ravel(), np.roll(circles, 1, axis=1).ravel()]))
    problem = Problem(
        range(40),
        pairs=likes,
        costs=Rationals.full(40, -1),
        different=distinct_pairs(circles[:2].T),
        same=distinct_pairs(circles[:, :2]),
        limit=5,
        sizes=(SizeLimit(np.ones(40, np.int64), 8, 8),),
    )
    assert reaches(problem, -40)


def sudoku(clues):
    cells = [(row, column, (row // 3, column // 3)) for row in range(9) for column in range(9)]
    rules = [
        (u, v)
        for u, v in itertools.combinations(range(81), 2)
        if any(first == second for first, second in zip(cells[u], cells[v], strict=True))
    ]
    digits = "123456789"
    forbidden = [(v, k) for v in range(81) for k in range(9) if clues[v] not in (".", digits[k])]
    return Problem(
        range(81),
        different=np.array(rules),
        limit=9,
        label_names=tuple(digits),
        forbidden=np.array(forbidden),
    )


def test_a_sudoku_is_solved():
    rng = np.random.default_rng(0)
    full = [(3 * row + row // 3 + column) % 9 + 1 for row in range(9) for column in range(9)]
    assert reaches(sudoku([str(digit) if rng.random() < 0.33 else "." for digit in full]), 0)


def test_rules_are_mended_without_tables_where_those_would_be_too_large(monkeypatch):
    monkeypatch.setattr("qgcir.solving.local_search.runs.MOST_CELLS", 0)
    assert polished(qgcir.from_networkx(nx.cycle_graph(21)), least_labels=3) == (0, 3)


def test_a_cost_on_every_pair_becomes_masses_only_if_it_is_a_product():
    graph = nx.gnp_random_graph(30, 0.1, seed=1)
    problem = qgcir.from_networkx(graph, "modularity")
    costs = problem.costs.floats()
    pairs, rest, masses = split_masses(30, problem.pairs, costs, problem.edges)
    edges = graph.number_of_edges()
    assert pairs.tolist() == problem.edges.tolist()
    assert rest == pytest.approx(-1 / edges)
    assert masses == pytest.approx([degree / edges / 2**0.5 for _, degree in graph.degree])
    costs[costs.argmax()] *= 1.001
    pairs, _, masses = split_masses(30, problem.pairs, costs, problem.edges)
    assert (len(pairs), masses.any()) == (len(problem.pairs), False)


@pytest.mark.parametrize("seed", range(6))
def test_plain_and_compiled_kernels_take_the_same_steps(seed, monkeypatch):
    problem, runs = mixed_problem(seed, 12), []
    problem = with_tables(problem, np.random.default_rng(seed)) if seed > 3 else problem
    monkeypatch.setattr(Kernel, "loaded", False)
    monkeypatch.setattr("qgcir.solving.local_search.effort._PLAIN_SLICE", 500)
    for plain in (10**12, 0):
        effort = Effort(lambda: True, plain)
        monkeypatch.setattr(Effort, "of", lambda *_, effort=effort: effort)
        runs.append(([found.tolist() for found in improvements(problem, seed=seed)], effort.spent))
    assert runs[0] == runs[1]


def spread_exams(graph, slots):
    clauses = "require different; cost = 1 / max(1, abs(label(u) - label(v)))"
    return qgcir.parse(f"labels <= {slots}; on edges {{ {clauses} }}", graph=graph)


def test_kempe_chains_trade_labels_where_no_vertex_can_move_alone():
    # Each part of a complete multipartite graph has a label, and only whole parts can trade.
    problem = spread_exams(nx.complete_multipartite_graph(1, 2, 3, 4, 5), 5)
    parts = np.repeat(range(5), range(1, 6))
    values = problem.objectives(np.array(list(itertools.permutations(range(5))))[:, parts])
    effort, rng = Effort(lambda: True, 10**9), np.random.default_rng(0)
    found = exchanged(Landscape.of(problem), parts, 5, 50_000, (0.5, 0.02), rng, effort)
    assert standing(problem, found) == (0, min(values.tolist())) != standing(problem, parts)


def test_crossing_colours_a_graph_with_as_few_colours_as_were_planted():
    graph = nx.random_partition_graph([6] * 8, 0, 0.6, seed=0)
    land, effort = Landscape.of(qgcir.from_networkx(graph)), Effort(lambda: True, 0)
    couple = Couple(land, 8, np.random.default_rng(0))
    assert any(land.clashes(couple.breed(effort)) == 0 for _ in range(30))


@pytest.mark.parametrize("kind", ["coloring", "max-cut", "exams"])
def test_any_number_of_threads_finds_the_same_labellings(kind, monkeypatch):
    monkeypatch.setattr("qgcir.solving.local_search.effort._THREADED_WORK", 0)
    monkeypatch.setattr("qgcir.solving.local_search.search._MOST_WORK", 40_000_000)
    graph, runs = nx.gnp_random_graph(60, 0.5, seed=0), []
    problem = spread_exams(graph, 13) if kind == "exams" else qgcir.from_networkx(graph, kind)
    for threads in (1, 3):
        with thread_limit(threads):
            runs.append([found.tolist() for found in improvements(problem)])
    assert runs[0] == runs[1]
    assert len(runs[0]) > 1


def test_costs_on_vertices_alone_are_searched():
    problem = qgcir.parse("graph path(6); labels <= 3; size <= 2; on vertices { cost = label(v) }")
    assert polished(problem) == (0, 2 * (0 + 1 + 2))


def test_an_interrupted_batch_stops_the_runs_of_other_threads():
    def run(interrupts, _, effort):
        if interrupts:
            raise KeyboardInterrupt
        while effort.going():
            pass

    with thread_limit(2), pytest.raises(KeyboardInterrupt):
        Effort(lambda: True, 0).side_by_side(run, [True, False], 10**9, np.random.default_rng(0))


def test_a_search_goes_on_until_it_is_stopped_only_if_asked():
    def questions(**pace):
        asked = itertools.count()
        problem = qgcir.from_networkx(nx.cycle_graph(5), "max-cut")
        list(improvements(problem, keep_going=lambda: next(asked) < 1000, **pace))
        return next(asked)

    assert questions() < 1000
    assert questions(until_stopped=True) == 1001


def test_polishing_stops_when_its_work_is_spent(monkeypatch):
    monkeypatch.setattr("qgcir.solving.local_search.search._MOST_WORK", 1)
    assert len(list(improvements(qgcir.from_networkx(nx.cycle_graph(2001), "max-cut")))) == 2
