"""A bit for each pair that may share a part, after Grötschel and Wakabayashi.

It has no labels, so it suits an unknown number of parts, and cannot forbid a label.
"""

from __future__ import annotations

from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from qgcir.base.exact import Array
from qgcir.problems.problem import components
from qgcir.solving.cp_sat.formulation import Formulation


class ByPairs(Formulation):
    """Parts are the components of those `_links` whose bits are set.

    If u is with v and a set link joins v to w, then u is with w. By induction along a path, each
    pair within a part has its bit set. So the part breaks no rule and pays no cost unseen.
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
