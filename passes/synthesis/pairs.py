"""Phases on pairs of registers: find them in a model, plan their network, and lay out its gates.

A test that two registers of L bits are equal is the mean of all the parities of their XOR. Alone it
takes at most 2^L + 2L - 2 CNOTs: XOR one onto the other, walk a Gray code, and undo the XOR. Many
tests share their XORs, as `forests` plans. A term on two qubits is a test with L = 1.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from typing import Literal

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Block, Model, Polynomial, Rationals, Terms, slots
from qgcir.ir.circuit import check_gates

from . import walks
from .forests import SLIDE, WALK, RegisterForest, by_forests, by_hubs, by_matchings
from .subcircuits import Subcircuit, over_z

Goal = Literal["cnots", "depth"]
# Twice the depth has to save 1.4% of the CNOTs.
_DEPTH_POWER = 0.02


@dataclass(frozen=True)
class PlanOptions:
    """What to minimise, and how many more orders of the vertices to try."""

    goal: Goal = "cnots"
    restarts: int = 0


@dataclass(frozen=True, eq=False)
class PairPhases:
    """For each edge, its coefficient on every parity of the XOR of its two `registers`.

    Each register in `own` also has a run of `own_coefficients`, indexed by a mask of its bits,
    for its parities of two or more bits.
    """

    registers: Array
    edges: Array
    coefficients: Rationals
    own: Array
    own_coefficients: Rationals

    @classmethod
    def of(cls, registers: Array, edges: Array, coefficients: Rationals) -> PairPhases:
        return cls(registers, edges, coefficients, np.zeros(0, np.int64), coefficients[:0])

    @property
    def bits(self) -> int:
        return int(self.registers.shape[1])


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A finished forest. Its vertex i is register `order[i]`; `closed` drops all twisting."""

    forest: RegisterForest
    order: Array
    closed: bool
    cnots: int

    @property
    def depth(self) -> int:
        """An estimate, in which a register's qubits all wait for each other."""
        return max(self.forest.ready)


def pair_gates(
    phases: PairPhases, options: PlanOptions, ancillas: range
) -> tuple[Subcircuit, Fraction]:
    """The gates, and a constant to add to the energy that they apply."""
    bits, count = phases.bits, len(phases.edges)
    check_gates(count * 2 * ((1 << bits) + bits - 1))
    spent = walks.useful_ancillas(bits, len(ancillas))
    plan = _best(_plans(phases, options, spent), options.goal)
    if not plan.closed:
        spent = 0
    sets = min(len(ancillas) // spent, len(phases.registers) // 2) if spent else 1
    pools = np.array(ancillas[: sets * spent], dtype=np.int32).reshape(sets, spent)
    # The short walk leaves out a larger share of the test's mean than the full walk does.
    constant = phases.coefficients.sum() * (2**spent - 1) if spent else Fraction(0)
    return _lay_out(phases, plan, pools), constant


def _best(plans: Iterator[_Candidate], goal: Goal) -> _Candidate:
    """The first plan keeps within two slides an edge, so no longer one can win on CNOTs."""
    first = next(plans)
    if goal == "depth":
        return min(chain([first], plans), key=lambda plan: (plan.depth, plan.cnots))
    shorter = (plan for plan in plans if plan.cnots <= first.cnots)
    return min(chain([first], shorter), key=lambda plan: plan.cnots * plan.depth**_DEPTH_POWER)


def _plans(phases: PairPhases, options: PlanOptions, ancillas: int) -> Iterator[_Candidate]:
    bits, size, count, own = phases.bits, len(phases.registers), len(phases.edges), len(phases.own)
    open_cnots, closed_cnots = (1 << bits) - 1 - bits, walks.closed_test(bits, ancillas).cnots
    turn_cnots = bits - 1 if open_cnots < closed_cnots else 0
    strategies: list[Callable[[RegisterForest], None]] = [by_forests]
    # On a sparser graph, hubs save too few slides to make up for their turns.
    if count >= (2 if turn_cnots else 1) * size or options.restarts:
        strategies.append(by_hubs)
    if options.goal == "depth":
        strategies.append(by_matchings)
    for attempt in range(options.restarts + 1):
        order, edges, owners = np.arange(size), phases.edges, phases.own
        if attempt:
            order = np.random.RandomState(attempt).permutation(size)
            edges, owners = np.argsort(order)[edges], np.argsort(order)[owners]
        graph = edges.tolist(), owners.tolist()
        for strategy in strategies:
            turns = 0 if strategy is by_matchings else turn_cnots
            forest = RegisterForest(size, *graph, open_cnots if turns else closed_cnots, turns)
            strategy(forest)
            forest.finish()
            closed = count * closed_cnots + own * (open_cnots + bits - 1)
            twisting = (count + own) * open_cnots + forest.turns * turns if turns else closed
            cnots = bits * forest.slides + min(closed, twisting)
            yield _Candidate(forest, order, closed <= twisting, cnots)


def _lay_out(phases: PairPhases, plan: _Candidate, pools: Array) -> Subcircuit:
    """Put each step's qubits into the pattern of its kind. Edges take the `pools` in turn."""
    bits, count, spent = phases.bits, len(phases.edges), pools.shape[1]
    patterns = walks.step_patterns(bits, plan.closed, spent)
    kinds, vertices, others = np.array(plan.forest.steps).reshape(-1, 3).T
    registers, slides = phases.registers[plan.order], kinds == SLIDE
    # A step's slots: its register, then its control or ancillas, then -1 for "no qubit".
    qubits = np.full((len(kinds), 2 * bits + 1), -1, dtype=np.int32)
    qubits[:, :bits] = registers[vertices]
    qubits[slides, bits:-1] = registers[others[slides]]
    if spent:
        tests = np.flatnonzero(kinds >= WALK)
        qubits[tests, bits : bits + spent] = pools[np.arange(len(tests)) % len(pools)]
    steps, rows = _runs(patterns.gate_starts, kinds)
    gates = patterns.joined.gates[rows]
    gates[:, 1:] = qubits[steps[:, None], gates[:, 1:]]

    steps, rows = _runs(patterns.rotation_starts, kinds)
    items, table = others[steps], phases.coefficients
    if len(phases.own):
        table = Rationals.concatenate([table, phases.own_coefficients])
        own = count + (items - count << bits) + patterns.joined.masks[rows]
        items = np.where(items < count, items, own)
    scaled = table[items] * Rationals(patterns.joined.scales[rows]) if spent else table[items]
    return Subcircuit(gates, scaled)


def _runs(starts: Array, kinds: Array) -> tuple[Array, Array]:
    """Step i stands for the rows from `starts[kinds[i]]` to the next start: each (step, row)."""
    lengths = starts[kinds + 1] - starts[kinds]
    steps = np.arange(len(kinds), dtype=np.int32).repeat(lengths)
    return steps, np.arange(len(steps)) + (starts[kinds + 1] - lengths.cumsum())[steps]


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
