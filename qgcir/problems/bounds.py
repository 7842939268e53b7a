"""Cliques and greedy colourings: the near-linear heuristics behind the bounds on labels."""

from __future__ import annotations

import random
from fractions import Fraction

import numpy as np

from qgcir.base.exact import Array, Rationals
from qgcir.problems.adjacency import Adjacency, adjacency
from qgcir.problems.cliques import greedy_clique
from qgcir.problems.colouring import by_saturation, first_fit
from qgcir.problems.problem import TABLES, Problem, distinct_pairs
from qgcir.problems.terms.pair_tables import PairTable, all_pairs, all_weights

__all__ = [
    "Adjacency",
    "adjacency",
    "conflict_graph",
    "conflicts",
    "dsatur",
    "greedy_clique",
    "greedy_colouring",
    "greedy_labelling",
]

_RECOLOURING_BUDGET = 60_000
# It takes a step in Python for each vertex.
_CHEAPEST_FIT_UP_TO = 10_000


def conflicts(problem: Problem, *, soft: bool = False) -> Array:
    """The pairs of groups that must be apart; with `soft`, also those that cost to be together."""
    pairs = problem.different
    if not soft and not len(problem.same):
        return pairs
    if soft:
        pairs = np.concatenate([pairs, problem.pairs[problem.costs.signs() > 0]])
    ends = problem.groups[pairs]
    return distinct_pairs(ends[ends[:, 0] != ends[:, 1]])


def conflict_graph(problem: Problem) -> Adjacency:
    """For each group, the groups that it must differ from."""
    if not len(problem.same):
        return problem.rule_graph
    return adjacency(problem.group_count, conflicts(problem))


def dsatur(neighbours: Adjacency) -> dict[int, int]:
    """Brélaz's colouring. Keys come in the order coloured, each with its first free colour."""
    order, colours = by_saturation(neighbours)
    return dict(zip(order.tolist(), colours[order].tolist(), strict=True))


def greedy_colouring(neighbours: Adjacency, floor: int = 2) -> list[int]:
    """DSATUR, then Culberson's iterated greedy for a fixed budget, or until `floor` colours do.

    First fit, one old colour class after another, never needs more colours, and often fewer.
    """
    colours: list[int] = by_saturation(neighbours).colours.tolist()
    rng = random.Random(0)
    work = len(neighbours) + len(neighbours.neighbours)
    turns = min(2 * len(neighbours), _RECOLOURING_BUDGET // max(1, work))
    lists = list(neighbours) if turns else []
    for turn in range(turns):
        ranks = list(reversed(range(max(colours) + 1)))
        if len(ranks) <= floor:
            break
        if turn % 2:
            rng.shuffle(ranks)
        order = sorted(range(len(colours)), key=[ranks[colour] for colour in colours].__getitem__)
        seen = [0] * len(colours)
        for vertex in order:
            free = ~seen[vertex] & (seen[vertex] + 1)
            colours[vertex] = free.bit_length() - 1
            for other in lists[vertex]:
                seen[other] |= free
    return colours


def greedy_labelling(problem: Problem) -> Array:
    """A labelling that meets every pair rule, greedily. It may miss the label limit.

    With sizes or labels that differ it tries to meet those too, and may then miss any rule.
    """
    neighbours = conflict_graph(problem)
    colours = _fitted(problem, neighbours) if problem.limited else greedy_colouring(neighbours)
    labels: Array = np.array(colours, dtype=np.int64)[problem.groups]
    return labels


def _fitted(problem: Problem, neighbours: Adjacency) -> Array:
    """Each group takes an allowed label with space for it; those with few choices lead."""
    count = len(neighbours)
    upper = [s.summed_by(problem.groups, count) for s in problem.sizes if s.most is not None]
    weights = np.array([limit.weights for limit in upper], np.int64).reshape(len(upper), count).T
    most = np.array([limit.most for limit in upper], np.int64)
    allowed = np.ones((count, 0), bool) if problem.exchangeable else problem.allowed
    order = by_saturation(neighbours).order
    order = order[np.argsort(allowed.sum(axis=1)[order], kind="stable")]
    if problem.features & TABLES and count <= _CHEAPEST_FIT_UP_TO:
        merged = problem.relabelled(problem.groups, range(count)) if len(problem.same) else problem
        return cheapest_fit(merged, order)
    return first_fit(neighbours, order, allowed, weights, most)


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
