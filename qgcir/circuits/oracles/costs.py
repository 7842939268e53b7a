"""An oracle adds whole numbers, so costs and thresholds become multiples of one step."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Rational, Real

from qgcir.base.diagnostics import Diagnostic, error, warning
from qgcir.base.exact import DOUBLE_INTEGERS, Rationals, show_number, to_fraction
from qgcir.ir import Guarantee, Model
from qgcir.problems.problem import Problem

# By default, costs stay exact up to so many bits. Past that, exactness is lost anyway, and every
# bit is a qubit.
EXACT_BITS = 20
ROUNDED_BITS = 12


@dataclass(frozen=True)
class Scale:
    """A feasible state's objective is `least` plus its value, from 0 to `span`, times `step`."""

    least: Fraction
    step: Fraction
    span: int

    def objective(self, value: int) -> Fraction:
        return self.least + value * self.step

    def level(self, threshold: object) -> int:
        """The first value that is not below `threshold`, or span + 1.

        A float is compared with the objective as a solution shows it, which is a float too.
        """
        try:
            if isinstance(threshold, Rational) or not isinstance(threshold, Real):
                exact = to_fraction(threshold)
            elif math.isinf(threshold):
                return self.span + 1 if float(threshold) > 0 else 0
            else:
                exact = _first_shown_as(float(threshold))
        except ValueError:
            message = f"the threshold must be a number, not {threshold!r:.40}"
            raise error("options", message) from None
        return min(max(0, math.ceil((exact - self.least) / self.step)), self.span + 1)


def _first_shown_as(number: float) -> Fraction:
    if abs(number) >= DOUBLE_INTEGERS:  # Whole objectives are shown exactly.
        return Fraction(number)
    return (Fraction(number) + Fraction(math.nextafter(number, -math.inf))) / 2


def varying_costs(model: Model) -> Rationals:
    """The costs that no rule decides, and then lambda, or 0 if every labelling pays the same."""
    problem = model.problem
    price = problem.label_cost if _unpaid_labels(model) else 0
    return Rationals.concatenate([problem.open_costs.costs, Rationals.of([price])])


def table_amounts(problem: Problem) -> Rationals:
    """Amounts with the same step and the same largest as all that the tables can charge."""
    amounts = [problem.vertex_costs]
    for table in problem.pair_costs:
        step = math.gcd(*table.entries.ravel().tolist())
        amounts += [table.weights * step, table.weights * int(table.entries.max())]
    return Rationals.concatenate(amounts)


def with_whole_costs(model: Model, bits: int | None) -> tuple[Model, Fraction, list[Diagnostic]]:
    """The model with no cost above 2^bits - 1 steps, and the most that this moves an objective.

    That tolerance also bounds the change in the difference between two objectives.
    """
    problem, costs = model.problem, varying_costs(model)
    every = Rationals.concatenate([costs, tabled := table_amounts(problem)])
    peak = abs(every).max()
    needed = int(peak / (every.step() or 1)).bit_length()
    if needed <= (bits or EXACT_BITS):
        return model, Fraction(0), []
    remedy = f"--cost-bits {needed} keeps them exact; or round them, as in `round(weight, 2)`"
    if len(tabled):
        message = f"the costs need {needed} bits, and the oracle cannot round those of a table"
        raise error("unsupported", message, problem.span("cost"), remedy)
    bits = int(bits or ROUNDED_BITS)
    step = peak / (2**bits - 1)
    whole = Rationals.of(round(cost / step) * step for cost in costs.tolist())
    errors = whole - costs
    tolerance = abs(errors[:-1]).sum() + abs(errors.at(-1)) * _unpaid_labels(model)
    kept = whole[:-1].signs() != 0
    rounded = replace(
        problem,
        pairs=problem.open_costs.pairs[kept],
        costs=whole[:-1][kept],
        label_cost=problem.label_cost + errors.at(-1),
        constant=problem.constant + problem.open_costs.certain - errors.at(-1) * problem.paid,
    )
    message = (
        f"the costs are rounded to {bits} bits, as multiples of {show_number(step)}, so the oracle "
        f"may misjudge a state within {show_number(tolerance)} of the threshold"
    )
    caution = warning("rounding", message, problem.span("cost"), remedy)
    return replace(model, problem=rounded).weakened(Guarantee.FEASIBLE), tolerance, [caution]


def _unpaid_labels(model: Model) -> int:
    problem = model.problem
    return max(0, min(model.labels, problem.size) - problem.paid) if problem.counts_labels else 0
