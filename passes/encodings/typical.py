"""The rule behind tuned weights: what a typical move costs, where a proof asks for the worst.

A vertex with costs w1, w2, ... has a *stake* of sqrt(w1^2 + w2^2 + ...): about what its objective
changes by when it moves at random. A sampler orders the labels at a temperature near that, so a
penalty of the same size still lets vertices move while it matters. The factors were fitted on
the problems that docs/measurements.md names.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Rationals

from .stakes import Stakes

# Each weight, in stakes.
_CODE, _RULE, _SIZE = 0.45, 2.0, 0.35
# A vertex's code weight follows this power of its own stake.
_GROWTH = 0.8
# The share of the rule weight that a vertex's code bears, if it has a rule for each label.
_RULE_ON_CODE = 0.55
# The shares of its attraction and of its crowding that the price of a bit offsets.
_PULL, _PUSH = 0.46, 0.6


@dataclass(frozen=True, eq=False)
class Typical(Stakes):
    """Sizes are floats, in units of a typical cost. `exact` turns them into weights."""

    @cached_property
    def unit(self) -> Fraction:
        return 2 * self.margin

    def exact(self, size: float) -> Fraction:
        """To five binary digits, which keeps the coefficients on a coarse grid."""
        mantissa, exponent = math.frexp(size)
        return self.unit * round(32 * mantissa) * Fraction(2) ** (exponent - 5)

    def each_exact(self, sizes: Array) -> Rationals:
        """On one grid, of which the mean size is 8 to 16 steps."""
        step = 2.0 ** (math.frexp(np.abs(sizes).mean() or 1)[1] - 4)
        return Rationals(np.rint(sizes / step).astype(np.int64)) * (self.unit * Fraction(step))

    @cached_property
    def stakes(self) -> Array:
        """For each vertex."""
        pairs, costs, _ = self.problem.open_costs
        squares = self._floats(costs).repeat(2) ** 2
        return np.sqrt(np.bincount(pairs.ravel(), squares, self.problem.size))

    @cached_property
    def stake(self) -> float:
        """Of the mean vertex, and never less than a typical cost."""
        return max(1.0, float(self.stakes.mean()))

    @property
    def rule(self) -> float:
        return _RULE * self.stake

    def code(self, rule: float) -> Array:
        """For each vertex: the weight on its code. It bears the `rule` weight if rules crowd it."""
        own = self.stake * np.maximum(self.stakes / self.stake, 0.5) ** _GROWTH
        return np.hypot(_CODE * own, _RULE_ON_CODE * rule * np.minimum(1, self._rules_per_label))

    def size(self, room: float) -> float:
        """For a load that is off by one mean vertex, if it may be off by so many."""
        return _SIZE * self.stake / max(1, 2 * room)

    def bit_price(self, rule: float, relief: float) -> Array:
        """For each vertex: a price on each of its one-hot bits, which valid codes all pay alike.

        Half its attraction makes a pair pay |w| (x - y)^2 / 2, so extra bits gain nothing. The
        `relief` is a share of what repels it from a mean label, and which no bit at all escapes.
        """
        pull, push = self._floats(self.attraction), self._floats(self.repulsion)
        share = push / np.maximum(pull + push, 1e-9)
        crowding = share**2 * push / self.labels + rule * np.minimum(1, self._rules_per_label) ** 2
        return np.asarray(_PULL * pull - _PUSH * crowding - relief * self.code(rule))

    @cached_property
    def _rules_per_label(self) -> Array:
        return (
            np.bincount(self.problem.different.ravel(), minlength=self.problem.size) / self.labels
        )

    def _floats(self, values: Rationals) -> Array:
        return (values * (1 / self.unit)).floats()
