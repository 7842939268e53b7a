"""The rule behind tuned weights: what a typical move costs, where a proof asks for the worst.

A vertex with costs w1, w2, ... has a *stake* of sqrt(w1^2 + w2^2 + ...): about what the objective
changes by when it moves at random. A sampler orders the labels at a temperature near that, so a
penalty of the same size still lets vertices move while it matters.

A one-hot vertex moves by way of having no label, or two. Both should cost little, and about the
same. So each of its bits gets a *price*, which makes its best label about as far below nothing as
its second best is above. For an attracting pair that is the squared form, |w| (x - y)^2 / 2.

The constants were fitted on the design problems of docs/measurements.md.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Rationals

from .stakes import Stakes, from_each_end

# Each weight, in stakes.
_CODE, _RULE, _SIZE = 0.45, 2.0, 0.36
# A vertex's code weight follows this power of its own stake.
_GROWTH = 0.8
# The share of the rule weight that a vertex's code bears, if it has a rule for each label.
_RULE_ON_CODE = 0.55
# The shares of its lead and of its crowding that the price of a bit gives back.
_LEAD, _CROWDING = 0.54, 0.6


class _Outlook(NamedTuple):
    """What each vertex's costs add up to, if every neighbour suits it.

    Its best label costs `floor`, the second `lead` more, and the mean label `crowding` more again.
    """

    floor: Array
    lead: Array
    crowding: Array
    squares: Array


@dataclass(frozen=True, eq=False)
class Typical(Stakes):
    """Sizes are floats, in units of a typical cost. `exact` turns them into weights."""

    @cached_property
    def unit(self) -> Fraction:
        return 2 * self.margin

    def exact(self, size: float) -> Fraction:
        """To four binary digits, which keeps the coefficients on a coarse grid."""
        mantissa, exponent = math.frexp(size)
        return self.unit * round(16 * mantissa) * Fraction(2) ** (exponent - 4)

    def each_exact(self, sizes: Array) -> Rationals:
        """On one grid, of which the mean size is 8 to 16 steps."""
        step = 2.0 ** (math.frexp(np.abs(sizes).mean() or 1)[1] - 4)
        return Rationals(np.rint(sizes / step).astype(np.int64)) * (self.unit * Fraction(step))

    @cached_property
    def stake(self) -> float:
        """Of the mean vertex, and never less than a typical cost."""
        return max(1.0, float(np.sqrt(self._outlook.squares).mean()))

    @property
    def rule(self) -> float:
        return _RULE * self.stake

    def code(self, rule: float) -> Array:
        """For each vertex: the weight on its code. It bears the `rule` weight if rules crowd it."""
        own = np.maximum(np.sqrt(self._outlook.squares) / self.stake, 0.5) ** _GROWTH
        # Where parts hold a vertex or two, some must take dear labels, and would rather have none.
        own *= 1 + 2 * self._parts_per_vertex**2
        return np.hypot(_CODE * self.stake * own, _RULE_ON_CODE * rule * self._rules_per_label)

    def size(self, room: float) -> float:
        """For a load that is off by one mean vertex, if it may be off by so many."""
        # Attractions pull together, so many of them outweigh the stake.
        pull = max(self.stake, float(self._outlook.lead.mean()) / 2)
        # A small part has few vertices, and so no cheap one to send away.
        return _SIZE * pull * (1 + 2 * self._parts_per_vertex) / max(1, 2 * room)

    def price(self, rule: float) -> Array:
        """For each vertex: the price on each of its one-hot bits. Valid codes all pay it alike."""
        floor, lead, crowding, _ = self._outlook
        # A vertex that is also attracted finds a label that few repel it from.
        repelled = crowding / np.maximum(crowding + lead / self.labels, 1e-9)
        crowding = repelled**2 * crowding + rule * self._rules_per_label**2
        return np.asarray(-floor - _LEAD * lead - _CROWDING * crowding)

    @property
    def _parts_per_vertex(self) -> float:
        return min(1, self.labels / self.problem.size) if self.problem.sizes else 0

    @cached_property
    def _outlook(self) -> _Outlook:
        problem, (pairs, costs, _) = self.problem, self.problem.open_costs
        pull, push = self._floats(self.attraction), self._floats(self.repulsion)
        squares = np.bincount(pairs.ravel(), self._floats(costs).repeat(2) ** 2, problem.size)
        sums = np.array([-pull, pull, push / self.labels, squares])
        if len(problem.vertex_costs):
            own = self._floats(problem.vertex_costs).reshape(problem.size, -1)
            dearest = own.max(axis=1, keepdims=True)
            sums += _outlook_of(np.where(problem.allowed[problem.groups], own, dearest))
        for table in problem.pair_costs:
            peak = int(table.entries.max())
            weights = self._floats(table.weights * peak)
            for vertices, entries in from_each_end([table]):
                means = _outlook_of((entries.T / peak).astype(float)).mean(axis=1)
                for row, power in enumerate((1, 1, 1, 2)):
                    sums[row] += means[row] * np.bincount(vertices, weights**power, problem.size)
        return _Outlook(*sums)

    @cached_property
    def _rules_per_label(self) -> Array:
        """For each vertex: the rules that its mean label would break at random, up to 1."""
        size = self.problem.size
        rules = np.bincount(self.problem.different.ravel(), minlength=size) / self.labels
        for vertices, entries in from_each_end(self.problem.pair_rules):
            rules += entries.mean() * np.bincount(vertices, minlength=size)
        return np.minimum(1, rules)

    def _floats(self, values: Rationals) -> Array:
        return (values * (1 / self.unit)).floats()


def _outlook_of(costs: Array) -> Array:
    """The four parts of an `_Outlook`, for each row of costs by label."""
    ordered = np.sort(costs, axis=1)
    best, second = ordered[:, 0], ordered[:, min(1, costs.shape[1] - 1)]
    above = costs - best[:, None]
    typical = above.sum(axis=1) / np.maximum(1, np.count_nonzero(above, axis=1))
    return np.array([best, second - best, np.maximum(0, costs.mean(axis=1) - second), typical**2])
