"""The least that each penalty must exceed. docs/guarantees.md proves these bounds.

Each bound is the cost of mending one fault by moving vertices in the source problem: if a fault
costs more than its mending, no state with a fault is as low as the optimum.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Model, Rationals
from qgcir.problems.bounds import greedy_labelling
from qgcir.problems.problem import Problem, at_ends, pair_keys


def has_room(problem: Problem) -> bool:
    """Whether a fresh label may mend a fault, because the limit cannot raise the optimum."""
    unlimited = problem.limit is None or (
        problem.limit >= problem.group_count and not problem.exact
    )
    return unlimited or not len(problem.pairs)


def margin(problem: Problem) -> Fraction:
    """How far a weight stands above its bound: half a typical cost, or 1 if nothing has a cost."""
    prices = [abs(problem.costs), Rationals.of([problem.label_cost] * problem.counts_labels)]
    sizes = Rationals.concatenate(prices)
    return sizes.median() / 2 if len(sizes) else Fraction(1)


@dataclass(frozen=True, eq=False)
class Needs:
    """The terms that a model must hold, and the bounds on their penalties."""

    model: Model

    @cached_property
    def margin(self) -> Fraction:
        return margin(self.model.problem)

    def weights(self, bounds: Rationals) -> Rationals:
        """Round weights strictly above `bounds`."""
        return (bounds.rounded_up(self.margin) + self.margin).reduced()

    @cached_property
    def costs(self) -> tuple[Array, Rationals, Fraction]:
        """The pairs whose cost no rule settles, their costs, and the sum of the settled costs."""
        problem = self.model.problem
        if not len(problem.pairs):
            return problem.pairs, problem.costs, Fraction(0)
        ends = problem.groups[problem.pairs]
        together = ends[:, 0] == ends[:, 1]
        apart = np.isin(pair_keys(ends), pair_keys(problem.groups[problem.different]))
        open_ = ~together & ~apart
        return problem.pairs[open_], problem.costs[open_], problem.costs[together].sum()

    @cached_property
    def same_pairs(self) -> Array:
        """A spanning forest of the `same` rules, which implies the rest."""
        problem = self.model.problem
        if len(problem.same) == problem.size - problem.group_count:
            return problem.same
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import minimum_spanning_tree

        ranks = np.arange(1.0, len(problem.same) + 1)
        ends = tuple(problem.same.T.astype(np.int32))
        forest = minimum_spanning_tree(coo_array((ranks, ends), shape=(problem.size,) * 2))
        return problem.same[np.sort(forest.data).astype(np.int64) - 1]

    @cached_property
    def different(self) -> Rationals:
        """For each `different` rule: the cost of moving the cheaper of its two groups away."""
        ends = self.model.problem.groups[self.model.problem.different]
        return self._move[ends[:, 0]].minimum(self._move[ends[:, 1]])

    @cached_property
    def same(self) -> Rationals:
        """For each `same` rule: the cost of gathering its group and refilling emptied labels."""
        gathering = self._move[self.model.problem.groups[self.same_pairs[:, 0]]]
        if has_room(self.model.problem):
            return gathering
        return (gathering + 2 * self.witness).minimum(self._gap)

    @cached_property
    def witness(self) -> Fraction:
        """The cost of filling an empty label: of the K loosest groups, two share a label."""
        if not self.model.problem.exact or self.model.labels < 2:
            return Fraction(0)
        ties = self._by_group(-1)
        return Fraction(int(np.sort(ties.numerators)[self.model.labels - 2]), ties.denominator)

    @cached_property
    def vacancy(self) -> Rationals:
        """For each vertex: the cost of giving it a label when it has none."""
        problem, size = self.model.problem, self.model.problem.size
        if has_room(problem) and not problem.counts_labels:
            return Rationals.full(size, 0)
        repulsion = self.signed_costs(1)
        free = min(problem.paid, self.model.labels) if problem.counts_labels else self.model.labels
        crowded = repulsion + at_ends(problem.different, self.different, size)
        cheapest = self._share(crowded, max(1, free))
        if has_room(problem):
            return cheapest.minimum(self.price)
        clear = self._limit - np.bincount(problem.different.ravel(), minlength=size)
        unopposed = self._share(repulsion, np.maximum(clear, 1)) + self.price
        return cheapest.minimum(unopposed).where(clear > 0, cheapest)

    def signed_costs(self, sign: int) -> Rationals:
        """For each vertex, the size of its repelling (1) or attracting (-1) costs."""
        pairs, costs, _ = self.costs
        return at_ends(pairs, (costs * sign).maximum(0), self.model.problem.size)

    def attraction(self) -> Rationals:
        """For each vertex, all that pulls it toward others: costs and `same` rules."""
        rules = at_ends(self.same_pairs, self.weights(self.same), self.model.problem.size)
        return self.signed_costs(-1) + rules

    @property
    def price(self) -> Fraction:
        """What one more label adds to the objective."""
        problem = self.model.problem
        return problem.label_cost if problem.counts_labels else Fraction(0)

    @property
    def _limit(self) -> int:
        return self.model.problem.limit or self.model.labels

    def _share(self, total: Rationals, parts: Array | int) -> Rationals:
        """`total / parts`, rounded up to the margin."""
        steps = (total.rounded_up(self.margin) * (1 / self.margin)).reduced()
        return steps.divided_up(parts) * self.margin

    def _by_group(self, sign: int) -> Rationals:
        problem = self.model.problem
        return self.signed_costs(sign).sum_by(problem.groups, problem.group_count)

    @cached_property
    def _move(self) -> Rationals:
        """For each group: the cost of moving it to a label that none of its rules forbid."""
        problem = self.model.problem
        leaving = self._by_group(-1) + self.price
        if has_room(problem):
            return leaving
        rules = np.bincount(problem.groups[problem.different].ravel(), minlength=len(leaving))
        clear = self._limit - rules
        local = leaving + self._share(self._by_group(1), np.maximum(clear, 1))
        return local.minimum(self._gap).where(clear > 0, self._gap)

    @cached_property
    def _gap(self) -> Fraction:
        """How far the optimum can lie above the lowest cost of any labelling, rules aside."""
        problem = self.model.problem
        pairs, costs, _ = self.costs
        highest, used = costs.maximum(0).sum(), self.model.labels
        if len(problem.different) and not problem.exact:
            labels = greedy_labelling(problem)
            if labels.max() < used:
                together = labels[pairs[:, 0]] == labels[pairs[:, 1]]
                highest, used = costs[together].sum(), int(labels.max()) + 1
        return highest - costs.minimum(0).sum() + self.price * max(0, used - problem.paid)
