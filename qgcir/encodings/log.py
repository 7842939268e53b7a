"""The log encoding: a label is the binary number in ceil(log2 C) bits."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from qgcir.base.exact import Array
from qgcir.encodings.base import (
    Encoding,
    Footprint,
    InvalidCode,
    Mismatch,
    Shape,
    pinned_labels,
    priced_bits,
    with_subjects,
    with_whole_registers,
)
from qgcir.ir import Block, Model, Template, Tiling, bind, check_terms, shapes, slots, total
from qgcir.problems.terms.pair_tables import PairTable


class Log(Encoding):
    name = "log"
    invalid_code = InvalidCode.SPARE_LABEL

    def terms(self, model: Model, pairs: int) -> int:
        return (model.problem.size + 2 * pairs) * shapes.code_bits(model.labels)

    def allocate(self, model: Model) -> Model:
        return with_whole_registers(model, shapes.code_bits(model.labels))

    def equality(self, model: Model, pairs: Array) -> list[Tiling]:
        registers, bits = model.registers, model.registers.shape[1]
        rows = np.take(registers, pairs, axis=0).reshape(len(pairs), 2 * bits)
        tests = Tiling.of(shapes.equal(bits), rows)
        if not len(model.pins):
            return [tests]
        pinned = pinned_labels(model)[pairs]
        one_pinned = (pinned >= 0).sum(axis=1) == 1
        tilings = bind(tests.subset(~one_pinned))
        for label in np.unique(pinned[one_pinned].max(axis=1)).tolist():
            chosen = np.flatnonzero(one_pinned & (pinned.max(axis=1) == label))
            free = pairs[chosen][pinned[chosen] < 0]
            tilings.append(Tiling(shapes.holds(bits, label), registers[free], chosen))
        return tilings

    def validity(self, model: Model) -> list[Tiling]:
        bits = model.registers.shape[1]
        if model.labels == 1 << bits:
            return []
        return bind(Tiling.of(shapes.spare(bits, model.labels), model.registers))

    def holds(self, model: Model, label: int) -> tuple[Template, Array]:
        return shapes.holds(model.registers.shape[1], label), model.registers

    def holds_if(self, model: Model, label: int, bit: bool) -> tuple[Template, Array]:
        if not (bits := model.registers.shape[1]):
            return super().holds_if(model, label, bit)
        return (shapes.holds_if if bit else shapes.holds_unless)(bits, label), model.registers

    def closed(self, model: Model, label: int) -> tuple[Template, Array]:
        marks = shapes.set_bits(label)
        return shapes.closed_label(len(marks), label), model.registers[:, marks]

    def entries(self, model: Model, tables: Sequence[PairTable]) -> list[Tiling]:
        registers, tilings = model.registers, []
        check_terms(model, len(tables) * 4 ** registers.shape[1])
        for table, subjects in with_subjects(tables):
            rows = registers[table.pairs].reshape(len(subjects), 2 * registers.shape[1])
            tilings += bind(Tiling(shapes.table(table.entries), rows, subjects))
        return tilings

    def mismatch(self, model: Model, label: int) -> Mismatch:
        bits = model.registers.shape[1]
        return Mismatch(bits - total(shapes.bit_matches(slots(bits), label)), model.registers, bits)

    def priced(self, model: Model, by_bit: list[int]) -> list[Block]:
        return priced_bits(model, by_bit)

    def sizes(self, shape: Shape, paper: bool) -> Footprint:
        n, m, bits, codes = shape.vertices, shape.pairs, shape.bits, 2**shape.bits
        quadratic = bits in (0, 1)
        if paper:
            growth = (n + 1) ** bits * Fraction(1, 4) if shape.counted else 1
            auxiliaries = 0 if quadratic else m * (2 * bits - 2)
            return Footprint(
                n * bits, auxiliaries, m * _ladders(bits), 5 * shape.load * growth, bits
            )
        on_pairs = 0 if bits == 0 else m * (codes + 2 * bits - 2)
        on_vertices = 2 * n * shape.marks
        if shape.penalized:
            on_vertices += n * (0 if shape.labels == codes else codes)
            on_vertices += (n if shape.banned else 0) * codes
        minterms = (n - shape.idle) * shape.labels - shape.banned
        auxiliaries = minterms if shape.gadgets is None else shape.gadgets
        return Footprint(
            n * bits + shape.ceiling,
            0 if quadratic else auxiliaries,
            on_pairs + on_vertices,
            shape.with_ceiling(shape.load + bits),
            bits,
        )

    def paper_cnots(self, model: Model, pairs: int) -> int:
        return int(pairs * _ladders(model.registers.shape[1]))


def _ladders(bits: Any) -> Any:
    """The CNOTs in a ladder for each term of one equality test."""
    return 2 * (bits - 1) * 2**bits + 2
