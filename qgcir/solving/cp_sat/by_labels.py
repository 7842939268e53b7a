"""A bit for each vertex and label. It takes every problem."""

from __future__ import annotations

from typing import Any

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from qgcir.base.exact import Array
from qgcir.problems.bounds import conflict_graph, greedy_clique
from qgcir.problems.clique_cover import covering_cliques
from qgcir.solving.cp_sat.formulation import Formulation


class ByLabels(Formulation):
    @property
    def _labels(self) -> int:
        problem = self.problem
        return self.task.most_labels if problem.exchangeable else len(problem.label_names)

    def terms(self) -> int:
        problem = self.problem
        for_vertices = (12 + len(problem.sizes)) * problem.size
        for_pairs = 3 * len(problem.different) + 9 * len(problem.open_costs.pairs)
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
            self._limit_sizes(used, column)
        self.parts = LinearExpr.sum(self._used)
        model.add_linear_constraint(self.parts, self.task.least_labels, self.task.most_labels)
        for vertex, label in problem.forbidden.tolist():
            model.add_bool_or(~self._holds[vertex][label])
        neighbours = conflict_graph(problem)
        for clique in covering_cliques(neighbours):
            for label, used in enumerate(self._used):
                model.add_at_most_one(~used, *(self._holds[vertex][label] for vertex in clique))
        self.together = [self._together(u, v) for u, v in problem.open_costs.pairs.tolist()]
        if problem.exchangeable:
            self._break_symmetry(list(greedy_clique(neighbours)) if len(problem.different) else [])

    def labelling(self, values: Array) -> Array:
        bits = values[: self.problem.size * self._labels]
        labels: Array = bits.reshape(self.problem.size, -1).argmax(axis=1)
        return labels

    def _limit_sizes(self, used: Any, column: tuple[Any, ...]) -> None:
        for limit in self.problem.sizes:
            load = LinearExpr.weighted_sum(column, limit.weights.tolist())
            if limit.most is not None:
                self.model.add(load <= limit.most * used)
            if limit.least:
                self.model.add(load >= limit.least * used)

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
