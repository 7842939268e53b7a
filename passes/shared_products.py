"""Quadratization with each vertex's bit products shared among all its terms."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import (
    Block,
    Feature,
    Model,
    Polynomial,
    Rationals,
    Reason,
    Role,
    Template,
    Variables,
    check_terms,
    shapes,
    slots,
)
from qgcir.pipeline import Pass, Result

from .quadratic.gadgets import influences, is_quadratic, product_penalty, with_gadgets

# A factor of a rewritten monomial: the column that tells its vertex and the mask of its bits,
# or the column of a variable outside the registers and 0.
_Factor = tuple[int, int]


@dataclass(frozen=True)
class SharedProducts(Pass):
    """Quadratize with 2^L - 1 - L auxiliaries for each vertex, however many pairs there are."""

    name = "shared-products"
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.TABLES
    proved = True
    quadratizes = True

    def apply(self, model: Model) -> Result:
        shared = [block for block in model.blocks if _is_shareable(block, model)]
        if not shared:
            return Result(with_gadgets(model))
        check_terms(model, sum(len(block.rows) * block.template.size_bound for block in shared))
        bits = model.registers.shape[1]
        rewrites = [_rewrite(block, model) for block in shared]
        stakes = Rationals.full(model.problem.size << bits, 0)
        for block, (polynomial, factors) in zip(shared, rewrites, strict=True):
            stakes += _stakes(block, polynomial, factors, model)
        weights = _with_descendants(stakes, bits)

        masks = np.arange(1 << bits)
        wanted = (weights.signs().reshape(-1, 1 << bits) > 0) & (masks & (masks - 1) > 0)
        keys = np.argwhere(wanted)
        lowered = replace(model, blocks=tuple(b for b in model.blocks if b not in shared))
        run = Variables("product of the bits in mask {k1} of {v0}", keys, auxiliary=True)
        lowered, numbers = lowered.with_variables(run)
        table = np.zeros(wanted.shape, dtype=np.int32)
        table[:, 1 << np.arange(bits)] = model.registers
        table[wanted] = numbers.ravel()

        for block, (polynomial, factors) in zip(shared, rewrites, strict=True):
            columns = [
                table[model.owners[block.rows[:, column]], mask] if mask else block.rows[:, column]
                for column, mask in factors
            ]
            template = Template.of(len(factors), polynomial)
            rewritten = replace(block, template=template, rows=np.column_stack(columns))
            lowered = lowered.with_blocks([rewritten])
        return Result(with_gadgets(_with_penalties(lowered, table, keys, weights[wanted.ravel()])))


def _is_shareable(block: Block, model: Model) -> bool:
    return model.code.binary and bool(block.template.kind) and not is_quadratic(block)


def _rewrite(block: Block, model: Model) -> tuple[Polynomial, list[_Factor]]:
    """The block's template with each vertex's bits in a monomial as one slot, and those slots."""
    row = block.rows[0]
    owners = model.owners[row].tolist()
    parts = [
        (owners.index(owner), 1 << model.registers[owner].tolist().index(variable))
        if owner >= 0
        else (column, 0)
        for column, (owner, variable) in enumerate(zip(owners, row.tolist(), strict=True))
    ]
    numbers: dict[_Factor, int] = {}
    terms = []
    for monomial, coefficient in block.template.polynomial.terms.items():
        masks: dict[int, int] = {}
        for slot in monomial:
            masks[parts[slot][0]] = masks.get(parts[slot][0], 0) | parts[slot][1]
        factors = (numbers.setdefault(factor, len(numbers)) for factor in masks.items())
        terms.append((tuple(sorted(factors)), coefficient))
    return Polynomial(terms), list(numbers)


def _stakes(
    block: Block, polynomial: Polynomial, factors: list[_Factor], model: Model
) -> Rationals:
    """For each vertex and mask, the most that this block changes if that product is wrong."""
    bits, influence = model.registers.shape[1], influences(polynomial)
    products = [(slot, *factor) for slot, factor in enumerate(factors) if factor[1].bit_count() > 1]
    cells = [model.owners[block.rows[:, column]] << bits | mask for _, column, mask in products]
    values = Rationals.concatenate(
        [abs(block.weights) * influence[slot] for slot, _, _ in products]
    )
    return values.sum_by(np.concatenate(cells), model.problem.size << bits)


def _with_descendants(stakes: Rationals, bits: int) -> Rationals:
    """Add each product's stake to those it is built on: the mask less its top bit, and so on."""
    vertices, masks = np.divmod(np.arange(len(stakes)), 1 << bits)
    for bit in reversed(range(bits)):
        topped = np.flatnonzero(masks >> bit == 1)
        parents = vertices[topped] << bits | masks[topped] ^ 1 << bit
        stakes += stakes[topped].sum_by(parents, len(stakes))
    return stakes


def _with_penalties(model: Model, table: Array, keys: Array, weights: Rationals) -> Model:
    vertices, masks = keys.T
    tops = np.array([1 << shapes.code_bits(mask + 1) >> 1 for mask in range(table.shape[1])])[masks]
    rows = np.column_stack([table[vertices, part] for part in (masks ^ tops, tops, masks)])
    template = Template.of(3, product_penalty(*slots(3)))
    text = (
        "All that a product, and the products built on it, could change by being wrong, "
        "summed over every term that uses them."
    )
    block = Block(template, rows, weights, Role.AUXILIARY, "auxiliary")
    return model.with_blocks([block], Reason("auxiliary", weights.max(), text))
