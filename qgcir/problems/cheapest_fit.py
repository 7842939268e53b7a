"""A greedy labelling of a problem with tables."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from qgcir.base.exact import Array, Rationals
from qgcir.problems.problem import Problem
from qgcir.problems.terms.pair_tables import PairTable, all_pairs, all_weights


def cheapest_fit(problem: Problem, order: Array) -> Array:
    """Each vertex in `order` takes the label that breaks least so far, and then costs least.

    The problem has no `same` rules. Lower limits on sizes and `labels = K` are left to chance.
    """
    size, count = problem.size, len(problem.label_names)
    prices, tables, weights = _in_floats(problem)
    prices[~problem.allowed] = np.inf
    pairs, which = all_pairs(tables), np.arange(len(tables)).repeat([len(t.pairs) for t in tables])
    # Each pair from both its ends, with the table turned so that this end picks the row.
    entries = np.array(
        [Rationals(t.entries.ravel(), int(t.entries.max())).floats() for t in tables]
    )
    entries = entries.reshape(-1, count, count)
    entries = np.concatenate([entries, entries.transpose(0, 2, 1)])
    ends, others = np.concatenate([pairs, pairs[:, ::-1]]).T
    which, weights = np.append(which, which + len(tables)), np.tile(weights, 2)
    by_end = np.split(np.argsort(ends, kind="stable"), np.cumsum(np.bincount(ends, minlength=size)))

    loads = np.array([limit.weights for limit in problem.sizes], np.int64).reshape(-1, size)
    left = np.array([limit.ends(count)[1] for limit in problem.sizes], np.int64).reshape(-1, count)
    labels = np.zeros(size, np.int64)
    for vertex in order.tolist():
        label = labels[vertex] = np.argmin(prices[vertex] + (left < loads[:, [vertex]]).sum(axis=0))
        left[:, label] -= loads[:, vertex]
        own = by_end[vertex]
        np.add.at(prices, others[own], weights[own, None] * entries[which[own], label])
    return labels


def _in_floats(problem: Problem) -> tuple[Array, list[PairTable], Array]:
    """The vertices' costs, every table on pairs, and the peak of each pair's.

    A broken rule costs 1, and all the costs together less than that.
    """
    count, apart = len(problem.label_names), problem.different
    same_label = np.eye(count, dtype=np.int64)
    costs = [*problem.pair_costs, PairTable(same_label, problem.pairs, problem.costs)]
    rules = [*problem.pair_rules, PairTable(same_label, apart, Rationals.full(len(apart), 1))]
    peaks = Rationals.concatenate([table.weights * int(table.entries.max()) for table in costs])
    own = problem.vertex_costs or Rationals.full(problem.size * count, 0)
    scale = 1 / (2 * (abs(peaks).sum() + own.sum()) or Fraction(1))
    weights = np.append((peaks * scale).floats(), all_weights(rules).floats())
    return (own * scale).floats().reshape(-1, count), [*costs, *rules], weights
