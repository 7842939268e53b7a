"""Seeded tables over labels for any problem, and what a labelling is worth under them."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np

from qgcir.base.exact import Rationals
from qgcir.problems.tabulating import with_pair_costs, with_pair_rules, with_vertex_costs
from qgcir.problems.terms.sizes import SizeLimit


def with_tables(problem, rng, scales=(1,)):
    """Some of: costs on vertices and on ordered pairs, rules on pairs, a limit for each label."""
    size, labels = problem.size, max(2, min(problem.limit or 3, 4))
    exact = problem.exact and labels <= problem.group_count
    problem = replace(
        problem, limit=labels, label_names=tuple("wxyz"[:labels]), exact=exact, paid=1
    )
    problem = replace(problem, forbidden=problem.forbidden[problem.forbidden[:, 1] < labels])

    def numbers(count):
        wholes = rng.integers(-4, 5, count).tolist()
        return Rationals.of([Fraction(n, 2) * scales[rng.integers(len(scales))] for n in wholes])

    def rows(count):
        pairs = np.array([rng.choice(size, 2, replace=False) for _ in range(count)])
        return pairs, rng.integers(2, size=count)

    own, shared, ruled, limited = rng.permutation([True, *(rng.random(3) < 0.5)])
    if own:
        pairs, which = rows(size)
        problem = with_vertex_costs(problem, pairs[:, 0], which, numbers(size), numbers(2 * labels))
    if shared:
        problem = with_pair_costs(problem, *rows(size), numbers(size), numbers(2 * labels**2))
    if ruled:
        problem = with_pair_rules(problem, *rows(size), rng.random((2, labels, labels)) < 0.25)
    if limited:
        weights = Rationals(rng.integers(1, 3, size))
        ends = [(rng.integers(4), rng.integers(size // 2 + 1, 2 * size)) for _ in range(labels)]
        limits = [SizeLimit.of(weights, Fraction(int(a)), Fraction(int(b))) for a, b in ends]
        problem = replace(problem, sizes=(*problem.sizes, SizeLimit.for_labels(limits)))
    return problem


def feasible_rows(problem):
    """Every feasible labelling, and the objective of each."""
    rows = np.array(list(product(range(problem.limit), repeat=problem.size)))
    rows = rows[problem.violations(rows) == 0]
    return rows, problem.objectives(rows).tolist()
