"""Quadratization with an indicator for each vertex and code."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from qgcir.base.exact import Array
from qgcir.encodings.base import bit_products
from qgcir.encodings.one_hot import agreement
from qgcir.ir import (
    ZERO,
    Block,
    Feature,
    Guarantee,
    Model,
    Polynomial,
    Rationals,
    Reason,
    Role,
    Template,
    Tiling,
    Variables,
    bind,
    check_terms,
    shapes,
    slots,
)
from qgcir.pipeline import Pass, Result
from qgcir.problems.problem import TABLES
from qgcir.problems.terms.pair_tables import PairTable

from .encodings.weights import may_add_label
from .quadratic.gadgets import is_quadratic, with_gadgets

_MISSING = (
    "A vertex that hides its indicator escapes its repelling costs, and its rules and label "
    "count; it pays as much as all of them. Where a fresh label would mend it, one rule is enough."
)
_FALSE = "A false indicator pays the vertex's whole attracting weight, which is all it can earn."


@dataclass(frozen=True)
class Minterms(Pass):
    """Quadratize with one auxiliary for each vertex and label, which says that the vertex holds it.

    Every pair then costs one coupler a label. An indicator one bit away from the register's code
    is free, so an annealer can recolour a vertex without climbing a barrier.
    """

    name = "minterms"
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.TABLES
    proved = True
    quadratizes = True

    def apply(self, model: Model) -> Result:
        named = [block for block in model.blocks if model.code.binary and _is_known(block)]
        if all(map(is_quadratic, named)):
            return Result(with_gadgets(model))
        bits = model.registers.shape[1]
        closed = any(block.template.kind == "spare" for block in named)
        codes = model.labels if closed else 1 << bits
        pairs = sum(len(block.rows) for block in named if block.template.kind == "equal")
        check_terms(model, codes * (pairs + model.problem.size * (bits + 1)))
        hiding, pretending = _weights(named, model)

        # Only a vertex that some term looks at needs indicators, and none for a forbidden label.
        watched = (hiding + pretending).signs() > 0
        wanted = np.repeat(watched[:, None], codes, axis=1)
        for block in named:
            if block.template.kind == "holds" and block.role == Role.RULE:
                forbidden = _vertices(block, model)[block.weights.signs() > 0, 0]
                wanted[forbidden, block.template.arguments[0]] = False
        lowered = replace(model, blocks=tuple(b for b in model.blocks if b not in named))
        run = Variables("{v0} holds code {k1}", np.argwhere(wanted), auxiliary=True)
        lowered, numbers = lowered.with_variables(run)
        indicators = np.full(wanted.shape, ZERO, dtype=np.int32)
        indicators[wanted] = numbers.ravel()
        for block in named:
            lowered = lowered.with_blocks(_on_indicators(block, model, indicators))
        for weights, reward, text in ((hiding, 1, _MISSING), (pretending, 0, _FALSE)):
            ties = _ties(model.registers, indicators, weights, reward)
            lowered = lowered.with_blocks(ties, Reason("auxiliary", weights.max(), text))
        return Result(with_gadgets(lowered))


def _is_known(block: Block) -> bool:
    """A table must only repel, or a few false indicators at both ends could earn many entries."""
    if block.template.kind != "table":
        return bool(block.template.kind)
    entries = shapes.entries_of(block.template).ravel()
    return block.weights.min() >= 0 and all(e >= 0 and e.denominator == 1 for e in entries)


def _vertices(block: Block, model: Model) -> Array:
    """For each row, the one or two vertices whose registers it reads."""
    on_pair = block.template.kind in ("equal", "table")
    return model.owners[block.rows[:, [0, -1] if on_pair else [0]]]


def _weights(blocks: list[Block], model: Model) -> tuple[Rationals, Rationals]:
    """For each vertex: the penalty for a missing indicator, and the extra for a false one."""
    size = model.problem.size
    mendable = (
        model.guarantee == Guarantee.OPTIMAL
        and may_add_label(model.problem)
        and not model.problem.sizes
    )
    costs = rules = limits = attraction = Rationals.full(size, 0)
    by_label: dict[int, Rationals] = {}
    for block in blocks:
        repelling = block.weights.maximum(0)
        if block.template.kind == "table":
            repelling *= int(shapes.entries_of(block.template).max())
        for vertices in _vertices(block, model).T:
            if block.weights.min() < 0:
                attraction += (repelling - block.weights).sum_by(vertices, size)
            if block.template.kind in ("spare", "closed-label") or _opens_a_label(block):
                limits = limits.maximum(repelling.max_by(vertices, size))
            elif block.role == Role.RULE and mendable:
                rules = rules.maximum(repelling.max_by(vertices, size))
            elif block.template.kind == "holds" and model.problem.features & TABLES:
                label = block.template.arguments[0]  # It pays for only one of its labels.
                by_label[label] = repelling.sum_by(vertices, size) + by_label.get(label, 0)
            else:
                costs += repelling.sum_by(vertices, size)
    costs += reduce(Rationals.maximum, by_label.values(), Rationals.full(size, 0))
    return costs + rules.maximum(limits), attraction


def _opens_a_label(block: Block) -> bool:
    return block.template.kind == "holds-unless" and block.role == Role.COUNT


def _on_indicators(block: Block, model: Model, indicators: Array) -> list[Block]:
    kind, vertices = block.template.kind, _vertices(block, model)
    if kind == "spare":
        return []  # A spare code has no indicator, and so pays for a missing one.
    if kind in ("equal", "table"):
        found = _on_pairs(block, model, indicators)
        return [
            part.weighted(block.weights, block.role, block.penalty, block.lines) for part in found
        ]
    rows = indicators[vertices, block.template.arguments[0]]
    if kind == "holds":
        return bind(replace(block, template=shapes.LINEAR, rows=rows))
    held, last = slots(2)
    term = held * last if kind == "holds-if" else held - held * last
    rows = np.column_stack([rows, block.rows[:, -1]])
    return bind(replace(block, template=Template.of(2, term), rows=rows))


def _on_pairs(block: Block, model: Model, indicators: Array) -> list[Tiling]:
    pairs, codes = _vertices(block, model), indicators.shape[1]
    if block.template.kind == "equal":
        return agreement(indicators, pairs)
    entries = shapes.entries_of(block.template)[:codes, :codes]
    table = PairTable(
        Rationals.of(entries.ravel()).numerators.reshape(codes, -1), pairs, block.weights
    )
    return bit_products(model, indicators, [table])


def _ties(registers: Array, indicators: Array, weights: Rationals, reward: int) -> Iterator[Block]:
    """Each indicator pays its distance from the register; a true one earns back the `reward`."""
    bits, codes = registers.shape[1], indicators.shape[1]
    # The distance to a code is its set bits, less those that the register shares, plus the rest.
    terms: dict[tuple[int, ...], int] = {(): reward}
    for code in range(codes):
        terms[(bits + code,)] = code.bit_count() - reward
        terms.update({(bit, bits + code): 1 - 2 * (code >> bit & 1) for bit in range(bits)})
    term = Polynomial(terms)
    rows = np.concatenate([registers, indicators], axis=1)
    block = Block(Template.of(bits + codes, term), rows, weights, Role.AUXILIARY, "auxiliary")
    yield from bind(block.subset(weights.signs() > 0))
