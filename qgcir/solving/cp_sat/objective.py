"""The objective in whole numbers, which are all that CP-SAT takes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from qgcir.base.exact import Rationals
from qgcir.problems.problem import Problem

# CP-SAT gives its bounds as doubles, which hold every sum of this size exactly.
_MOST_TOTAL = 2**40


@dataclass(frozen=True)
class WholeObjective:
    """`constant + unit * (the costs paid + price * labels)` is never above the true objective.

    It is equal unless `rounded`. The `costs` are those of `Problem.open_costs`.
    """

    costs: list[int]
    price: int
    unit: Fraction
    constant: Fraction
    rounded: bool

    @classmethod
    def of(cls, problem: Problem) -> WholeObjective:
        costs = problem.open_costs.costs
        both = Rationals.concatenate([costs, Rationals.of([problem.label_cost])])
        total = abs(costs).sum() + problem.label_cost * max(problem.size, problem.paid)
        step = both.step() or Fraction(1)
        unit = max(step, total / _MOST_TOTAL)
        scaled = both * (1 / unit)
        *whole, price = (top // scaled.denominator for top in scaled.numerators.tolist())
        return cls(whole, price, unit, problem.constant, unit != step)

    def highest_below(self, objective: Fraction) -> int:
        """The largest sum that a labelling with a lower `objective` can have."""
        return math.ceil((objective - self.constant) / self.unit) - 1

    def bound(self, least_sum: float) -> Fraction:
        return self.constant + self.unit * math.floor(least_sum)
