"""From a threshold in the user's units to the whole number that an oracle subtracts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational, Real

from qgcir.base.diagnostics import error
from qgcir.base.exact import DOUBLE_INTEGERS, to_fraction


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
