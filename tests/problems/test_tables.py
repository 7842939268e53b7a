"""Tables over labels, against their definitions written out in plain Python."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from qgcir.base.exact import Rationals
from qgcir.ir import Model
from qgcir.ir.parser import parse_ir
from qgcir.ir.printer import print_ir
from qgcir.problems.problem import Problem
from qgcir.problems.tabulating import with_pair_costs, with_pair_rules, with_vertex_costs
from qgcir.problems.terms.sizes import SizeLimit

SIZE, LABELS = 4, 3
EVERY = np.array(list(itertools.product(range(LABELS), repeat=SIZE)))
BLANK = Problem(list("abcd"), limit=LABELS, label_names=("x", "y", "z"))


def drawn(seed):
    """A problem, and functions that give the objective and the feasibility of a labelling."""
    rng = random.Random(seed)
    numbers = [0, 0, 1, -2, Fraction(1, 3), 10**25 if seed == 0 else 4]
    own, shared = (
        np.array(rng.choices(numbers, k=2 * LABELS**ends), object).reshape(2, *[LABELS] * ends)
        for ends in (1, 2)
    )
    broken = np.array(rng.choices([0, 0, 0, 1], k=2 * LABELS**2), bool).reshape(2, LABELS, LABELS)
    pairs = np.array([rng.sample(range(SIZE), 2) for _ in range(5)])
    which, weights = np.array(rng.choices([0, 1], k=5)), rng.choices(numbers, k=5)
    ends = [(rng.randint(0, 2), rng.randint(2, 4)) for _ in range(LABELS)]
    limits = [SizeLimit.of(Rationals.full(SIZE, 1), *map(Fraction, each)) for each in ends]
    problem = replace(BLANK, sizes=(SizeLimit.for_labels(limits),))
    scaled = Rationals.of(weights)
    problem = with_vertex_costs(problem, pairs[:, 0], which, scaled, Rationals.of(own.ravel()))
    problem = with_pair_costs(problem, pairs, which, scaled, Rationals.of(shared.ravel()))
    problem = with_pair_rules(problem, pairs[:2], which[:2], broken)
    rows = list(zip(pairs, which, weights, strict=True))

    def objective(at):
        return sum(w * (own[t, at[u]] + shared[t, at[u], at[v]]) for (u, v), t, w in rows)

    def feasible(at):
        fits = all(ends[label][0] <= at.count(label) <= ends[label][1] for label in at)
        return fits and not any(broken[t, at[u], at[v]] for (u, v), t, _ in rows[:2])

    return problem, objective, feasible


@pytest.mark.parametrize("seed", range(8))
def test_tables_score_as_defined_through_text_and_merging(seed):
    problem, objective, feasible = drawn(seed)
    assert not list(problem.faults())
    target = np.array([0, 1, 0, 2])
    merged = problem.relabelled(target, list("ABC"))
    read = parse_ir(print_ir(Model.of(problem))).problem
    few = EVERY[:27, 1:]
    for given, rows, whole in (
        (problem, EVERY, EVERY),
        (read, EVERY, EVERY),
        (merged, few, few[:, target]),
    ):
        assert given.objectives(rows).tolist() == list(map(objective, whole.tolist()))
        assert (given.violations(rows) == 0).tolist() == list(map(feasible, whole.tolist()))
    assert all(bool(list(problem.breaches(row))) != feasible(row.tolist()) for row in EVERY)


def test_tables_that_are_equal_up_to_a_factor_and_a_constant_are_shared():
    gaps = np.abs(np.subtract.outer(range(LABELS), range(LABELS)))
    entries = Rationals(np.array([gaps, 3 * gaps + 1]).ravel())
    pairs = np.array([[1, 0], [0, 1], [2, 3]])
    problem = with_pair_costs(BLANK, pairs, np.array([0, 1, 1]), Rationals.full(3, 1), entries)
    (table,) = problem.pair_costs
    assert (table.pairs.tolist(), table.weights.tolist()) == ([[0, 1], [2, 3]], [4, 3])
    assert (problem.constant, problem.features) == (2, {"label-limit", "pair-costs"})


def test_labels_share_a_class_just_if_swapping_them_changes_no_table():
    for cells in itertools.islice(itertools.product([False, True], repeat=LABELS**2), 1, None, 3):
        broken = np.reshape(cells, (1, LABELS, LABELS))
        classes = with_pair_rules(BLANK, np.array([[0, 1]]), np.array([0]), broken).label_classes
        for first, second in itertools.combinations(range(LABELS), 2):
            order = np.arange(LABELS)
            order[[first, second]] = second, first
            unchanged = np.array_equal(broken[0][order][:, order], broken[0])
            assert (classes[first] == classes[second]) == unchanged
