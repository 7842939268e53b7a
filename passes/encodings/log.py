"""The log encoding: a label is the binary number in ceil(log2 C) bits."""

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
    Variables,
    bind,
    shapes,
    slots,
    total,
)

from .base import Mismatch, Scheme, encoding_reason
from .weights import Needs, has_room


class Log(Scheme):
    def terms(self, model: Model, pairs: int) -> int:
        return (model.problem.size + 2 * pairs) * shapes.code_bits(model.labels)

    def allocate(self, model: Model) -> tuple[Model, Array]:
        bits = shapes.code_bits(model.labels)
        free = np.flatnonzero(_pinned_labels(model) < 0)
        model, numbers = model.with_variables(Variables("bit {j} of {v0}", free[:, None], bits))
        registers = np.empty((model.problem.size, bits), dtype=np.int32)
        registers[free] = numbers
        registers[model.pins[:, 0]] = np.where(model.pins[:, 1:] >> np.arange(bits) & 1, ONE, ZERO)
        return model, registers

    def equality(self, model: Model, pairs: Array, weights: Rationals, role: Role) -> list[Block]:
        registers, bits = model.registers, model.registers.shape[1]
        rows = np.take(registers, pairs, axis=0).reshape(len(pairs), 2 * bits)
        block = Block(shapes.equal(bits), rows, weights, role)
        if not len(model.pins):
            return [block]
        pinned = _pinned_labels(model)[pairs]
        one_pinned = (pinned >= 0).sum(axis=1) == 1
        blocks = bind(block.subset(~one_pinned))
        for label in np.unique(pinned[one_pinned].max(axis=1)).tolist():
            chosen = one_pinned & (pinned.max(axis=1) == label)
            free = pairs[chosen][pinned[chosen] < 0]
            blocks.append(Block(shapes.holds(bits, label), registers[free], weights[chosen], role))
        return blocks

    def validity(self, model: Model, needs: Needs) -> tuple[list[Block], Reason]:
        problem, bits = model.problem, model.registers.shape[1]
        if model.labels == 1 << bits:
            return [], encoding_reason(Rationals.of([]), "Every code is a label.")
        if has_room(problem):
            bounds = Rationals.full(problem.size, needs.price)
            text = "A spare code acts as one more label, which would have cost only lambda."
        else:
            bounds = needs.vacancy + needs.attraction() * Fraction(1, 2)
            text = (
                "A vertex on a spare code can leave it for half its attracting weight, since its "
                "partners there leave too, and then join the real label that repels it least."
            )
        template = shapes.spare(bits, model.labels)
        block = Block(template, model.registers, needs.weights(bounds), Role.ENCODING)
        return bind(block), encoding_reason(bounds, text)

    def marks(self, model: Model, label: int) -> Array:
        return model.registers[:, shapes.set_bits(label)]

    def mismatch(self, model: Model, label: int) -> Mismatch:
        bits = model.registers.shape[1]
        return Mismatch(bits - total(shapes.bit_matches(slots(bits), label)), model.registers, bits)

    def prices(self, by_bit: list[int], labels: int) -> list[int]:
        return by_bit


def _pinned_labels(model: Model) -> Array:
    labels = np.full(model.problem.size, -1)
    labels[model.pins[:, 0]] = model.pins[:, 1]
    return labels
