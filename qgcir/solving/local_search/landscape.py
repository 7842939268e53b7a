"""A problem as the kernels read it: flat arrays of floats."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array, Rationals, largest
from qgcir.problems.problem import TABLES, Problem, pair_keys
from qgcir.problems.terms.sizes import SizeLimit

# Costs below this share of the largest count as this much, so that their squares stay doubles.
_SMALLEST = 1e-140
_MOST_STEPS = 200
_TOLERANCE = 1e-12
# The columns of `Tables.links`.
OTHER, TABLE, MIRROR = range(3)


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


class Tables(NamedTuple):
    """The terms that tell labels apart. Without any, `own` has no rows.

    Vertex v pays `own[v, k]` for the label k. Its `links` are the rows from `starts[v]` to the
    next: another vertex, a table, and the row of the same pair seen from there. For link i it pays
    `weights[i] * entries[table, the other's label, k]`. From `first_rule` on, tables are rules.
    No entry is above 1.
    """

    own: Array
    starts: Array
    links: Array
    weights: Array
    entries: Array
    first_rule: int

    @classmethod
    def none(cls) -> Tables:
        links, entries = np.zeros((0, 3), np.uint32), np.zeros((0, 0, 0))
        return cls(np.zeros((0, 0)), np.zeros(0, np.int64), links, np.zeros(0), entries, 0)

    @classmethod
    def of(cls, problem: Problem, unit: Fraction) -> Tables:
        if not problem.features & TABLES:
            return cls.none()
        size, labels = problem.size, len(problem.label_names)
        own = np.zeros((size, labels))
        if len(problem.vertex_costs):
            own = _in_units(problem.vertex_costs, unit).reshape(size, labels)
        tables, first_rule = (*problem.pair_costs, *problem.pair_rules), len(problem.pair_costs)
        entries, weights = np.zeros((2 * len(tables), labels, labels)), [np.zeros(0)]
        for at, table in enumerate(tables):
            peak = max(1, largest(table.entries))
            entries[2 * at + 1] = table.entries / peak
            entries[2 * at] = entries[2 * at + 1].T
            weights.append(_in_units(table.weights * peak, unit if at < first_rule else 1))
        pairs = problem.tabled_pairs
        which = np.repeat(np.arange(2 * len(tables)).reshape(-1, 2), [*map(len, weights[1:])], 0)
        order = np.argsort(pairs.ravel(), kind="stable")
        columns = pairs.ravel()[order ^ 1], which.ravel()[order], np.argsort(order)[order ^ 1]
        starts = np.append(0, np.cumsum(np.bincount(pairs.ravel(), minlength=size)))
        links = np.column_stack(columns).astype(np.uint32)
        return cls(own, starts, links, np.concatenate(weights)[order // 2], entries, 2 * first_rule)

    def owners(self) -> Array:
        return np.repeat(np.arange(len(self.own)), np.diff(self.starts))

    def are_rules(self) -> Array:
        """For each link."""
        return self.links[:, TABLE] >= self.first_rule

    def with_labels(self, labels: Array) -> Tables:
        if not len(self.own):
            return self
        entries = np.ascontiguousarray(self.entries[:, labels[:, None], labels])
        return self._replace(own=np.ascontiguousarray(self.own[:, labels]), entries=entries)


class Landscape(NamedTuple):
    """Two vertices with one label cost their link in `costs` plus the product of their `masses`.

    `loads` has a row for each vertex and a column for each limit. `least` and `most` have a row for
    each limit, and a column for each label or one for all. With `all_used`, `least` holds even for
    an empty label. `allowed` has no rows if labels are exchangeable.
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
    tables: Tables

    @classmethod
    def of(cls, problem: Problem) -> Landscape:
        """`problem` has no `same` rules."""
        size = problem.size
        unit = _largest_cost(problem)
        costs = _in_units(problem.costs, unit)
        pairs, costs, masses = split_masses(size, problem.pairs, costs, problem.edges)
        columns = len(problem.label_names) if "label-sizes" in problem.features else 1
        limits = list(problem.sizes)
        # A limit may already keep every label in use.
        if problem.exact and problem.parts_to_fit < (problem.limit or 0):
            limits.append(SizeLimit(np.ones(size, np.int64), 1))
        ends = np.array([limit.ends(columns) for limit in limits], float).reshape(-1, 2, columns)
        for at, limit in enumerate(problem.sizes):
            ends[at] = limit.binding_ends(columns)
        allowed = np.zeros((0, 0), bool)
        if not problem.exchangeable:
            # A vertex that may take no label must still be given one.
            allowed = problem.allowed | ~problem.allowed.any(axis=1, keepdims=True)
        return cls(
            WeightedGraph.both_ways(size, pairs, costs),
            WeightedGraph.both_ways(size, problem.different, np.ones(len(problem.different))),
            masses,
            np.array([limit.weights for limit in limits], float).reshape(-1, size).T.copy(),
            ends[:, 0].copy(),
            ends[:, 1].copy(),
            bool(problem.exact or problem.parts_to_fit >= most_slots(problem)),
            allowed,
            _price(problem, unit),
            int(problem.paid),
            Tables.of(problem, unit),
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
        size, labels = self.tables.own.shape
        tabled = (size + len(self.tables.links)) * (4 + labels // 2)
        return 2 * self.links + 40 * self.size + int(tabled)

    def with_labels(self, labels: Array) -> Landscape:
        """Where labels differ: with label i standing for `labels[i]`."""
        columns = labels if self.most.shape[1] > 1 else [0]
        least, most = (np.ascontiguousarray(end[:, columns]) for end in (self.least, self.most))
        allowed = np.ascontiguousarray(self.allowed[:, labels])
        tables = self.tables.with_labels(labels)
        return self._replace(least=least, most=most, allowed=allowed, tables=tables)

    def clashes(self, labels: Array) -> float:
        """How many rules on pairs `labels` break."""
        rules, tables = self.rules, self.tables
        ends = rules.weights[labels[rules.owners()] == labels[rules.others]].sum()
        links, owners = tables.links[tables.are_rules()], tables.owners()[tables.are_rules()]
        ends += tables.entries[links[:, TABLE], labels[links[:, OTHER]], labels[owners]].sum()
        return float(ends / 2)

    def among(self, vertices: Array) -> Landscape:
        """The landscape of `vertices` alone, if labels are exchangeable."""
        places = np.full(self.size, -1)
        places[vertices] = np.arange(len(vertices))
        costs, rules = (links.mapped(places, len(vertices)) for links in (self.costs, self.rules))
        masses, loads = self.masses[vertices], self.loads[vertices]
        return self._replace(costs=costs, rules=rules, masses=masses, loads=loads)

    def mean_loads(self) -> Array:
        """For each limit, the mean over the vertices that weigh anything."""
        means: Array = self.loads.sum(axis=0) / np.maximum(np.count_nonzero(self.loads, axis=0), 1)
        return np.maximum(means, 1.0)


def most_slots(problem: Problem) -> int:
    """The labels that a run needs. Under tables that is all, even if few can be used at once."""
    named = len(problem.label_names)
    if problem.features & TABLES:
        return named
    return max(1, min(problem.most_parts, named or problem.size))


def _largest_cost(problem: Problem) -> Fraction:
    costs = [problem.costs, problem.vertex_costs]
    costs += [table.weights * largest(table.entries) for table in problem.pair_costs]
    return max(Fraction(largest(c.numerators), c.denominator) for c in costs) or Fraction(1)


def _in_units(costs: Rationals, unit: Fraction | int) -> Array:
    floats = (Rationals(costs.numerators) * Fraction(1, unit * costs.denominator)).floats()
    tiny = np.abs(floats) < _SMALLEST
    floats[tiny] = _SMALLEST * costs[tiny].signs()
    return floats


def _price(problem: Problem, unit: Fraction) -> float:
    """A price above all costs together decides the same, however far above it is."""
    terms = len(problem.pairs) + len(problem.vertex_costs) + len(problem.tabled_pairs)
    price = min(problem.label_cost / unit, Fraction(2 * terms + 1))
    return float(price) if problem.counts_labels else 0.0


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
