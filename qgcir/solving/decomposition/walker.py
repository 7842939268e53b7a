"""A labelling that changes a few vertices at a time, and keeps its value and its record."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array, Rationals, largest, widen
from qgcir.problems.adjacency import Adjacency
from qgcir.problems.problem import TABLES, Problem, pair_keys
from qgcir.solving.answer import merge_groups
from qgcir.solving.decomposition.loads import Loads


class Around(NamedTuple):
    """The links of some vertices: `links[i]` joins vertex number `rows[i]` to `others[i]`."""

    rows: Array
    others: Array
    links: Array


class PairIndex:
    """A problem arranged by vertex, so that work on a few vertices touches only their neighbours.

    A link is a pair seen from one of its ends. In `problem`, `require same` is merged away.
    `costs` and `price`, which is lambda, are whole numbers over `denominator`. `rough_costs` and
    `rough_price` are the same as floats of at most 1, which only steer the choice of moves.
    So do the `strengths` of links, which also count rules and `tables`.
    """

    def __init__(self, problem: Problem) -> None:
        problem = merge_groups(problem)
        self.problem, self.size = problem, problem.size
        self.most_labels = min(problem.limit or problem.size, problem.size)
        # Labels run from 0 to below this. Unless they are exchangeable, any may be needed.
        self.label_range = self.most_labels if problem.exchangeable else problem.limit or 1
        if problem.sizes:
            self.most_labels = max(1, problem.most_parts)
        has_tables, tabled = bool(problem.features & TABLES), table_costs(problem)
        if has_tables:  # A vertex may gain by any label, even if it leaves its own empty.
            self.most_labels = self.label_range
        self.denominator = math.lcm(
            *(c.denominator for c in (problem.costs, problem.label_cost, tabled))
        )
        self.price = int(problem.label_cost * self.denominator)
        pairs = np.concatenate([problem.pairs, problem.different, problem.tabled_pairs])
        _, firsts, places = np.unique(pair_keys(pairs), return_index=True, return_inverse=True)
        numerators = problem.costs.over(self.denominator)
        self.peak = peak = max(
            *map(largest, (numerators, tabled.over(self.denominator))), self.price, 1
        )
        # Headroom for the sum of all the coefficients of any small model.
        reach = 16 * peak * (len(pairs) + self.size)
        self.tables = TableIndex(problem, self.denominator, peak, reach) if has_tables else None
        costs = widen(np.zeros(len(firsts), np.int64), reach)
        costs[places[: len(numerators)]] = numerators
        rules, bound = np.zeros((2, len(firsts)), dtype=np.int64)
        rules[places[len(numerators) :][: len(problem.different)]] = 1
        bound[places[len(numerators) :]] = 1

        ends = pairs[firsts]
        order = np.argsort(ends.ravel(), kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(ends.ravel(), minlength=self.size)))
        self._graph = Adjacency(starts, ends[:, ::-1].ravel()[order])
        self._places = np.full(max(self.size, self.label_range), -1)
        self.costs: Array = costs[order // 2]
        self.rules: Array = rules[order // 2]
        self.rough_costs: Array = Rationals(costs, peak).floats()[order // 2]
        self.strengths = np.abs(self.rough_costs) + bound[order // 2]
        self.rough_price = self.price / peak if problem.counts_labels else 0.0
        self.has_costs = bool(len(problem.pairs) or len(tabled))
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


class Value(NamedTuple):
    """Broken rules, then the objective less its constant, in the whole numbers of `PairIndex`."""

    broken: int
    cost: int


class Walker:
    """A labelling with its value, and the best that it has been: its `record`.

    `parts` has the vertices of each label in use. No method's work grows with the graph.
    """

    def __init__(self, index: PairIndex, start: Array) -> None:
        self.index, self.labels = index, start.copy()
        self.parts: dict[int, set[int]] = {}
        for vertex, label in enumerate(start.tolist()):
            self.parts.setdefault(label, set()).add(vertex)
        self._unused = [k for k in reversed(range(index.label_range)) if k not in self.parts]
        problem = index.problem
        self.loads = Loads(problem, index.label_range, start) if problem.limited else None
        rows, others, found = index.around(np.arange(index.size))
        together = start[rows] == start[others]
        self._cost = int(index.costs[found[together]].sum()) // 2
        self.clashes = np.bincount(rows[together & (index.rules[found] > 0)], minlength=index.size)
        if tables := index.tables:
            links = tables.around(np.arange(index.size))
            ends = start[links.rows], start[links.others]
            self._cost += int(tables.paid(links, *ends).sum()) // 2
            self._cost += int(tables.own[np.arange(index.size), start].sum())
            np.add.at(self.clashes, links.rows, tables.broken(links, *ends))
        self._broken_pairs = int(self.clashes.sum()) // 2
        self._queued = self.clashes > 0
        self._clashing = deque(np.flatnonzero(self._queued).tolist())
        # The best value so far, and the label then of each vertex that has moved since. They are
        # set in one step, and before any label changes, so that Ctrl-C cannot part them.
        self._record: tuple[Value, dict[int, int]] = (self.value, {})

    @property
    def value(self) -> Value:
        problem, used = self.index.problem, len(self.parts)
        missing = (problem.limit or 0) - used if problem.exact else 0
        missing += self.loads.missed if self.loads else 0
        charge = self.index.price * max(used, problem.paid)
        return Value(self._broken_pairs + missing, self._cost + charge)

    @property
    def record(self) -> Value:
        return self._record[0]

    def record_labels(self) -> Array:
        labels, earlier = self.labels.copy(), self._record[1]
        labels[list(earlier)] = list(earlier.values())
        return labels

    def keep_if_record(self) -> None:
        if (value := self.value) < self.record:
            self._record = (value, {})

    def unused_label(self) -> int | None:
        while self._unused and self._unused[-1] in self.parts:
            self._unused.pop()
        if not self.index.problem.exchangeable:  # Then each needs its turn.
            self._unused = [
                k for k in dict.fromkeys(self._unused[-1:] + self._unused) if k not in self.parts
            ]
        return self._unused[-1] if self._unused else None

    def next_clashing(self, most: int) -> list[int]:
        """Up to `most` vertices that break a rule, each in its turn."""
        found: list[int] = []
        while self._clashing and len(found) < most:
            vertex = self._clashing.popleft()
            if self.clashes[vertex]:
                found.append(vertex)
            else:
                self._queued[vertex] = False
        self._clashing.extend(found)
        return found

    def move(self, vertices: Array, labels: Array) -> None:
        """Give distinct `vertices` these `labels`."""
        index, old = self.index, self.labels[vertices]
        rows, others, found = index.around(vertices)
        if index.tables:
            self._move_in_tables(index.tables, vertices, labels)
        before = old[rows] == self.labels[others]
        for vertex, source, target in zip(
            vertices.tolist(), old.tolist(), labels.tolist(), strict=True
        ):
            self._record[1].setdefault(vertex, source)
            self.parts[source].remove(vertex)
            if not self.parts[source]:
                del self.parts[source]
                self._unused.append(source)
            self.parts.setdefault(target, set()).add(vertex)
        self.labels[vertices] = labels
        if self.loads:
            self.loads.move(vertices, old, labels)

        change = (labels[rows] == self.labels[others]).astype(np.int64) - before
        # A pair of two moved vertices is met from both of its ends.
        once = np.flatnonzero((change != 0) & (index.places(others, vertices) < rows))
        self._cost += int((index.costs[found[once]] * change[once]).sum())
        ruled = once[index.rules[found[once]] > 0]
        self._count_clashes(vertices[rows[ruled]], others[ruled], change[ruled])

    def _move_in_tables(self, tables: TableIndex, vertices: Array, labels: Array) -> None:
        """Before the labels change."""
        links, old = tables.around(vertices), self.labels[vertices]
        places, theirs = self.index.places(links.others, vertices), self.labels[links.others]
        before = old[links.rows], theirs
        after = labels[links.rows], np.where(places >= 0, labels[places], theirs)
        once = places < links.rows
        paid = tables.paid(links, *after) - tables.paid(links, *before)
        own = tables.own[vertices, labels] - tables.own[vertices, old]
        self._cost += int(paid[once].sum() + own.sum())
        change = tables.broken(links, *after) - tables.broken(links, *before)
        self._count_clashes(vertices[links.rows[once]], links.others[once], change[once])

    def _count_clashes(self, firsts: Array, seconds: Array, change: Array) -> None:
        self._broken_pairs += int(change.sum())
        ends = np.concatenate([firsts, seconds])
        np.add.at(self.clashes, ends, np.tile(change, 2))
        newly = self.index.distinct(ends[(self.clashes[ends] > 0) & ~self._queued[ends]])
        self._queued[newly] = True
        self._clashing.extend(newly.tolist())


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
