"""The least that each penalty weight must exceed, and why.

A *fault* is a broken rule, a forbidden label, an empty label under `labels = K`, a unit by which a
part misses a limit on sizes, or bits that are no label's code. To *mend* it is to move vertices in
the source problem until it is gone. Each bound here is the most that mending one fault can add to
the objective, with the bounds of any faults that the move makes. If every fault costs more than
that, a state with faults mends into a feasible labelling whose objective is below the state's
energy. Some optimum is a state without faults, so only those are ground states.

A cost *repels* if it is paid for sharing a label, and *attracts* if it is earned. A *group* is a
set of vertices that `same` rules join. No entry of a table is negative, so tables only repel.
docs/guarantees.md proves each lemma under its name here.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from qgcir.base.exact import Array, largest, widen
from qgcir.encodings import InvalidCode
from qgcir.ir import Rationals
from qgcir.problems.bounds import greedy_labelling
from qgcir.problems.problem import LIMITED, PAIRWISE, TABLES, Problem, at_ends
from qgcir.problems.terms.pair_tables import all_pairs

from .stakes import Stakes


def may_add_label(problem: Problem) -> bool:
    """Whether mending may move a vertex to a fresh label, even one past the limit.

    It may if no labelling could pass the limit. It also may if there are no costs: then a labelling
    past the limit pays for more labels than any feasible one, and has nothing to gain.
    It may not if that label could be forbidden, or its part too small.
    """
    if not problem.exchangeable or _has_lower_limit(problem):
        return False
    if problem.limit is None or not len(problem.pairs):
        return True
    return problem.limit >= problem.group_count and not problem.exact


def _has_lower_limit(problem: Problem) -> bool:
    """Whether a part can be too small even though none is too large."""
    for limit in problem.sizes:
        left_over = 0
        if problem.limit and limit.most is not None:
            left_over = limit.total - (problem.limit - 1) * limit.most
        if limit.binding_ends(problem.limit or 1)[0].max() > max(0, left_over):
            return True
    return False


@dataclass(frozen=True, eq=False)
class Bounds(Stakes):
    """The bound for each kind of fault comes first, then the moves that those are made of."""

    def __post_init__(self) -> None:
        self.problem.check_handled(PAIRWISE | LIMITED | TABLES, "the proof of the penalty weights")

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
    def forbidden(self) -> Rationals:
        """For each forbidden label of a vertex: move its group, then refill that label."""
        moving = self._moving[self.problem.groups[self.problem.forbidden[:, 0]]]
        return (moving + self.empty_label).minimum(self._starting_over)

    @cached_property
    def required(self) -> Rationals:
        """For each pair under a rule's table: move its cheaper group, then refill that label."""
        ends = self.problem.groups[all_pairs(self.problem.pair_rules)]
        moving = self._moving[ends[:, 0]].minimum(self._moving[ends[:, 1]])
        return (moving + self.empty_label).minimum(self._starting_over)

    @cached_property
    def size(self) -> tuple[Fraction, str]:
        """For each unit by which a part misses a limit, with the reason for `--explain`."""
        if may_add_label(self.problem):
            # Lemma "fresh label" again: a group that weighs anything leaves, and the excess falls.
            text = (
                "A part that is too large sends a vertex, with its `same` group, to a fresh label. "
                "That costs at most lambda plus the group's attracting weight."
            )
            return self.by_group(self.attraction).max() + self.label_price, text
        text = "Missing a limit costs more than any labelling could save against a feasible one."
        ways = [(self._starting_over, text)]
        if self._shedding is not None:
            text = (
                "A part that is too large has a vertex without rules, and another part has space "
                "for it. Moving the cheapest costs at most lambda plus all its costs."
            )
            ways.append((self._shedding, text))
        if self._sheltering is not None:
            text = (
                "A part that is too large sends a vertex to a label that has no limit, and that no "
                "rule can forbid it. That costs at most lambda plus all its costs."
            )
            ways.append((self._sheltering, text))
        return min(ways, key=lambda way: way[0])

    @cached_property
    def empty_label(self) -> Fraction:
        """Lemma "empty label": if one is, two of the K least attracted groups share a label.

        The less attracted of the two moves to the empty one, and loses only what attracted it.
        """
        if not self.problem.exact or self.labels < 2:
            return Fraction(0)
        if not self.problem.exchangeable or _has_lower_limit(self.problem):
            return self._starting_over
        pulls = self.by_group(self.attraction)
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
        if may_add_label(self.problem) and not self.problem.sizes:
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
        dropping = self._attraction_with_rules * Fraction(3, 4) + self._thinning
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
        bounds = self.repulsion + rules + attraction + self._thinning + self._crowding
        # A backward wall counts as minus one holder of its label, so it can earn what one pays.
        if not self.problem.exchangeable and self.problem.counts_labels:
            bounds += self.label_price + self.margin
        for limit in self.problem.sizes:
            if limit.binding_ends(self.labels)[0].any():
                bounds += self.weights(Rationals.of([self.size[0]])).at(0)
        if self.problem.features & TABLES:
            # Lemma "swing": a backward wall and a forward one go together.
            bounds += self.own_peak + self.of_pair_costs(_swing)
            text += " Of a table it loses at most the widest gap between two rows on any walls."
        if tables := self.problem.pair_rules:
            bounds += self.of_tables(tables, self.weights(self.required), _swing)
        return bounds, text

    @cached_property
    def _labelling(self) -> Rationals:
        """Lemma "no label": for each vertex, the cheapest way to give it one if it has none."""
        problem, size = self.problem, self.problem.size
        if may_add_label(problem) and not problem.counts_labels:
            return Rationals.full(size, 0)
        if may_add_label(problem) and problem.sizes:
            return Rationals.full(size, self.label_price)
        # It joins the best of the labels that cost nothing more, and its rules are mended later.
        free = min(problem.paid, self.labels) if problem.counts_labels else self.labels
        against = self.repulsion + at_ends(problem.different, self.different, size)
        joining = self.share(against, max(1, free))
        if not problem.exchangeable:  # None of the labels that it may take is sure to be paid for.
            if problem.pair_rules:
                against += self.of_tables(problem.pair_rules, self.required, self.largest_column)
            joining = self._best_of(self.choices[problem.groups], against) + self.label_price
        if may_add_label(problem):
            return joining.minimum(self.label_price)
        # Or it joins the best of the labels that no rule can forbid, and pays for that label.
        clear = self.clear_labels(np.arange(size))
        unopposed = self._best_of(np.maximum(clear, 1), self.repulsion) + self.label_price
        cheapest = joining.minimum(unopposed).where(clear > 0, joining)
        return (
            (cheapest + self._crowding).minimum(self._starting_over)
            if problem.limited
            else cheapest
        )

    @cached_property
    def _moving(self) -> Rationals:
        """For each group: the cost of moving it to a label that none of its rules forbid."""
        problem = self.problem
        # Lemma "fresh label": it loses what attracted it, and pays for the label.
        leaving = self.by_group(self.attraction) + self.label_price
        if may_add_label(problem):
            return leaving
        # Lemma "clear label": with r rules, K - r labels are clear, and they share its repulsion.
        clear = self.clear_labels(problem.groups)
        moving = leaving + self._best_of(np.maximum(clear, 1), self.repulsion, self.by_group)
        if problem.sizes:
            moving += self.by_group(self._crowding)
        return moving.minimum(self._starting_over).where(clear > 0, self._starting_over)

    def _best_of(
        self,
        choices: Array,
        repulsion: Rationals,
        gathered: Callable[[Rationals], Rationals] = lambda by_vertex: by_vertex,
    ) -> Rationals:
        """Lemma "best label": the cheapest of so many costs no more than their mean.

        That bounds the tables too, unless their largest entries bound them better.
        """
        best = self.share(gathered(repulsion), choices)
        if not self.problem.features & TABLES:
            return best
        mean = self.share(gathered(repulsion + self.table_sum), choices)
        return mean.minimum(best + gathered(self.table_peak))

    @cached_property
    def _shedding(self) -> Fraction | None:
        """Lemma "free vertex": the cost of moving one out of a part that is too large, if any.

        A vertex is free if it weighs 1 and no rule names it. If the rest weigh no more than the
        limit, a part above it holds enough free vertices to choose among; and some part has space.
        """
        problem = self.problem
        upper = [s for s in problem.sizes if s.most is not None or s.by_label is not None]
        if len(upper) != 1 or _has_lower_limit(problem):
            return None
        free = upper[0].weights == 1
        free[problem.different] = free[problem.same] = free[problem.forbidden[:, 0]] = False
        free[all_pairs(problem.pair_rules)] = False
        most = int(upper[0].ends(self.labels)[1].min())
        choice = most + 1 - int(upper[0].weights[~free].sum())
        if not 1 <= choice <= np.count_nonzero(free) or (problem.exact and not most):
            return None
        costs = self._all_costs[free]
        return (
            Fraction(int(np.sort(costs.numerators)[-choice]), costs.denominator) + self.label_price
        )

    @cached_property
    def _sheltering(self) -> Fraction | None:
        """Lemma "refuge": the cost of moving any group to a safe label without limits, if any."""
        problem = self.problem
        if "label-sizes" not in problem.features or _has_lower_limit(problem):
            return None
        refuges = self.safe_labels(problem.groups)
        for limit in problem.sizes:
            most = limit.ends(self.labels)[1]
            refuges &= most >= limit.total
            heaviest = limit.summed_by(problem.groups, problem.group_count).weights.max()
            if problem.exact and heaviest > most.min():  # It could be alone on its label.
                return None
        if not refuges.any(axis=1).all():
            return None
        return self.by_group(self._all_costs).max() + self.label_price

    @property
    def _all_costs(self) -> Rationals:
        """For each vertex: the most that any one move can add to its costs."""
        return self.attraction + self.repulsion + self.table_peak

    @cached_property
    def _crowding(self) -> Rationals:
        """For each vertex: what mending the sizes can cost once it joins a part."""
        problem = self.problem
        if not problem.sizes:
            return Rationals.full(problem.size, 0)
        if not may_add_label(problem) and self.size[0] == self._starting_over:
            return Rationals.full(problem.size, self._starting_over)
        return Rationals(np.sum([limit.weights for limit in problem.sizes], axis=0)) * self.size[0]

    @property
    def _thinning(self) -> Fraction:
        """What mending can cost once a vertex leaves a part, which may end empty or too small."""
        return self._starting_over if _has_lower_limit(self.problem) else self.empty_label

    @cached_property
    def _starting_over(self) -> Fraction:
        """Lemma "starting over": how far the optimum can lie above any labelling, rules aside.

        The optimum is at most a greedy labelling if that fits, and else at most every repulsion.
        """
        problem = self.problem
        pairs, costs, _ = problem.open_costs
        highest, used = costs.maximum(0).sum() + self.own_peak.sum(), self.labels
        highest += self.of_pair_costs(np.max).sum() / 2
        if problem.limited or (len(problem.different) and not problem.exact):
            labels = greedy_labelling(problem)
            fits = not problem.limited or not problem.violations(labels[None])[0]
            if labels.max() < used and fits:
                together = labels[pairs[:, 0]] == labels[pairs[:, 1]]
                highest, used = costs[together].sum(), int(labels.max()) + 1
                highest += self.table_charge(labels)
        paid = problem.paid if problem.exchangeable else 0
        return highest - costs.minimum(0).sum() + self.label_price * max(0, used - paid)

    @property
    def _attraction_with_rules(self) -> Rationals:
        """The penalty on a `same` rule attracts too."""
        rules = at_ends(self.problem.spanning_same, self.weights(self.same), self.problem.size)
        return self.attraction + rules


def _swing(entries: Array) -> int:
    """The most by which two rows can differ, summed over the signed walls of any register."""
    wide = widen(entries, largest(entries) * len(entries))
    steps = np.diff(wide, axis=1)
    highest = wide[:, 0] + np.maximum(steps, 0).sum(axis=1)
    lowest = wide[:, 0] + np.minimum(steps, 0).sum(axis=1)
    return int(highest.max() - lowest.min())
