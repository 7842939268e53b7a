"""The oracle of a model: one register adds up the objective, and another the broken rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from qgcir.base.exact import Rationals
from qgcir.circuits.oracles.arithmetic import Computation, Register
from qgcir.circuits.oracles.conditions import (
    ALWAYS,
    NEVER,
    Condition,
    LabelTests,
    Sum,
    below,
    equals,
)
from qgcir.circuits.oracles.costs import Scale, table_amounts, varying_costs
from qgcir.ir import Circuit, Model
from qgcir.problems.bounds import conflict_graph, greedy_clique
from qgcir.problems.problem import LIMITED, PAIRWISE, TABLES


@dataclass(frozen=True, eq=False)
class _Load:
    """A label's `total` must be from `least` to `most`, or 0 if it is `optional`."""

    total: Sum
    least: int
    most: int
    optional: bool

    def breach(self, qubits: list[int]) -> Condition:
        def under(number: int) -> Condition:
            excess = number - self.total.least
            return ALWAYS if excess > self.total.span else below(qubits, excess)

        least = min(self.least, self.most + 1)
        too_low = under(least) ^ under(min(least, int(self.optional)))
        return too_low ^ ~under(self.most + 1)

    @property
    def can_be_breached(self) -> bool:
        return self.breach(list(range(self.total.span.bit_length()))) != NEVER


class Oracle:
    """Judges the variables by the model's problem. It reads no blocks, and needs no helper bits."""

    def __init__(self, model: Model) -> None:
        model.problem.check_handled(PAIRWISE | LIMITED | TABLES, "the Grover oracle")
        self._model, self._problem, self._tests = model, model.problem, LabelTests(model)
        problem, costs = model.problem, varying_costs(model)
        step = Rationals.concatenate([costs, table_amounts(problem)]).step() or Fraction(1)
        *amounts, self._price = (int(cost / step) for cost in costs.tolist())
        agreements = (self._tests.agree(*pair) for pair in problem.open_costs.pairs.tolist())
        tabled = ((test, int(cost / step)) for test, cost in self._table_costs())
        self._costs = Sum([*zip(agreements, amounts, strict=True), *tabled])
        # The numbers of labels that a feasible state may pay for.
        fewest = max(problem.paid, model.labels if problem.exact else self._sure_labels)
        most = max(fewest, min(model.labels, problem.size)) if self._price else fewest
        self._charged = range(fewest, most + 1)
        fixed = problem.constant + problem.open_costs.certain + problem.label_cost * fewest
        span = self._costs.span + self._price * (most - fewest)
        self.scale = Scale(fixed + self._costs.least * step, step, span)

    def circuit(self, level: int) -> Circuit:
        """At gamma = pi, it negates the feasible states whose value is below `level` steps."""
        work = Computation(self._model.size)
        # Whichever goes first has the other's qubits for its scratch work.
        if len(self._charged) > 1:
            cheap = work.sign(self.scale.span, level, partial(self._add_objective, work))
            feasible = self._feasible(work)
        else:
            feasible = self._feasible(work)
            cheap = work.sign(self.scale.span, level, partial(self._add_objective, work))
        return work.negating(feasible & cheap)

    @cached_property
    def widest(self) -> Circuit:
        """The circuit that marks every feasible state. No threshold takes more gates or qubits."""
        return self.circuit(self.scale.span + 1)

    @cached_property
    def _sure_labels(self) -> int:
        """So many labels are in every feasible state. Presolve may have left fewer than `paid`."""
        problem = self._problem
        if not problem.size or not (problem.label_cost or problem.exact):
            return 0
        pinned = len(np.unique(self._model.pins[:, 1]))
        return max(len(greedy_clique(conflict_graph(problem))), problem.parts_to_fit, pinned)

    def _table_costs(self) -> Iterator[tuple[Condition, Fraction]]:
        """Each amount that a vertex or a pair can pay, under the condition that it does."""
        problem, tests, labels = self._problem, self._tests, self._model.labels
        for vertex in range(problem.size if len(problem.vertex_costs) else 0):
            costs = problem.vertex_costs[vertex * labels : (vertex + 1) * labels]
            for amount in np.unique(costs.numerators[costs.signs() > 0]).tolist():
                test = tests.among(vertex, costs.numerators == amount)
                yield test, Fraction(amount, costs.denominator)
        for table in problem.pair_costs:
            for entry in np.unique(table.entries[table.entries > 0]).tolist():
                for pair, weight in zip(table.pairs.tolist(), table.weights.tolist(), strict=True):
                    yield tests.at_cells(pair, table.entries == entry), weight * entry

    def _add_objective(self, work: Computation, value: Register) -> None:
        fewest = self._charged[0]
        if len(self._charged) > 1 and self._sure_labels >= fewest:
            value.shift(-self._price * fewest)
            self._add_labels(work, value, self._price)
        elif len(self._charged) > 1:
            with work.holding(self._charged[-1], partial(self._add_labels, work)) as used:
                for number in self._charged:
                    work.add(value, self._price * (number - fewest), equals(used, number))
        work.add_sum(value, self._costs)

    def _add_labels(self, work: Computation, register: Register, amount: int = 1) -> None:
        """Add `amount` for each label that is used."""
        for label in range(self._model.labels):
            holders = self._total(label, [1] * self._problem.size)
            if holders.least:
                register.shift(amount)
                continue
            with work.summing(holders) as qubits:
                work.add(register, amount, ~equals(qubits, 0))

    def _feasible(self, work: Computation) -> Condition:
        rules = Sum([(breach, 1) for breach in self._breaches()])
        loads = [load for load in self._loads() if load.can_be_breached]
        if rules.least:
            return NEVER
        broken = work.open(rules.span + len(loads))
        work.add_sum(broken, rules)
        for load in loads:
            with work.summing(load.total) as qubits:
                work.add(broken, 1, load.breach(qubits))
        work.close(broken)
        return equals(broken.qubits, 0)

    def _breaches(self) -> Iterator[Condition]:
        problem, tests = self._problem, self._tests
        yield from (tests.agree(*pair) for pair in problem.different.tolist())
        yield from (~tests.agree(*pair) for pair in problem.spanning_same.tolist())
        yield from (tests.holds(*row) for row in problem.forbidden.tolist())
        for rule in problem.pair_rules:
            yield from (tests.at_cells(pair, rule.entries > 0) for pair in rule.pairs.tolist())

    def _loads(self) -> Iterator[_Load]:
        """For each label: the limits on sizes, and under `labels = K` that it is used."""
        problem, labels, ranges = self._problem, self._model.labels, []
        for limit in problem.sizes:
            weights, (leasts, mosts) = limit.weights.tolist(), limit.binding_ends(labels)
            # Weightless vertices count as a fraction, so that only an unused label has no load.
            parts = 1 + weights.count(0) if leasts.any() else 1
            if parts > 1:
                weights = [weight * parts or 1 for weight in weights]
            ends = zip(leasts.tolist(), mosts.tolist(), strict=True)
            ranges.append((weights, [(low * parts, (high + 1) * parts - 1) for low, high in ends]))
        all_used = problem.exact and self._sure_labels < labels
        if all_used and not any(all(weights) for weights, _ in ranges):
            ranges.append(([1] * problem.size, [(1, problem.size)] * labels))
        for weights, by_label in ranges:
            needed = all_used and all(weights)
            for label, (least, most) in enumerate(by_label):
                yield _Load(self._total(label, weights), max(least, needed), most, not needed)

    def _total(self, label: int, weights: list[int]) -> Sum:
        return Sum([(self._tests.holds(v, label), weight) for v, weight in enumerate(weights)])
