"""Phases on pairs of registers: plan parity networks, keep the best, and lay out its gates."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Literal

import numpy as np

from qgcir.exact import Array
from qgcir.ir import Rationals
from qgcir.ir.circuit_size import check_gates

from . import walks
from .network import OWN_WALK, SLIDE, TURN, TURN_BACK, WALK, Network
from .pieces import Piece, tiled
from .strategies import by_forests, by_hubs, by_matchings
from .walks import Pattern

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
    closed_walk = (
        walks.zero_test(bits, spent) if spent else walks.walk(bits, closed=True, singles=True)
    )

    plan = _best(_plans(phases, search, closed_walk), search.goal)
    if not (spent and plan.closed):
        return _lay_out(phases, plan, closed_walk, np.zeros((1, 0), np.int32)), Fraction(0)
    sets = min(len(ancillas) // spent, len(phases.registers) // 2)
    pools = np.array(ancillas[: sets * spent]).reshape(sets, spent)
    # The short walk leaves out a larger share of the test's mean than the full walk does.
    return _lay_out(phases, plan, closed_walk, pools), phases.coefficients.sum() * (2**spent - 1)


def _best(plans: Iterator[Plan], goal: Goal) -> Plan:
    """The first plan keeps within two slides an edge, so no longer one can win on CNOTs."""
    first = next(plans)
    if goal == "depth":
        return min(chain([first], plans), key=lambda plan: (plan.depth, plan.cnots))
    shorter = (plan for plan in plans if plan.cnots <= first.cnots)
    return min(chain([first], shorter), key=lambda plan: plan.cnots * plan.depth**_DEPTH_POWER)


def _plans(phases: PairPhases, search: Search, closed_walk: Pattern) -> Iterator[Plan]:
    bits, size, count, own = phases.bits, len(phases.registers), len(phases.edges), len(phases.own)
    open_cnots = (1 << bits) - 1 - bits
    turn_cnots = bits - 1 if open_cnots < closed_walk.cnots else 0
    strategies: list[Callable[[Network], None]] = [by_forests]
    # On a sparser graph a hub seldom finds its neighbours together.
    if count >= 2 * size or search.restarts:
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
            network = Network(size, *graph, open_cnots if turns else closed_walk.cnots, turns)
            strategy(network)
            network.finish()
            closed = count * closed_walk.cnots + own * (open_cnots + bits - 1)
            twisting = (count + own) * open_cnots + network.turns * turns if turns else closed
            cnots = bits * network.slides + min(closed, twisting)
            yield Plan(network, order, closed <= twisting, cnots)


def _patterns(bits: int, closed: bool, closed_walk: Pattern) -> dict[int, Pattern]:
    """The gates of each kind of step."""
    own_walk = walks.walk(bits, closed=closed, singles=False)
    if closed:
        return {SLIDE: walks.slide(bits), WALK: closed_walk, OWN_WALK: own_walk}
    open_walk = walks.walk(bits, closed=False, singles=True)
    forward = {TURN: walks.turn(bits), WALK: open_walk, OWN_WALK: own_walk}
    backward = {kind + 1: pattern.backward() for kind, pattern in forward.items()}
    return {SLIDE: walks.slide(bits), **forward, **backward}


def _lay_out(phases: PairPhases, plan: Plan, closed_walk: Pattern, pools: Array) -> Piece:
    """Tile each kind of step's pattern into its places. Edges take the `pools` in turn."""
    steps = np.array(plan.network.steps).reshape(-1, 3)
    if plan.closed:
        steps = steps[(steps[:, 0] == SLIDE) | (steps[:, 0] > TURN_BACK)]
        steps[:, 0] -= (steps[:, 0] > SLIDE) & (steps[:, 0] % 2 == 0)
    kinds, vertices, others = steps.T
    patterns = _patterns(phases.bits, plan.closed, closed_walk)
    lengths = np.zeros((max(patterns) + 1, 2), dtype=np.int64)
    for kind, pattern in patterns.items():
        lengths[kind] = len(pattern.gates), len(pattern.masks)
    ends = lengths[kinds].cumsum(axis=0)
    gates = np.empty((ends[-1, 0], 3), dtype=np.int32)
    sources, scales = np.empty((2, ends[-1, 1]), dtype=np.int64)
    registers, count = phases.registers[plan.order], len(phases.edges)
    for kind in np.flatnonzero(np.bincount(kinds)).tolist():
        pattern, chosen = patterns[kind], np.flatnonzero(kinds == kind)
        qubits, items = registers[vertices[chosen]], others[chosen]
        if kind == SLIDE:
            qubits = np.hstack([qubits, registers[items]])
        elif pools.size:
            qubits = np.hstack([qubits, pools[np.arange(len(chosen)) % len(pools)]])
        places = ends[chosen, :1] + np.arange(-len(pattern.gates), 0)
        gates[places.ravel()] = tiled(pattern.gates, qubits)
        if len(pattern.masks):
            places, items = ends[chosen, 1:] + np.arange(-len(pattern.masks), 0), items[:, None]
            own = kind >= OWN_WALK
            sources[places] = (
                count + (items - count << phases.bits) + pattern.masks if own else items
            )
            scales[places] = pattern.scales
    table = Rationals.concatenate([phases.coefficients, phases.own_coefficients])
    return Piece(gates, table[sources] * Rationals(scales) if pools.size else table[sources])
