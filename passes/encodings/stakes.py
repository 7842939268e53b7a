"""What each vertex has at stake, and the grid of values on which weights lie."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Rationals
from qgcir.problems.problem import Problem, at_ends


@dataclass(frozen=True, eq=False)
class Stakes:
    """For `problem` with so many `labels` on offer, in the units of its objective."""

    problem: Problem
    labels: int

    @cached_property
    def margin(self) -> Fraction:
        """How far a weight stands above its bound: half a typical cost, or 1 if there is none."""
        sizes = [abs(self.problem.open_costs.costs)]
        if self.problem.counts_labels:
            sizes.append(Rationals.of([self.problem.label_cost]))
        every = Rationals.concatenate(sizes)
        return every.median() / 2 if len(every) else Fraction(1)

    def weights(self, bounds: Rationals) -> Rationals:
        """Round weights that exceed `bounds` by the margin or more."""
        return (bounds.rounded_up(self.margin) + self.margin).reduced()

    @cached_property
    def repulsion(self) -> Rationals:
        """For each vertex, the sum of the costs that repel it."""
        pairs, costs, _ = self.problem.open_costs
        return at_ends(pairs, costs.maximum(0), self.problem.size)

    @cached_property
    def attraction(self) -> Rationals:
        """For each vertex, the size of the costs that attract it."""
        pairs, costs, _ = self.problem.open_costs
        return at_ends(pairs, (-costs).maximum(0), self.problem.size)

    @cached_property
    def choices(self) -> Array:
        """For each group, the number of labels that it may take."""
        if self.problem.exchangeable:
            return np.full(self.problem.group_count, self.problem.limit or self.labels)
        return np.asarray(self.problem.allowed.sum(axis=1))

    def share(self, total: Rationals, parts: Array | int) -> Rationals:
        """`total / parts`, rounded up to the margin: the least of so many parts is no larger."""
        steps = (total.rounded_up(self.margin) * (1 / self.margin)).reduced()
        return steps.divided_up(parts) * self.margin

    def by_group(self, by_vertex: Rationals) -> Rationals:
        return by_vertex.sum_by(self.problem.groups, self.problem.group_count)
