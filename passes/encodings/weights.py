"""The least that each penalty weight must exceed, and why.

A *fault* is a broken rule, an empty label under `labels = K`, or bits that are no label's code. To
*mend* it is to move vertices in the source problem until it is gone, without making another. Each
bound here is the most that mending one fault can add to the objective. If every fault costs more
than that, a state with faults mends into a feasible labelling whose objective is below the state's
energy. Some optimum is a state without faults, so only those are ground states.

A cost *repels* if it is paid for sharing a label, and *attracts* if it is earned. A *group* is a
set of vertices that `same` rules join. docs/guarantees.md proves each lemma under its name here.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from qgcir.base.exact import Array
from qgcir.encodings import InvalidCode
from qgcir.ir import Rationals
from qgcir.problems.bounds import greedy_labelling
from qgcir.problems.problem import Problem, at_ends


def may_add_label(problem: Problem) -> bool:
    """Whether mending may move a vertex to a fresh label, even one past the limit.

    It may if no labelling could pass the limit. It also may if there are no costs: then a labelling
    past the limit pays for more labels than any feasible one, and has nothing to gain.
    """
    if problem.limit is None or not len(problem.pairs):
        return True
    return problem.limit >= problem.group_count and not problem.exact


@dataclass(frozen=True, eq=False)
class Bounds:
    """For `problem` with so many `labels` on offer, in the units of its objective."""

    problem: Problem
    labels: int

    @cached_property
    def margin(self) -> Fraction:
        """How far a weight stands above its bound: half a typical cost, or 1 if there is none."""
        sizes = [abs(self.problem.open_costs.costs)]
        if self.problem.counts_labels:
            sizes.append(Rationals.of([self.label_price]))
        every = Rationals.concatenate(sizes)
        return every.median() / 2 if len(every) else Fraction(1)

    def weights(self, bounds: Rationals) -> Rationals:
        """Round weights that exceed `bounds` by the margin or more."""
        return (bounds.rounded_up(self.margin) + self.margin).reduced()

    @property
    def label_price(self) -> Fraction:
        """Lemma "closed label": opening a label adds only this to the objective."""
        return self.problem.label_cost if self.problem.counts_labels else Fraction(0)

    @cached_property
    def different(self) -> Rationals:
        """For each `different` rule: move whichever of its two groups is cheaper to move."""
        ends = self.problem.groups[self.problem.different]
        return self._moving[ends[:, 0]].minimum(self._moving[ends[:, 1]])

    @cached_property
    def same(self) -> Rationals:
        """For each of the `spanning_same` rules: move its whole group to one label.

        Lemma "gathering": under `labels = K`, that can empty two labels for each broken rule.
        """
        gathering = self._moving[self.problem.groups[self.problem.spanning_same[:, 0]]]
        if may_add_label(self.problem):
            return gathering
        return (gathering + 2 * self.empty_label).minimum(self._starting_over)

    @cached_property
    def empty_label(self) -> Fraction:
        """Lemma "empty label": if one is, two of the K least attracted groups share a label.

        The less attracted of the two moves to the empty one, and loses only what attracted it.
        """
        if not self.problem.exact or self.labels < 2:
            return Fraction(0)
        pulls = self._by_group(self._attraction)
        return Fraction(int(np.sort(pulls.numerators)[self.labels - 2]), pulls.denominator)

    def invalid_code(self, kind: InvalidCode) -> tuple[Rationals, str]:
        """For each vertex: the bound on bits that are no code, and the reason for `--explain`."""
        if kind == InvalidCode.NO_LABEL:
            text = (
                "A vertex without a code can join the label that repels it least, or a fresh one."
            )
            return self._labelling, text
        if kind == InvalidCode.SPARE_LABEL:
            return self._spare_label()
        if kind == InvalidCode.SEVERAL_LABELS:
            return self._several_labels()
        return self._signed_labels()

    def _spare_label(self) -> tuple[Rationals, str]:
        """Lemma "spare code": an attracting pair on one has both ends there, so each pays half."""
        if may_add_label(self.problem):
            text = "A spare code acts as one more label, which would have cost only lambda."
            return Rationals.full(self.problem.size, self.label_price), text
        text = (
            "A vertex on a spare code can leave it for half its attracting weight, since its "
            "partners there leave too, and then join the real label that repels it least."
        )
        return self._labelling + self._attraction_with_rules * Fraction(1, 2), text

    def _several_labels(self) -> tuple[Rationals, str]:
        """Lemma "several labels": every vertex keeps one at random; some draw beats the mean.

        Ends with a and b labels, s of them shared, lose s(1 - 1/ab) of an attracting weight in the
        mean. That is at most 3/4 of (a - 1)^2 + (b - 1)^2. A dropped label may be left empty.
        """
        dropping = self._attraction_with_rules * Fraction(3, 4) + self.empty_label
        text = (
            "A vertex with no bit set can join the label that repels it least, or a fresh one. "
            "One with several keeps one at random, and loses at most 3/4 of its attracting weight."
        )
        return self._labelling.maximum(dropping), text

    def _signed_labels(self) -> tuple[Rationals, str]:
        """Lemma "backward walls": every vertex keeps one forward wall at random.

        Ends with j and k backward walls lose at most j + k of a repelling weight, and in the mean
        at most 5/4 (j + k) of an attracting one. A dropped label may be left empty.
        """
        rules = at_ends(self.problem.different, self.weights(self.different), self.problem.size)
        attraction = self._attraction_with_rules * Fraction(5, 4)
        text = (
            "A vertex with extra walls keeps one at random. For each that goes it loses at most "
            "its repelling weight, rules included, and 5/4 of its attracting weight."
        )
        return self._repulsion + rules + attraction + self.empty_label, text

    @cached_property
    def _labelling(self) -> Rationals:
        """Lemma "no label": for each vertex, the cheapest way to give it one if it has none."""
        problem, size = self.problem, self.problem.size
        if may_add_label(problem) and not problem.counts_labels:
            return Rationals.full(size, 0)
        # It joins the best of the labels that cost nothing more, and its rules are mended later.
        free = min(problem.paid, self.labels) if problem.counts_labels else self.labels
        against = self._repulsion + at_ends(problem.different, self.different, size)
        joining = self._share(against, max(1, free))
        if may_add_label(problem):
            return joining.minimum(self.label_price)
        # Or it joins the best of the labels that no rule can forbid, and pays for that label.
        clear = self._limit - np.bincount(problem.different.ravel(), minlength=size)
        unopposed = self._share(self._repulsion, np.maximum(clear, 1)) + self.label_price
        return joining.minimum(unopposed).where(clear > 0, joining)

    @cached_property
    def _moving(self) -> Rationals:
        """For each group: the cost of moving it to a label that none of its rules forbid."""
        problem = self.problem
        # Lemma "fresh label": it loses what attracted it, and pays for the label.
        leaving = self._by_group(self._attraction) + self.label_price
        if may_add_label(problem):
            return leaving
        # Lemma "clear label": with r rules, K - r labels are clear, and they share its repulsion.
        rules = np.bincount(problem.groups[problem.different].ravel(), minlength=len(leaving))
        clear = self._limit - rules
        moving = leaving + self._share(self._by_group(self._repulsion), np.maximum(clear, 1))
        return moving.minimum(self._starting_over).where(clear > 0, self._starting_over)

    @cached_property
    def _starting_over(self) -> Fraction:
        """Lemma "starting over": how far the optimum can lie above any labelling, rules aside.

        The optimum is at most a greedy labelling if that fits, and else at most every repulsion.
        """
        problem = self.problem
        pairs, costs, _ = problem.open_costs
        highest, used = costs.maximum(0).sum(), self.labels
        if len(problem.different) and not problem.exact:
            labels = greedy_labelling(problem)
            if labels.max() < used:
                together = labels[pairs[:, 0]] == labels[pairs[:, 1]]
                highest, used = costs[together].sum(), int(labels.max()) + 1
        return highest - costs.minimum(0).sum() + self.label_price * max(0, used - problem.paid)

    @cached_property
    def _repulsion(self) -> Rationals:
        """For each vertex, the sum of the costs that repel it."""
        pairs, costs, _ = self.problem.open_costs
        return at_ends(pairs, costs.maximum(0), self.problem.size)

    @cached_property
    def _attraction(self) -> Rationals:
        """For each vertex, the size of the costs that attract it."""
        pairs, costs, _ = self.problem.open_costs
        return at_ends(pairs, (-costs).maximum(0), self.problem.size)

    @property
    def _attraction_with_rules(self) -> Rationals:
        """The penalty on a `same` rule attracts too."""
        rules = at_ends(self.problem.spanning_same, self.weights(self.same), self.problem.size)
        return self._attraction + rules

    @property
    def _limit(self) -> int:
        return self.problem.limit or self.labels

    def _share(self, total: Rationals, parts: Array | int) -> Rationals:
        """`total / parts`, rounded up to the margin: the least of so many parts is no larger."""
        steps = (total.rounded_up(self.margin) * (1 / self.margin)).reduced()
        return steps.divided_up(parts) * self.margin

    def _by_group(self, by_vertex: Rationals) -> Rationals:
        return by_vertex.sum_by(self.problem.groups, self.problem.group_count)
