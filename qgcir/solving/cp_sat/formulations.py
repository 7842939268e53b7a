"""Two ways to state a problem for CP-SAT: by labels, and by pairs that share a part."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr

from qgcir.base.exact import Array
from qgcir.problems.bounds import conflict_graph, greedy_clique
from qgcir.problems.cliques import covering_cliques
from qgcir.problems.problem import components
from qgcir.problems.terms.pair_tables import PairTable
from qgcir.problems.terms.sizes import SizeLimit
from qgcir.solving.cp_sat.task import Task


class Formulation(ABC):
    """The constraints of a task, without an objective.

    `together` has a bit for each open cost, `chosen` one for each of `Task.table_costs`, and
    `parts` counts the labels. Each solution gives a feasible labelling that pays no more than these
    say. Each feasible labelling within `Task.most_labels` has a solution that pays no more than it
    does, on any term or for labels.
    """

    together: list[Any]
    chosen: Sequence[Any] = ()
    parts: Any

    def __init__(self, task: Task) -> None:
        self.task, self.problem, self.model = task, task.problem, CpModel()

    @abstractmethod
    def terms(self) -> int:
        """About how many variables `build` will write into constraints."""

    @abstractmethod
    def build(self) -> None:
        """Fill `model`, and set `together`, `chosen` and `parts`."""

    @abstractmethod
    def labelling(self, values: Array) -> Array:
        """From the value of each variable."""

    def new_bit(self) -> Any:
        return self.model.new_bool_var("")


class ByLabels(Formulation):
    """The assignment model: a bit for each vertex and label. It takes every problem."""

    @property
    def _labels(self) -> int:
        problem = self.problem
        return self.task.most_labels if problem.exchangeable else len(problem.label_names)

    def terms(self) -> int:
        problem = self.problem
        for_vertices = (12 + len(problem.sizes)) * problem.size
        for_pairs = 3 * len(problem.different) + 9 * len(problem.open_costs.pairs)
        for_pairs += self._labels * sum(6 * len(table.pairs) for table in problem.pair_costs)
        for_pairs += self._labels * sum(len(rule.pairs) for rule in problem.pair_rules)
        return self._labels * (for_vertices + for_pairs)

    def build(self) -> None:
        problem, model = self.problem, self.model
        self._holds = [[self.new_bit() for _ in range(self._labels)] for _ in range(problem.size)]
        self._used = [self.new_bit() for _ in range(self._labels)]
        for row in self._holds:
            model.add_exactly_one(row)
        for used, column in zip(self._used, zip(*self._holds, strict=True), strict=True):
            model.add_bool_or(~used, *column)
            model.add_bool_and(~bit for bit in column).only_enforce_if(~used)
        for limit in problem.sizes:
            self._limit_sizes(limit)
        self.parts = LinearExpr.sum(self._used)
        model.add_linear_constraint(self.parts, self.task.least_labels, self.task.most_labels)
        for vertex, label in problem.forbidden.tolist():
            model.add_bool_or(~self._holds[vertex][label])
        neighbours = conflict_graph(problem)
        for clique in covering_cliques(neighbours):
            for label, used in enumerate(self._used):
                model.add_at_most_one(~used, *(self._holds[vertex][label] for vertex in clique))
        self.together = [self._together(u, v) for u, v in problem.open_costs.pairs.tolist()]
        for rule in problem.pair_rules:
            self._require(rule)
        self.chosen = (
            [bit for row in self._holds for bit in row] if len(problem.vertex_costs) else []
        )
        for table in problem.pair_costs:
            self.chosen += [bit for u, v in table.pairs.tolist() for bit in self._both(u, v)]
        if problem.exchangeable:
            self._break_symmetry(list(greedy_clique(neighbours)) if len(problem.different) else [])

    def labelling(self, values: Array) -> Array:
        bits = values[: self.problem.size * self._labels]
        labels: Array = bits.reshape(self.problem.size, -1).argmax(axis=1)
        return labels

    def _limit_sizes(self, limit: SizeLimit) -> None:
        weights, (least, most) = limit.weights.tolist(), limit.ends(self._labels)
        for label, used in enumerate(self._used):
            load = LinearExpr.weighted_sum([row[label] for row in self._holds], weights)
            if most[label] < limit.total:
                self.model.add(load <= int(most[label]) * used)
            if least[label]:
                self.model.add(load >= int(least[label]) * used)

    def _require(self, rule: PairTable) -> None:
        denied = [np.flatnonzero(row).tolist() for row in rule.entries]
        for u, v in rule.pairs.tolist():
            for ours, labels in zip(self._holds[u], denied, strict=True):
                self.model.add_at_most_one(ours, *(self._holds[v][label] for label in labels))

    def _both(self, u: int, v: int) -> list[Any]:
        """A bit for each two labels, row by row. Rows add up to u's bits, and columns to v's."""
        labels = self._labels
        bits = [self.new_bit() for _ in range(labels**2)]
        for label in range(labels):
            self.model.add_exactly_one(~self._holds[u][label], *bits[label * labels :][:labels])
            self.model.add_exactly_one(~self._holds[v][label], *bits[label::labels])
        return bits

    def _together(self, u: int, v: int) -> Any:
        bit = self.new_bit()
        for ours, theirs in zip(self._holds[u], self._holds[v], strict=True):
            self.model.add_bool_or(~bit, ~ours, theirs)
            self.model.add_bool_or(~bit, ours, ~theirs)
            self.model.add_bool_or(bit, ~ours, ~theirs)
        return bit

    def _break_symmetry(self, clique: list[int]) -> None:
        """Labels come into use in order: along a clique, and then from the busiest vertex down."""
        problem, model = self.problem, self.model
        if len(clique) > self._labels:
            model.add_bool_or([])
            return
        for label, vertex in enumerate(clique):
            model.add_bool_or(self._holds[vertex][label])
        ends = np.concatenate([problem.different, problem.open_costs.pairs]).ravel()
        order = np.argsort(-np.bincount(ends, minlength=problem.size), kind="stable")
        others = order[~np.isin(order, clique)].tolist()
        for label in range(len(clique), self._labels - 1):
            seen: Any = False
            for vertex in others:
                row, seen_now = self._holds[vertex], self.new_bit()
                model.add_bool_or(~row[label + 1], seen)
                model.add_max_equality(seen_now, [seen, row[label]])
                seen = seen_now


class ByPairs(Formulation):
    """A bit for each pair that may share a part, after Grötschel and Wakabayashi (1989).

    It has no labels, so it suits an unknown number of parts, and cannot tell labels apart.
    Parts are the components of those `_links` whose bits are set. If u is with v and a set link
    joins v to w, then u is with w. By induction along a path, each pair within a part has its bit
    set. So the part breaks no rule and pays no cost unseen.
    """

    @cached_property
    def _counts_parts(self) -> bool:
        problem = self.problem
        limited = problem.limit is not None and (problem.exact or problem.limit < problem.size)
        return limited or problem.label_cost > 0

    @property
    def _links_all(self) -> bool:
        """Whether a part may need vertices that no attraction holds in it."""
        return self._counts_parts or any(limit.least for limit in self.problem.sizes)

    @cached_property
    def _links(self) -> Array:
        if self._links_all:
            return np.column_stack(np.triu_indices(self.problem.size, 1))
        pairs, costs, _ = self.problem.open_costs
        links: Array = pairs[costs.signs() < 0]
        return links

    def terms(self) -> int:
        size = self.problem.size
        if self._links_all:
            return 3 * size**3 // 2
        pieces = components(size, self._links)
        return 6 * int(np.bincount(pieces)[pieces[self._links[:, 0]]].sum())

    def build(self) -> None:
        problem, model = self.problem, self.model
        pieces = components(problem.size, self._links)
        members = np.split(np.argsort(pieces, kind="stable"), np.cumsum(np.bincount(pieces))[:-1])
        # For each vertex, its bit with each other one that links could lead to.
        self._with: list[dict[int, Any]] = [{} for _ in range(problem.size)]
        for piece in members:
            for u, v in combinations(piece.tolist(), 2):
                self._with[u][v] = self._with[v][u] = self.new_bit()
        for u, v in problem.different.tolist():
            if v in self._with[u]:
                model.add_bool_or(~self._with[u][v])
        self._make_transitive()
        never = model.new_constant(0)
        self.together = [self._with[u].get(v, never) for u, v in problem.open_costs.pairs.tolist()]
        self.parts = self._count_parts() if self._counts_parts else 1
        for limit in problem.sizes:
            weights, most = limit.weights.tolist(), limit.most
            for own, others in zip(weights, self._with, strict=True):
                load = LinearExpr.weighted_sum([*others.values()], [weights[v] for v in others])
                model.add_linear_constraint(
                    load + own, limit.least, limit.total if most is None else most
                )

    def labelling(self, values: Array) -> Array:
        bits = [self._with[u][v].index for u, v in self._links.tolist()]
        return components(self.problem.size, self._links[values[bits] == 1])

    def _make_transitive(self) -> None:
        linked = {(u, v) for u, v in self._links.tolist()}
        for middle, bits in enumerate(self._with):
            near = {v for v in bits if (min(middle, v), max(middle, v)) in linked}
            for u in sorted(near):
                for v, bit in bits.items():
                    if v not in near or u < v:
                        self.model.add_bool_or(~bits[u], ~bit, self._with[u][v])

    def _count_parts(self) -> Any:
        """Each part has one vertex that no earlier one is with."""
        firsts = [self.new_bit() for _ in self._with]
        for vertex, (first, bits) in enumerate(zip(firsts, self._with, strict=True)):
            earlier = [bits[other] for other in range(vertex)]
            self.model.add_bool_or(first, *earlier)
            self.model.add_bool_and(~bit for bit in earlier).only_enforce_if(first)
        parts = LinearExpr.sum(firsts)
        self.model.add_linear_constraint(parts, self.task.least_labels, self.task.most_labels)
        return parts
