"""Phases on pairs of registers: plan parity networks, keep the best, and lay out its gates."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Literal

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Rationals
from qgcir.ir.circuit import check_gates

from . import walks
from .network import SLIDE, WALK, Network
from .pieces import Piece
from .strategies import by_forests, by_hubs, by_matchings

Goal = Literal["cnots", "depth"]
# Twice the depth has to save 1.4% of the CNOTs.
_DEPTH_POWER = 0.02


@dataclass(frozen=True)
class Search:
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
class Plan:
    """A finished network. Its vertex i is register `order[i]`; `closed` drops all twisting."""

    network: Network
    order: Array
    closed: bool
    cnots: int

    @property
    def depth(self) -> int:
        """An estimate, in which a register's qubits all wait for each other."""
        return max(self.network.ready)


def pair_piece(phases: PairPhases, search: Search, ancillas: range) -> tuple[Piece, Fraction]:
    """The gates, and a constant to add to the energy that they apply."""
    bits, count = phases.bits, len(phases.edges)
    check_gates(count * 2 * ((1 << bits) + bits - 1))
    spent = walks.useful_ancillas(bits, len(ancillas))
    plan = _best(_plans(phases, search, spent), search.goal)
    if not plan.closed:
        spent = 0
    sets = min(len(ancillas) // spent, len(phases.registers) // 2) if spent else 1
    pools = np.array(ancillas[: sets * spent], dtype=np.int32).reshape(sets, spent)
    # The short walk leaves out a larger share of the test's mean than the full walk does.
    constant = phases.coefficients.sum() * (2**spent - 1) if spent else Fraction(0)
    return _lay_out(phases, plan, pools), constant


def _best(plans: Iterator[Plan], goal: Goal) -> Plan:
    """The first plan keeps within two slides an edge, so no longer one can win on CNOTs."""
    first = next(plans)
    if goal == "depth":
        return min(chain([first], plans), key=lambda plan: (plan.depth, plan.cnots))
    shorter = (plan for plan in plans if plan.cnots <= first.cnots)
    return min(chain([first], shorter), key=lambda plan: plan.cnots * plan.depth**_DEPTH_POWER)


def _plans(phases: PairPhases, search: Search, ancillas: int) -> Iterator[Plan]:
    bits, size, count, own = phases.bits, len(phases.registers), len(phases.edges), len(phases.own)
    open_cnots, closed_cnots = (1 << bits) - 1 - bits, walks.closed_test(bits, ancillas).cnots
    turn_cnots = bits - 1 if open_cnots < closed_cnots else 0
    strategies: list[Callable[[Network], None]] = [by_forests]
    # On a sparser graph, hubs save too few slides to make up for their turns.
    if count >= (2 if turn_cnots else 1) * size or search.restarts:
        strategies.append(by_hubs)
    if search.goal == "depth":
        strategies.append(by_matchings)
    for attempt in range(search.restarts + 1):
        order, edges, owners = np.arange(size), phases.edges, phases.own
        if attempt:
            order = np.random.RandomState(attempt).permutation(size)
            edges, owners = np.argsort(order)[edges], np.argsort(order)[owners]
        graph = edges.tolist(), owners.tolist()
        for strategy in strategies:
            turns = 0 if strategy is by_matchings else turn_cnots
            network = Network(size, *graph, open_cnots if turns else closed_cnots, turns)
            strategy(network)
            network.finish()
            closed = count * closed_cnots + own * (open_cnots + bits - 1)
            twisting = (count + own) * open_cnots + network.turns * turns if turns else closed
            cnots = bits * network.slides + min(closed, twisting)
            yield Plan(network, order, closed <= twisting, cnots)


def _lay_out(phases: PairPhases, plan: Plan, pools: Array) -> Piece:
    """Put each step's qubits into the pattern of its kind. Edges take the `pools` in turn."""
    bits, count, spent = phases.bits, len(phases.edges), pools.shape[1]
    patterns = walks.step_patterns(bits, plan.closed, spent)
    kinds, vertices, others = np.array(plan.network.steps).reshape(-1, 3).T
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
    return Piece(gates, scaled)


def _runs(starts: Array, kinds: Array) -> tuple[Array, Array]:
    """Step i stands for the rows from `starts[kinds[i]]` to the next start: each (step, row)."""
    lengths = starts[kinds + 1] - starts[kinds]
    steps = np.arange(len(kinds), dtype=np.int32).repeat(lengths)
    return steps, np.arange(len(steps)) + (starts[kinds + 1] - lengths.cumsum())[steps]
