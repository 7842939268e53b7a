"""A problem as the kernels read it: flat arrays of floats."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array, largest
from qgcir.problems.problem import Problem, pair_keys

# Costs below this share of the largest count as this much, so that their squares stay doubles.
_SMALLEST = 1e-140
_MOST_STEPS = 200
_TOLERANCE = 1e-12


class WeightedGraph(NamedTuple):
    """Vertex v is linked to `others[i]` with `weights[i]`, for i from `starts[v]` to the next."""

    starts: Array
    others: Array
    weights: Array

    @classmethod
    def of(cls, size: int, owners: Array, others: Array, weights: Array) -> WeightedGraph:
        """Repeated entries add up."""
        from scipy.sparse import csr_array

        if not len(owners):
            return cls(np.zeros(size + 1, np.int64), np.zeros(0, np.uint32), np.zeros(0))
        table = csr_array((weights, (owners, others)), shape=(size, size))
        return cls(table.indptr.astype(np.int64), table.indices.astype(np.uint32), table.data)

    @classmethod
    def both_ways(cls, size: int, pairs: Array, weights: Array) -> WeightedGraph:
        return cls.of(size, pairs.ravel(), pairs[:, ::-1].ravel(), weights.repeat(2))

    def owners(self) -> Array:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def mapped(self, target: Array, size: int) -> WeightedGraph:
        """With vertex v as `target[v]`, or left out where that is -1. Loops go."""
        owners, others = target[self.owners()], target[self.others]
        kept = (owners != others) & (owners >= 0) & (others >= 0)
        return WeightedGraph.of(size, owners[kept], others[kept], self.weights[kept])


class Landscape(NamedTuple):
    """Two vertices with one label cost their link in `costs` plus the product of their `masses`.

    `loads` has a row for each vertex and a column for each limit, from `least` to `most`. With
    `all_used`, `least` holds for every label. `allowed` has no rows if nothing is forbidden.
    Each label in use beyond the first `paid` costs `price`.
    """

    costs: WeightedGraph
    rules: WeightedGraph
    masses: Array
    loads: Array
    least: Array
    most: Array
    all_used: bool
    allowed: Array
    price: float
    paid: int

    @classmethod
    def of(cls, problem: Problem) -> Landscape:
        """`problem` has no `same` rules."""
        size = problem.size
        costs, price = _scaled(problem)
        pairs, costs, masses = split_masses(size, problem.pairs, costs, problem.edges)
        limits = [
            (s.weights, s.binding_least, s.total if s.most is None else s.most)
            for s in problem.sizes
        ]
        # A limit may already keep every label in use.
        if problem.exact and problem.parts_to_fit < (problem.limit or 0):
            limits.append((np.ones(size), 1, size))
        allowed = np.zeros((0, 0), bool)
        if not problem.exchangeable:
            # A vertex that may take no label must still be given one.
            allowed = problem.allowed | ~problem.allowed.any(axis=1, keepdims=True)
        return cls(
            WeightedGraph.both_ways(size, pairs, costs),
            WeightedGraph.both_ways(size, problem.different, np.ones(len(problem.different))),
            masses,
            np.array([limit[0] for limit in limits], float).reshape(len(limits), size).T.copy(),
            np.array([limit[1] for limit in limits], float),
            np.array([limit[2] for limit in limits], float),
            bool(problem.exact or problem.parts_to_fit >= problem.most_parts),
            allowed,
            price,
            int(problem.paid),
        )

    @property
    def size(self) -> int:
        return len(self.masses)

    @property
    def links(self) -> int:
        return len(self.costs.others) + len(self.rules.others)

    @property
    def sweep_work(self) -> int:
        """About what it takes to look at every vertex."""
        return 2 * self.links + 40 * self.size

    def among(self, vertices: Array) -> Landscape:
        """The landscape of `vertices` alone, if nothing is forbidden."""
        places = np.full(self.size, -1)
        places[vertices] = np.arange(len(vertices))
        costs, rules = (links.mapped(places, len(vertices)) for links in (self.costs, self.rules))
        masses, loads = self.masses[vertices], self.loads[vertices]
        return self._replace(costs=costs, rules=rules, masses=masses, loads=loads)

    def mean_loads(self) -> Array:
        """For each limit, the mean over the vertices that weigh anything."""
        means: Array = self.loads.sum(axis=0) / np.maximum(np.count_nonzero(self.loads, axis=0), 1)
        return np.maximum(means, 1.0)


def _scaled(problem: Problem) -> tuple[Array, float]:
    """The costs and the price of a label, in units of the largest cost."""
    numerators = problem.costs.numerators
    unit = max(largest(numerators), 1)
    costs = np.asarray(numerators / unit, float)
    tiny = np.abs(costs) < _SMALLEST
    costs[tiny] = _SMALLEST * problem.costs[tiny].signs()
    price = problem.label_cost * Fraction(problem.costs.denominator, unit)
    # A price above all costs together decides the same, however far above it is.
    return costs, float(min(price, Fraction(2 * len(costs) + 1))) if problem.counts_labels else 0.0


def split_masses(size: int, pairs: Array, costs: Array, edges: Array) -> tuple[Array, Array, Array]:
    """Fewer pairs, their costs and a mass for each vertex, which together give `costs` on `pairs`.

    Modularity and soft balance put a cost on every pair, but off the graph's edges it is a product
    mass(u) * mass(v). A part's total mass then stands for all those pairs.
    """
    unchanged = pairs, costs, np.zeros(size)
    if len(pairs) <= 2 * len(edges):
        return unchanged
    keys, edge_keys = pair_keys(pairs), pair_keys(edges)
    places = np.minimum(np.searchsorted(keys, edge_keys), len(keys) - 1)
    listed = keys[places] == edge_keys
    off_edges = np.ones(len(pairs), bool)
    off_edges[places[listed]] = False
    first, second, products = pairs[off_edges, 0], pairs[off_edges, 1], costs[off_edges]
    degrees = np.bincount(first, minlength=size) + np.bincount(second, minlength=size)
    heavy = degrees > 0
    inner, count = edges[heavy[edges].all(axis=1)], int(heavy.sum())
    if len(products) + len(inner) != count * (count - 1) // 2 or products.min() <= 0:
        return unchanged
    logs = np.log(products)
    sums = np.bincount(first, logs, size) + np.bincount(second, logs, size)
    masses = np.where(heavy, np.exp(_fitted_logs(sums, degrees, inner)), 0.0)
    if np.abs(masses[first] * masses[second] / products - 1).max() > 100 * _TOLERANCE:
        return unchanged
    on_edges = np.where(listed, costs[places], 0.0)
    rest = on_edges - masses[edges[:, 0]] * masses[edges[:, 1]]
    kept = np.abs(rest) > 100 * _TOLERANCE * np.abs(on_edges)
    return edges[kept], rest[kept], masses


def _fitted_logs(sums: Array, degrees: Array, edges: Array) -> Array:
    """Solve sums[u] = the sum of x[u] + x[v] over the pairs that are not edges, by Jacobi steps."""
    logs = np.zeros(len(sums))
    for _ in range(_MOST_STEPS):
        adjacent = np.bincount(edges.ravel(), logs[edges[:, ::-1].ravel()], len(sums))
        errors = sums - degrees * logs - (logs.sum() - logs - adjacent)
        step = np.where(degrees > 0, errors / np.maximum(2 * degrees, 1), 0.0)
        logs += step
        if np.abs(step).max() < _TOLERANCE / 10:
            break
    return logs
