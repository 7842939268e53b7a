"""The domain-wall encoding: label c is c ones followed by zeros, in C - 1 bits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qgcir.base.exact import Array, largest, widen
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
from qgcir.ir import ONE, ZERO, Block, Model, Template, Tiling, Variables, bind, shapes, slots
from qgcir.problems.terms.pair_tables import PairTable


class DomainWall(Encoding):
    name = "domain-wall"
    invalid_code = InvalidCode.SIGNED_LABELS

    def terms(self, model: Model, pairs: int) -> int:
        return model.labels * (4 * pairs + 2 * model.problem.size)

    def allocate(self, model: Model) -> Model:
        # Bit c says "label > c". Where label c is ruled out, it is the bit before it again.
        allowed = allowed_labels(model)
        below = np.cumsum(allowed, axis=1)[:, :-1]
        above = allowed.sum(axis=1, keepdims=True) - below
        fresh = allowed[:, :-1] & (above > 0)
        model, _ = model.with_variables(
            Variables("{v0} has a label above {k1}", np.argwhere(fresh))
        )
        latest = np.cumsum(fresh).reshape(fresh.shape) - 1
        registers = np.select([above == 0, below == 0], [ZERO, ONE], latest)
        return replace(model, registers=registers.astype(np.int32))

    def equality(self, model: Model, pairs: Array) -> list[Tiling]:
        a, b, c, d = slots(4)
        rows = _walls(model)[pairs].transpose(0, 2, 1, 3).reshape(-1, 4)
        tiling = Tiling.of(Template.of(4, a - b, c - d), rows, each=model.labels)
        return bind(tiling, repeats=len(model.banned) > 0)

    def validity(self, model: Model) -> list[Tiling]:
        earlier, later = slots(2)
        backward = Template.of(2, later - earlier * later)
        tiling = Tiling.of(backward, _walls(model).reshape(-1, 2), each=model.labels)
        return bind(tiling, repeats=len(model.banned) > 0)

    def holds(self, model: Model, label: int) -> tuple[Template, Array]:
        earlier, later = slots(2)
        return Template.of(2, earlier - later), _walls(model)[:, label]

    def closed(self, model: Model, label: int) -> tuple[Template, Array]:
        return shapes.closed_label(1, label), model.registers[:, [label - 1]]

    def entries(self, model: Model, tables: Sequence[PairTable]) -> list[Tiling]:
        # Over the bits that say "label >= c", a table becomes its differences in both directions.
        # Those of a distance or an order are 0 away from the diagonal.
        at_least = np.pad(model.registers, ((0, 0), (1, 0)), constant_values=ONE)
        steps = [replace(table, entries=second_differences(table.entries)) for table in tables]
        return bit_products(model, at_least, steps)

    def mismatch(self, model: Model, label: int) -> Mismatch:
        earlier, later = slots(2)
        return Mismatch(1 - earlier + later, _walls(model)[:, label], 2)

    def priced(self, model: Model, by_bit: list[int]) -> list[Block]:
        prices = label_prices(by_bit, model.labels)
        return priced_bits(model, [higher - lower for lower, higher in pairwise(prices)])

    def sizes(self, shape: Shape, paper: bool) -> Footprint:
        shape = replace(shape, ceiling=0) if paper else shape
        n, labels = shape.vertices, shape.labels
        within = labels - 2 if shape.penalized else 0
        couplers = shape.pairs * (3 * labels - 5) + n * (within + shape.ceiling)
        spread = shape.with_ceiling(2 * shape.load)
        if paper and shape.counted:
            spread *= (n + 1) ** shape.bits
        return Footprint(
            n * (labels - 1) - shape.banned + shape.ceiling, 0, 2 * couplers, spread, 2
        )


def second_differences(entries: Array) -> Array:
    wide = widen(entries, 4 * largest(entries))
    return np.diff(np.diff(wide, axis=0, prepend=0), axis=1, prepend=0)


def _walls(model: Model) -> Array:
    """For each vertex and label, the two bits that read 1, 0 when the vertex holds the label."""
    padded = np.pad(model.registers, ((0, 0), (1, 1)), constant_values=((0, 0), (ONE, ZERO)))
    return sliding_window_view(padded, 2, axis=1)
