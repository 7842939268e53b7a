"""A problem arranged by vertex, so that work on a few vertices touches only their neighbours."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array, Rationals, largest, widen
from qgcir.problems.adjacency import Adjacency
from qgcir.problems.problem import Problem, pair_keys
from qgcir.solving.answer import merge_groups


class Around(NamedTuple):
    """The links of some vertices: `links[i]` joins vertex number `rows[i]` to `others[i]`."""

    rows: Array
    others: Array
    links: Array


class Links:
    """Each pair of a problem, once from either end. In `problem`, `require same` is merged away.

    `costs` and `price`, which is lambda, are whole numbers over `denominator`. `rough_costs` and
    `rough_price` are the same as floats of at most 1, which only steer the choice of moves.
    """

    def __init__(self, problem: Problem) -> None:
        problem = merge_groups(problem)
        self.problem, self.size = problem, problem.size
        self.most_labels = min(problem.limit or problem.size, problem.size)
        # Labels run from 0 to below this. Unless they are exchangeable, any may be needed.
        self.label_range = self.most_labels if problem.exchangeable else problem.limit or 1
        if problem.sizes:
            self.most_labels = max(1, problem.most_parts)
        self.denominator = math.lcm(problem.costs.denominator, problem.label_cost.denominator)
        self.price = int(problem.label_cost * self.denominator)
        pairs = np.concatenate([problem.pairs, problem.different])
        _, firsts, places = np.unique(pair_keys(pairs), return_index=True, return_inverse=True)
        numerators = problem.costs.over(self.denominator)
        self.peak = peak = max(largest(numerators), self.price, 1)
        # Room for the sum of all the coefficients of any small model.
        costs = widen(np.zeros(len(firsts), np.int64), 16 * peak * (len(pairs) + self.size))
        costs[places[: len(numerators)]] = numerators
        rules = np.zeros(len(firsts), dtype=np.int64)
        rules[places[len(numerators) :]] = 1

        ends = pairs[firsts]
        order = np.argsort(ends.ravel(), kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(ends.ravel(), minlength=self.size)))
        self._graph = Adjacency(starts, ends[:, ::-1].ravel()[order])
        self._places = np.full(max(self.size, self.label_range), -1)
        self.costs: Array = costs[order // 2]
        self.rules: Array = rules[order // 2]
        self.rough_costs: Array = Rationals(costs, peak).floats()[order // 2]
        self.rough_price = self.price / peak if problem.counts_labels else 0.0
        self.has_costs = bool(len(problem.pairs))
        self.attracts = bool((self.rough_costs < 0).any())
        # The least that the pairs can cost.
        self.ideal = int(np.minimum(costs, 0).sum())

    def around(self, vertices: Array) -> Around:
        rows, links = self._graph.places_around(vertices)
        return Around(rows, self._graph.neighbours[links], links)

    def places(self, wanted: Array, among: Array) -> Array:
        """Where each of `wanted` stands in `among`, or -1. Both hold vertices, or both labels."""
        self._places[among] = np.arange(len(among))
        found: Array = self._places[wanted]
        self._places[among] = -1
        return found

    def distinct(self, values: Array) -> Array:
        """Vertices or labels without repeats, found without sorting."""
        kept: Array = values[self.places(values, values) == np.arange(len(values))]
        return kept
