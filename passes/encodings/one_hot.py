"""The one-hot encoding: a bit for each label, of which exactly one is set."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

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
    shapes,
    slots,
    total,
)

from .base import Mismatch, Scheme, allowed_labels, encoding_reason, label_prices
from .weights import Needs


class OneHot(Scheme):
    def terms(self, model: Model, pairs: int) -> int:
        return model.labels * (pairs + model.problem.size * (model.labels + 1) // 2)

    def allocate(self, model: Model) -> tuple[Model, Array]:
        allowed = allowed_labels(model)
        registers = np.where(allowed, ONE, ZERO).astype(np.int32)
        allowed[model.pins[:, 0]] = False
        model, numbers = model.with_variables(
            Variables("{v0} has label {k1}", np.argwhere(allowed))
        )
        registers[allowed] = numbers.ravel()
        return model, registers

    def equality(self, model: Model, pairs: Array, weights: Rationals, role: Role) -> list[Block]:
        return agreement(model.registers, pairs, weights, role)

    def validity(self, model: Model, needs: Needs) -> tuple[list[Block], Reason]:
        bounds = needs.vacancy.maximum(needs.attraction() * Fraction(3, 4) + needs.witness)
        weights = needs.weights(bounds)
        is_variable = model.registers >= 0
        widths = is_variable.sum(axis=1)
        blocks = []
        for width in np.unique(widths[widths > 0]).tolist():
            chosen = widths == width
            rows = model.registers[chosen][is_variable[chosen]].reshape(-1, width)
            excess = 1 - total(slots(width))
            template = Template.of(width, excess, excess)
            blocks.append(Block(template, rows, weights[chosen], Role.ENCODING))
        text = (
            "A vertex with no bit set can join the label that repels it least, or a fresh one. "
            "One with several keeps one at random, and loses at most 3/4 of its attracting weight."
        )
        return blocks, encoding_reason(bounds, text)

    def marks(self, model: Model, label: int) -> Array:
        return model.registers[:, [label]]

    def mismatch(self, model: Model, label: int) -> Mismatch:
        return Mismatch(1 - slots(1)[0], model.registers[:, [label]], 1)

    def prices(self, by_bit: list[int], labels: int) -> list[int]:
        return label_prices(by_bit, labels)


def agreement(indicators: Array, pairs: Array, weights: Rationals, role: Role) -> list[Block]:
    """Blocks for each pair's weight times the sum, over labels, of both ends' indicators."""
    rows = np.take(indicators, pairs, axis=0).transpose(0, 2, 1).reshape(-1, 2)
    return bind(Block(shapes.PRODUCT, rows, weights.repeat(indicators.shape[1]), role))
