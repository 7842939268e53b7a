"""Find the equality tests of a model, and the other terms that can ride along with them."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Block, Model, Polynomial, Rationals, Terms, slots

from .pairs import PairPhases
from .pieces import over_z


def split_equalities(model: Model) -> tuple[PairPhases | None, Model]:
    """The tests between two vertices' registers of 2 or more bits, and the model without them.

    A test is the sum of all the parities of the registers' XOR, over their number.
    """
    bits = model.registers.shape[1]
    tests = [block for block in model.blocks if bits >= 2 and _is_test(block, bits)]
    if not tests:
        return None, model
    rows = np.concatenate([block.rows for block in tests]).reshape(-1, bits)
    vertices = model.owners[rows[:, 0]]
    if vertices.min() < 0 or not np.array_equal(model.registers[vertices], rows):
        return None, model
    weights = Rationals.concatenate([block.weights for block in tests]) * Fraction(1, 1 << bits)
    ends, size = np.sort(vertices.reshape(-1, 2), axis=1), len(model.registers)
    keys, groups = np.unique(ends[:, 0] * size + ends[:, 1], return_inverse=True)
    totals = weights.sum_by(groups, len(keys))
    kept = np.flatnonzero(totals.numerators)
    others = tuple(block for block in model.blocks if not _is_test(block, bits))
    rest = replace(model, blocks=others, offset=model.offset + weights.sum())
    if not len(kept):
        return None, rest
    used, edges = np.unique(np.divmod(keys[kept], size), return_inverse=True)
    registers = model.registers[used]
    if np.bincount(registers.ravel()).max() > 1:
        return None, model
    return PairPhases.of(registers, edges.reshape(2, -1).T, totals[kept]), rest


def take_own_terms(phases: PairPhases, terms: Terms) -> tuple[PairPhases, Terms]:
    """Hand the network the terms inside each register that has every parity of its bits.

    Spare codes and pinned neighbours give such terms. Their walk then doubles as a turn. A
    register in a wider term is left alone, since that term's tour passes those parities anyway.
    """
    if terms.degree < 2:
        return phases, terms
    (size, bits), holders = phases.registers.shape, _holders(phases, terms.size)
    parts = {degree: part for degree, part in terms.by_degree.items() if degree >= 2}
    # The last entry stands for the variables that are in no register.
    found, toured = np.zeros(size + 1, dtype=np.int64), np.arange(size + 1) == size
    homes = {}
    for degree, (monomials, _) in parts.items():
        holder = holders[monomials]
        inside = (holder == holder[:, :1]).all(axis=1)
        homes[degree] = np.where(inside, holder[:, 0], size)
        found += np.bincount(homes[degree], minlength=size + 1)
        toured[holder[~inside]] |= degree > 2
    taken = (found == (1 << bits) - 1 - bits) & ~toured
    own, numbers = np.flatnonzero(taken), np.cumsum(taken) - 1
    masks = np.zeros(terms.size, dtype=np.int64)
    masks[phases.registers] = 1 << np.arange(bits)
    table, left = Rationals.full(len(own) << bits, 0), dict(terms.by_degree)
    for degree, (monomials, coefficients) in parts.items():
        moved = taken[homes[degree]]
        places = (numbers[homes[degree][moved]] << bits) + masks[monomials[moved]].sum(axis=1)
        table += over_z(coefficients[moved], degree).sum_by(places, len(table))
        left[degree] = monomials[~moved], coefficients[~moved]
    left = {degree: part for degree, part in left.items() if len(part[0])}
    return replace(phases, own=own, own_coefficients=table), replace(terms, by_degree=left)


def may_overlap(phases: PairPhases, terms: Terms) -> bool:
    """Whether a term lies wholly in two or more registers, and so might cancel one of a test."""
    if terms.degree < 2:
        return False
    holders, outside = _holders(phases, terms.size), len(phases.registers)
    spans = (holders[monomials] for monomials, _ in terms.by_degree.values())
    return any(((s.min(axis=1) < s.max(axis=1)) & (s.max(axis=1) < outside)).any() for s in spans)


def _holders(phases: PairPhases, variables: int) -> Array:
    """Each variable's register, or the number of registers if it is in none."""
    holders = np.full(variables, len(phases.registers))
    holders[phases.registers] = np.arange(len(phases.registers))[:, None]
    return holders


def _is_test(block: Block, bits: int) -> bool:
    # The factors decide, not the kind, so that a pass need not name what it builds.
    return block.template.width == 2 * bits and block.template.factors == _test_factors(bits)


@lru_cache(maxsize=32)
def _test_factors(bits: int) -> tuple[Polynomial, ...]:
    spins = slots(2 * bits, spin=True)
    return tuple((1 + spins[bit] * spins[bits + bit]) * Fraction(1, 2) for bit in range(bits))
