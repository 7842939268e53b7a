"""The domain-wall encoding: label c is c ones followed by zeros, in C - 1 bits."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qgcir.base.exact import Array
from qgcir.ir import (
    ONE,
    ZERO,
    Block,
    Model,
    Rationals,
    Reason,
    Role,
    Template,
    Variables,
    bind,
    slots,
)
from qgcir.problems.problem import at_ends

from .base import Mismatch, Scheme, allowed_labels, encoding_reason, label_prices
from .weights import Needs


class DomainWall(Scheme):
    def terms(self, model: Model, pairs: int) -> int:
        return model.labels * (4 * pairs + 2 * model.problem.size)

    def allocate(self, model: Model) -> tuple[Model, Array]:
        # Bit c says "label > c". Where label c is ruled out, it is the bit before it again.
        allowed = allowed_labels(model)
        below = np.cumsum(allowed, axis=1)[:, :-1]
        above = allowed.sum(axis=1, keepdims=True) - below
        fresh = allowed[:, :-1] & (above > 0)
        model, _ = model.with_variables(
            Variables("{v0} has a label above {k1}", np.argwhere(fresh))
        )
        latest = np.cumsum(fresh).reshape(fresh.shape) - 1
        return model, np.select([above == 0, below == 0], [ZERO, ONE], latest).astype(np.int32)

    def equality(self, model: Model, pairs: Array, weights: Rationals, role: Role) -> list[Block]:
        a, b, c, d = slots(4)
        rows = _walls(model)[pairs].transpose(0, 2, 1, 3).reshape(-1, 4)
        block = Block(Template.of(4, a - b, c - d), rows, weights.repeat(model.labels), role)
        return bind(block, repeats=len(model.banned) > 0)

    def validity(self, model: Model, needs: Needs) -> tuple[list[Block], Reason]:
        problem = model.problem
        rules = at_ends(problem.different, needs.weights(needs.different), problem.size)
        bounds = needs.signed_costs(1) + rules + needs.attraction() * Fraction(5, 4) + needs.witness
        earlier, later = slots(2)
        rows = _walls(model).reshape(-1, 2)
        weights = needs.weights(bounds).repeat(model.labels)
        block = Block(Template.of(2, later - earlier * later), rows, weights, Role.ENCODING)
        text = (
            "A vertex with extra walls keeps one at random. For each that goes it loses at most "
            "its repelling weight, rules included, and 5/4 of its attracting weight."
        )
        return bind(block, repeats=len(model.banned) > 0), encoding_reason(bounds, text)

    def marks(self, model: Model, label: int) -> Array:
        return model.registers[:, [label - 1]]

    def mismatch(self, model: Model, label: int) -> Mismatch:
        earlier, later = slots(2)
        return Mismatch(1 - earlier + later, _walls(model)[:, label], 2)

    def prices(self, by_bit: list[int], labels: int) -> list[int]:
        return [higher - lower for lower, higher in pairwise(label_prices(by_bit, labels))]


def _walls(model: Model) -> Array:
    """For each vertex and label, the two bits that read 1, 0 when the vertex holds the label."""
    padded = np.pad(model.registers, ((0, 0), (1, 1)), constant_values=((0, 0), (ONE, ZERO)))
    return sliding_window_view(padded, 2, axis=1)
