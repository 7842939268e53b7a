"""Cliques and greedy colourings: the near-linear heuristics behind the bounds on labels."""

from __future__ import annotations

import random

import numpy as np

from qgcir.base.exact import Array
from qgcir.problems.adjacency import Adjacency, adjacency
from qgcir.problems.cheapest_fit import cheapest_fit
from qgcir.problems.cliques import greedy_clique
from qgcir.problems.colouring import by_saturation, first_fit
from qgcir.problems.problem import TABLES, Problem, distinct_pairs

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
