"""What each vertex has at stake, and the grid of values on which weights lie."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from qgcir.base.exact import Array, largest, widen
from qgcir.ir import Rationals
from qgcir.problems.problem import Problem, at_ends
from qgcir.problems.terms.pair_tables import PairTable, all_pairs, all_weights


@dataclass(frozen=True, eq=False)
class Stakes:
    """For `problem` with so many `labels` on offer, in the units of its objective."""

    problem: Problem
    labels: int

    @cached_property
    def margin(self) -> Fraction:
        """How far a weight stands above its bound: half a typical cost, or 1 if there is none."""
        sizes = [abs(self.problem.open_costs.costs)]
        sizes += [self.problem.vertex_costs[self.problem.vertex_costs.signs() > 0]]
        for table in self.problem.pair_costs:
            sizes.append(table.weights * Rationals(table.entries[table.entries > 0]).median())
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

    def clear_labels(self, groups: Array) -> Array:
        """For each of these `groups` of vertices: how many labels its rules leave it at worst.

        A `different` rule takes one away, and a table as many as one of its columns forbids.
        """
        problem, count = self.problem, int(groups.max(initial=-1)) + 1
        clear = np.zeros(count, np.int64)
        clear[groups] = self.choices[problem.groups]
        clear -= np.bincount(groups[problem.different].ravel(), minlength=count)
        if not problem.pair_rules:
            return clear
        for vertices, entries in from_each_end(problem.pair_rules):
            np.subtract.at(clear, groups[vertices], entries.sum(axis=0).max())
        return np.asarray(np.maximum(clear, self.safe_labels(groups).sum(axis=1)))

    def safe_labels(self, groups: Array) -> Array:
        """A group-by-label table of those that break no rule, whatever the other groups take."""
        problem = self.problem
        safe = problem.allowed[problem.groups[np.unique(groups, return_index=True)[1]]]
        safe[groups[problem.different]] = False
        for vertices, entries in from_each_end(problem.pair_rules):
            safe[groups[vertices]] &= ~entries.any(axis=1)
        return np.asarray(safe)

    @cached_property
    def table_peak(self) -> Rationals:
        """For each vertex, the most that its tables of costs can charge it."""
        return self.own_peak + self.of_pair_costs(np.max)

    @cached_property
    def table_sum(self) -> Rationals:
        """For each vertex, the most that its tables can charge all its labels together."""
        return self._own(np.sum) + self.of_pair_costs(self.largest_column)

    @cached_property
    def own_peak(self) -> Rationals:
        """For each vertex, the most that a label which it may take costs it."""
        return self._own(np.max)

    def table_charge(self, labels: Array) -> Fraction:
        """What the tables of costs charge one labelling."""
        problem = self.problem
        charge = sum((table.paid(labels[None]).at(0) for table in problem.pair_costs), Fraction(0))
        if len(problem.vertex_costs):
            charge += problem.vertex_costs[np.arange(problem.size) * self.labels + labels].sum()
        return charge

    def _own(self, combine: Callable[..., Array]) -> Rationals:
        problem, costs = self.problem, self.problem.vertex_costs
        if not len(costs):
            return Rationals.full(problem.size, 0)
        rows = widen(costs.numerators, largest(costs.numerators) * self.labels)
        rows = np.where(problem.allowed[problem.groups], rows.reshape(problem.size, -1), 0)
        return Rationals(combine(rows, axis=1), costs.denominator)

    def largest_column(self, entries: Array) -> int:
        """Its sum. Ends that a `same` rule joins move together, so the diagonal is one too."""
        wide = widen(entries, largest(entries) * len(entries))
        return int(max(wide.sum(axis=0).max(), wide.trace() if len(self.problem.same) else 0))

    def of_pair_costs(self, measure: Callable[[Array], int]) -> Rationals:
        tables = self.problem.pair_costs
        return self.of_tables(tables, all_weights(tables), measure)

    def of_tables(
        self, tables: Sequence[PairTable], weights: Rationals, measure: Callable[[Array], int]
    ) -> Rationals:
        """For each vertex, the sum over its pairs of their weight times a measure of their table.

        The measure sees the table with a row for each label of that vertex.
        """
        total, pairs = Rationals.full(self.problem.size, 0), all_pairs(tables)
        which = np.repeat(np.arange(len(tables)), [len(table.pairs) for table in tables])
        for end in range(2 if tables else 0):
            measures = Rationals.of(int(measure(t.entries.T if end else t.entries)) for t in tables)
            total += (weights * measures[which]).sum_by(pairs[:, end], self.problem.size)
        return total

    def share(self, total: Rationals, parts: Array | int) -> Rationals:
        """`total / parts`, rounded up to the margin: the least of so many parts is no larger."""
        steps = (total.rounded_up(self.margin) * (1 / self.margin)).reduced()
        return steps.divided_up(parts) * self.margin

    def by_group(self, by_vertex: Rationals) -> Rationals:
        return by_vertex.sum_by(self.problem.groups, self.problem.group_count)


def from_each_end(tables: Sequence[PairTable]) -> Iterator[tuple[Array, Array]]:
    """The vertices at one end of a table's pairs, and the table with their labels as rows."""
    for table in tables:
        yield table.pairs[:, 0], table.entries
        yield table.pairs[:, 1], table.entries.T
