"""The one-hot encoding: a bit for each label, of which exactly one is set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.encodings.base import (
    Encoding,
    Footprint,
    InvalidCode,
    Mismatch,
    Shape,
    allowed_labels,
    bit_products,
    label_prices,
    priced_bits,
)
from qgcir.ir import (
    ONE,
    ZERO,
    Block,
    Model,
    Role,
    Template,
    Tiling,
    Variables,
    bind,
    shapes,
    slots,
    total,
)
from qgcir.problems.terms.pair_tables import PairTable


class OneHot(Encoding):
    name = "one-hot"
    invalid_code = InvalidCode.SEVERAL_LABELS

    def terms(self, model: Model, pairs: int) -> int:
        return model.labels * (pairs + model.problem.size * (model.labels + 1) // 2)

    def allocate(self, model: Model) -> Model:
        allowed = allowed_labels(model)
        registers = np.where(allowed, ONE, ZERO).astype(np.int32)
        allowed[model.pins[:, 0]] = False
        run = Variables("{v0} has label {k1}", np.argwhere(allowed))
        model, numbers = model.with_variables(run)
        registers[allowed] = numbers.ravel()
        return replace(model, registers=registers)

    def equality(self, model: Model, pairs: Array) -> list[Tiling]:
        return agreement(model.registers, pairs)

    def validity(self, model: Model) -> list[Tiling]:
        is_variable = model.registers >= 0
        widths = is_variable.sum(axis=1)
        tilings = []
        for width in np.unique(widths[widths > 0]).tolist():
            chosen = np.flatnonzero(widths == width)
            rows = model.registers[chosen][is_variable[chosen]].reshape(-1, width)
            excess = 1 - total(slots(width))
            tilings.append(Tiling(Template.of(width, excess, excess), rows, chosen))
        return tilings

    def holds(self, model: Model, label: int) -> tuple[Template, Array]:
        return shapes.LINEAR, model.registers[:, [label]]

    def closed(self, model: Model, label: int) -> tuple[Template, Array]:
        return shapes.closed_label(1, label), model.registers[:, [label]]

    def entries(self, model: Model, tables: Sequence[PairTable]) -> list[Tiling]:
        return bit_products(model, model.registers, tables)

    def mismatch(self, model: Model, label: int) -> Mismatch:
        return Mismatch(1 - slots(1)[0], model.registers[:, [label]], 1)

    def priced(self, model: Model, by_bit: list[int]) -> list[Block]:
        return priced_bits(model, label_prices(by_bit, model.labels))

    def sizes(self, shape: Shape, paper: bool) -> Footprint:
        import sympy

        n, m, labels = shape.vertices, shape.pairs, shape.labels
        if paper:
            label_bits, spread = 0, 2 * labels * (m + 2) + shape.load
            if shape.counted:
                label_bits = labels
                spread = spread * labels * sympy.Max(1, (n + 1) / sympy.Integer(4))
        else:
            label_bits, spread = shape.ceiling, shape.with_ceiling(shape.load + 2 * labels)
        within = n * (labels - 1) if shape.penalized else 0
        cnots = labels * (within + 2 * m) + 2 * n * label_bits
        return Footprint(n * labels - shape.banned + label_bits, 0, cnots, spread, 1)

    def paper_cnots(self, model: Model, pairs: int) -> int:
        linked = any(block.role == Role.COUNT and block.penalty for block in model.blocks)
        labels = model.labels
        return labels * (model.problem.size * (labels + (1 if linked else -1)) + 2 * pairs)


def agreement(indicators: Array, pairs: Array) -> list[Tiling]:
    """For each pair: the sum, over the labels, of the product of both ends' indicators."""
    # Each column lies together in memory, which is how the rows are made and expanded.
    rows = np.take(indicators, pairs.T, axis=0).reshape(2, -1).T
    return bind(Tiling.of(shapes.PRODUCT, rows, each=indicators.shape[1]))
