"""Cliques and greedy colourings: the near-linear heuristics behind the bounds on labels."""

from __future__ import annotations

import heapq
import random
from itertools import pairwise

import numpy as np

from qgcir.base.exact import Array
from qgcir.problems.problem import Problem, distinct_pairs

Adjacency = list[list[int]]

_RECOLOURING_BUDGET = 60_000


def adjacency(size: int, pairs: Array) -> Adjacency:
    """The neighbours of each vertex."""
    ends = pairs.ravel()
    neighbours = pairs[:, ::-1].ravel()[np.argsort(ends, kind="stable")].tolist()
    starts = np.concatenate([[0], np.cumsum(np.bincount(ends, minlength=size))]).tolist()
    return [neighbours[start:end] for start, end in pairwise(starts)]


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
    return adjacency(problem.group_count, conflicts(problem))


def dsatur(neighbours: Adjacency) -> dict[int, int]:
    """Brélaz's colouring. Keys come in the order coloured, each with its first free colour."""
    size = len(neighbours)
    by_degree = sorted(range(size), key=lambda vertex: -len(neighbours[vertex]))
    rank = [0] * size
    for position, vertex in enumerate(by_degree):
        rank[vertex] = position
    # Bit c of seen[v] says that a neighbour has colour c; a coloured vertex has all bits set.
    seen = [0] * size
    # Entries are rank - size * saturation: plain integers compare faster than tuples.
    queue = list(range(size))
    colours: dict[int, int] = {}
    while len(colours) < size:
        vertex = by_degree[heapq.heappop(queue) % size]
        taken = seen[vertex]
        if taken < 0:
            continue
        free = ~taken & (taken + 1)
        colours[vertex] = free.bit_length() - 1
        seen[vertex] = -1
        for other in neighbours[vertex]:
            mask = seen[other]
            if not mask & free:
                seen[other] = mask = mask | free
                heapq.heappush(queue, rank[other] - size * mask.bit_count())
    return colours


def greedy_colouring(neighbours: Adjacency, floor: int = 2) -> list[int]:
    """DSATUR, then Culberson's iterated greedy for a fixed budget, or until `floor` colours do.

    First fit, one old colour class after another, never needs more colours, and often fewer.
    """
    found = dsatur(neighbours)
    colours = [found[vertex] for vertex in range(len(neighbours))]
    rng = random.Random(0)
    work = len(neighbours) + sum(map(len, neighbours))
    for turn in range(min(2 * len(neighbours), _RECOLOURING_BUDGET // max(1, work))):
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
            for other in neighbours[vertex]:
                seen[other] |= free
    return colours


def greedy_clique(neighbours: Adjacency, among: list[int] | None = None) -> list[int]:
    """A large clique, grown from the busiest vertices until a budget of work is spent."""
    starts = list(range(len(neighbours))) if among is None else among
    starts = sorted(starts, key=lambda vertex: -len(neighbours[vertex]))
    budget = 50_000 + min(200_000, sum(len(neighbours[vertex]) for vertex in starts))
    best = starts[:1]
    for start in starts:
        if budget < 0 or len(neighbours[start]) < len(best):
            break
        clique = [start]
        candidates = set(neighbours[start])
        links = {other: candidates.intersection(neighbours[other]) for other in candidates}
        budget -= sum(len(neighbours[other]) for other in candidates)
        while len(clique) + len(candidates) > len(best) and candidates:
            # Recounting links after every choice is cubic, so large sets keep their first counts.
            recount = len(candidates) <= 64
            chosen = max(
                sorted(candidates),
                key=lambda other: len(links[other] & candidates if recount else links[other]),
            )
            clique.append(chosen)
            candidates &= links[chosen]
        if len(clique) > len(best):
            best = clique
    return best


def greedy_labelling(problem: Problem) -> Array:
    """A labelling that meets every pair rule, greedily. It may miss the label limit.

    With sizes or forbidden labels it tries to meet those too, and may then miss any rule.
    """
    neighbours = conflict_graph(problem)
    colours = _first_fit(problem, neighbours) if problem.limited else greedy_colouring(neighbours)
    labels: Array = np.array(colours, dtype=np.int64)[problem.groups]
    return labels


def _first_fit(problem: Problem, neighbours: Adjacency) -> list[int]:
    """Each group takes the first allowed label with space for it; those with few choices lead."""
    count = len(neighbours)
    slots = count if problem.exchangeable else len(problem.label_names)
    upper = [s.summed_by(problem.groups, count) for s in problem.sizes if s.most is not None]
    weights = np.array([limit.weights for limit in upper], np.int64).reshape(len(upper), count).T
    left = np.tile(np.array([limit.most for limit in upper], np.int64), (slots, 1))
    order = list(dsatur(neighbours))
    if not problem.exchangeable:
        order.sort(key=problem.allowed.sum(axis=1).tolist().__getitem__)
    colours, opened = np.full(count, slots), 0
    for group in order:
        reach = min(opened + 1, slots) if problem.exchangeable else slots
        allowed = np.ones(reach, bool) if problem.exchangeable else problem.allowed[group]
        good = allowed & (left[:reach] >= weights[group]).all(axis=1)
        taken = colours[neighbours[group]]
        good[taken[taken < reach]] = False
        colours[group] = label = int((good if good.any() else allowed).argmax())
        left[label] -= weights[group]
        opened = max(opened, label + 1)
    return [int(colour) for colour in colours]
