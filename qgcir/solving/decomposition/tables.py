"""Tables over labels, arranged by vertex for a walker and its small models."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array, Rationals, largest, widen
from qgcir.problems.adjacency import Adjacency
from qgcir.problems.problem import Problem


class TableLinks(NamedTuple):
    """Link i joins vertex number `rows[i]`, of those asked about, to the vertex `others[i]`.

    With the labels a and b at those ends, it costs `costs[i] * entries[which[i], a, b]`, and breaks
    `rules[i]` times that entry in rules. `rough` are the costs as floats.
    """

    rows: Array
    others: Array
    which: Array
    costs: Array
    rules: Array
    rough: Array


def table_costs(problem: Problem) -> Rationals:
    """Every number that the tables' costs are multiples of, and then the most that each costs."""
    weights = [table.weights for table in problem.pair_costs]
    most = [table.weights * largest(table.entries) for table in problem.pair_costs]
    return Rationals.concatenate([problem.vertex_costs, *weights, *most])


class TableIndex:
    """Costs are whole numbers over `denominator`, in a type that holds sums up to `reach`.

    Vertex v pays `own[v, k]` for the label k. Rough figures are in units of `peak`.
    """

    def __init__(self, problem: Problem, denominator: int, peak: int, reach: int) -> None:
        size, labels = problem.size, len(problem.label_names)
        own = problem.vertex_costs or Rationals.full(size * labels, 0)
        self.own: Array = widen(own.over(denominator), reach).reshape(size, labels)
        self.rough_own = Rationals(self.own.ravel(), peak).floats().reshape(size, labels)
        tables, pairs = (*problem.pair_costs, *problem.pair_rules), problem.tabled_pairs
        both_ways = [entries for table in tables for entries in (table.entries, table.entries.T)]
        stack = np.concatenate([np.zeros((0, labels), np.int64), *both_ways])
        self.entries: Array = widen(stack, largest(stack)).reshape(-1, labels, labels)
        self.rough_entries = np.array([each / max(1, largest(each)) for each in both_ways], float)
        self.rough_entries = self.rough_entries.reshape(self.entries.shape)

        lengths = [len(table.pairs) for table in tables]
        which = np.repeat(np.arange(2 * len(tables)).reshape(-1, 2), lengths, axis=0)
        rules = which[:, 0] >= 2 * len(problem.pair_costs)
        weights = [table.weights for table in problem.pair_costs]
        weights.append(Rationals.full(int(rules.sum()), 0))
        costs = widen(Rationals.concatenate(weights).over(denominator), reach)
        highest = self.entries.max(axis=(1, 2), initial=0)[which[:, 0]]
        rough = Rationals(costs * highest, peak).floats()

        order = np.argsort(pairs.ravel(), kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(pairs.ravel(), minlength=size)))
        self._graph = Adjacency(starts, pairs.ravel()[order ^ 1])
        of_pairs = (column[order // 2] for column in (costs, rules.astype(np.int64), rough))
        self._columns = which.ravel()[order], *of_pairs

    def around(self, vertices: Array) -> TableLinks:
        rows, links = self._graph.places_around(vertices)
        return TableLinks(rows, self._graph.neighbours[links], *(c[links] for c in self._columns))

    def broken(self, links: TableLinks, ours: Array, theirs: Array) -> Array:
        """For each link, 1 if these labels at its ends break a rule."""
        return np.asarray((self.entries[links.which, ours, theirs] > 0) * links.rules)

    def paid(self, links: TableLinks, ours: Array, theirs: Array) -> Array:
        return np.asarray(self.entries[links.which, ours, theirs] * links.costs)
