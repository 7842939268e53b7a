"""The exact change that a set of moves makes, as a quadratic function of one bit for each.

A pair's cost depends on two labels, each of which depends on at most one bit. So the change is
quadratic as it stands, with no encoding to enforce.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array, Rationals, largest, widen
from qgcir.base.options import Options
from qgcir.compiler.driver import compile_problem
from qgcir.ir import Model, Stage
from qgcir.pipeline import Pass, Result
from qgcir.problems.problem import Problem
from qgcir.solving.decomposition.loads import Headroom
from qgcir.solving.decomposition.walker import TableIndex, Walker
from qgcir.targets.program import Program

# Sums of whole numbers with this many bits in all are exact in doubles, over bits and over spins.
_EXACT_BITS = 44
_MODERATE = 10**100


class Move(NamedTuple):
    """One bit: if it is 1, `vertices[i]` takes `labels[i]`. Moves of a model share no vertex.

    An `evicted` move breaks a rule of the search's own if it stays: that is how a walker is
    asked to go uphill.
    """

    vertices: list[int]
    labels: list[int]
    evicted: bool = False


@dataclass(frozen=True, eq=False)
class SmallModel:
    """Upper triangular matrices Q, each standing for x Q x, over the moves and then auxiliaries.

    At the best auxiliaries, `costs` gives the change in the objective, in the whole numbers of
    `PairIndex`. `rules` gives the change in the number of broken rules. Staying changes nothing.
    """

    moves: list[Move]
    costs: Array
    rules: Array

    @classmethod
    def of(cls, walker: Walker, moves: list[Move], size: int) -> SmallModel:
        """The model of the first `moves` that keep it exact and within `size` variables."""
        if loads := walker.loads:
            room = Headroom(loads)
            moves = [move for move in moves if room.admits(*_as_arrays(walker, move))]
        moves, charged = _admitted(walker, moves, size)
        width = len(moves) + _auxiliaries(charged)
        costs, rules = _pair_changes(walker, moves, width)
        if tables := walker.index.tables:
            _add_table_changes(walker, tables, moves, costs, rules)
        _charge_labels(costs, charged, len(moves), walker.index.price)
        if loads and loads.missed:
            # Only a guide: a move that comes nearer to a limit counts as one rule mended.
            for bit, move in enumerate(moves):
                rules[bit, bit] -= loads.change(*_as_arrays(walker, move)) < 0
        return cls(moves, costs, rules)

    @property
    def size(self) -> int:
        return len(self.costs)

    def changes(self, bits: Array) -> tuple[Array, Array]:
        """For each read, the change in broken rules and in cost. Its auxiliaries are ignored."""
        count = len(self.moves)
        taken = bits[:, :count].astype(np.int64)
        fields = taken @ self.costs[:count]
        auxiliaries = np.minimum(fields[:, count:] + self.costs.diagonal()[count:], 0)
        costs = (fields[:, :count] * taken).sum(axis=1) + auxiliaries.sum(axis=1)
        return ((taken @ self.rules[:count, :count]) * taken).sum(axis=1), costs

    def relabelling(self, bits: Array) -> tuple[Array, Array]:
        """The vertices that one read moves, and their new labels."""
        vertices, labels, _ = _columns([m for m, bit in zip(self.moves, bits, strict=False) if bit])
        return vertices, labels

    @property
    def rule_weight(self) -> int:
        """The energy of a broken rule. It exceeds two bounds.

        The first is the most that any state saves: x y <= (x + y) / 2 shares each negative
        coupling between its bits. So a state that breaks more rules lies above staying.
        The second is the most that one move costs, so one that mends a rule lies below staying.
        """
        linear, lowering = self.costs.diagonal(), np.minimum(np.triu(self.costs, 1), 0)
        doubled = 2 * linear + lowering.sum(axis=0) + lowering.sum(axis=1)
        bound = max(-int(np.minimum(doubled, 0).sum()) // 2, int(linear.max()))
        # A margin that an annealer can feel.
        return bound + max(1, bound // 4)

    def energy(self) -> Array:
        """The matrix to sample: costs, weighted rules, and a reward for each eviction.

        The reward exceeds all that its move can cost, whatever the other bits are. So every
        ground state takes the move, and among the states that do, the energy is still exact.
        """
        weight = self.rule_weight
        reach = 4 * self.size**2 * (largest(self.costs) + weight * (1 + largest(self.rules)))
        energy: Array = widen(self.costs, reach) + widen(self.rules, reach) * weight
        raising = np.maximum(np.triu(energy, 1), 0)
        margin = max(1, largest(energy) // 8)
        for bit, move in enumerate(self.moves):
            if move.evicted:
                most = raising[bit].sum() + raising[:, bit].sum()
                energy[bit, bit] = min(energy[bit, bit], -most - margin)
        return energy


# For a label, the bits that decide whether it is used, each with the value that uses it.
_Users = list[tuple[int, int]]


def _admitted(walker: Walker, moves: list[Move], size: int) -> tuple[list[Move], list[_Users]]:
    """The moves to keep, and the labels whose price then depends on the bits."""
    problem, moves = walker.index.problem, moves[:size]
    if not problem.exact and not problem.counts_labels:
        return moves, []
    while True:
        open_labels = _open_labels(walker, moves)
        if problem.exact:
            # `labels = K` needs no weight: a move that could leave a label unused is not offered.
            risky = {users[-1][0] for users in open_labels}
            if not risky:
                return moves, []
            moves = [move for bit, move in enumerate(moves) if bit not in risky]
            continue
        occupied = sum(any(value == 0 for _, value in users) for users in open_labels)
        fewest = len(walker.parts) - occupied
        if fewest + len(open_labels) <= problem.paid:
            return moves, []
        # The charge is linear in the labels used only from `paid` on, and one is always used.
        if max(1, fewest) >= problem.paid and len(moves) + _auxiliaries(open_labels) <= size:
            return moves, open_labels
        moves = moves[: -1 - len(moves) // 64]


def _open_labels(walker: Walker, moves: list[Move]) -> list[_Users]:
    """The labels that some states use, and others do not."""
    users: dict[int, _Users] = defaultdict(list)
    leaving: Counter[int] = Counter()
    certain: set[int] = set()
    for bit, move in enumerate(moves):
        sources = walker.labels[move.vertices].tolist()
        leaving.update(sources)
        certain |= set(sources) & set(move.labels)
        for value, labels in enumerate((sources, move.labels)):
            for label in set(labels):
                users[label].append((bit, value))
    return [
        found
        for label, found in users.items()
        if label not in certain and leaving[label] == len(walker.parts.get(label, ()))
    ]


def _auxiliaries(open_labels: list[_Users]) -> int:
    return sum(len(users) > 1 for users in open_labels)


def _charge_labels(costs: Array, open_labels: list[_Users], auxiliary: int, price: int) -> None:
    """Add lambda for each label that comes into use, and take it off for each that is emptied.

    With u users, lambda (z + (1 - z) u) is at its least lambda if u > 0, and 0 otherwise. So
    lambda itself is weight enough. For a label in use now, the auxiliary is 1 - z, so that all
    zeros always means that nothing changes.
    """
    for users in open_labels:
        staying = sum(value == 0 for _, value in users)
        # u is `staying` plus the sum of these.
        terms = [(bit, price if value else -price) for bit, value in users]
        if len(users) == 1 or not staying:
            for bit, coefficient in terms:
                costs[bit, bit] += coefficient
        if len(users) > 1:
            costs[auxiliary, auxiliary] = price * (staying - 1) if staying else price
            for bit, coefficient in terms:
                costs[bit, auxiliary] = coefficient if staying else -coefficient
            auxiliary += 1


def _pair_changes(walker: Walker, moves: list[Move], width: int) -> tuple[Array, Array]:
    index = walker.index
    vertices, labels, bits = _columns(moves)
    rows, others, found = index.around(vertices)
    places = index.places(others, vertices)
    old, new, theirs = walker.labels[vertices][rows], labels[rows], walker.labels[others]
    ours, partner = bits[rows], np.where(places >= 0, bits[places], -1)

    # What the pair's "same label" gains if only this end moves, and what more if both do.
    alone = (new == theirs).astype(np.int64) - (old == theirs)
    both = (new == labels[places]).astype(np.int64) - (old == labels[places]) - alone
    single, double = np.flatnonzero(alone), np.flatnonzero((places > rows) & (both != 0))
    first = np.concatenate([ours[single], ours[double]])
    second = np.concatenate([ours[single], partner[double]])
    factors = np.concatenate([alone[single], both[double]])
    used = found[np.concatenate([single, double])]

    def summed(values: Array) -> Array:
        matrix = np.zeros((width, width), dtype=values.dtype)
        np.add.at(matrix, (first, second), values[used] * factors)
        return matrix

    return summed(index.costs), summed(index.rules)


def _add_table_changes(
    walker: Walker, tables: TableIndex, moves: list[Move], costs: Array, rules: Array
) -> None:
    vertices, labels, bits = _columns(moves)
    now, links = walker.labels[vertices], tables.around(vertices)
    np.add.at(costs, (bits, bits), tables.own[vertices, labels] - tables.own[vertices, now])
    places, ours = walker.index.places(links.others, vertices), bits[links.rows]
    old, new, theirs = now[links.rows], labels[links.rows], walker.labels[links.others]
    double = places > links.rows
    for matrix, value in ((costs, tables.paid), (rules, tables.broken)):
        alone = value(links, new, theirs) - value(links, old, theirs)
        both = value(links, new, labels[places]) - value(links, old, labels[places]) - alone
        np.add.at(matrix, (ours, ours), alone)
        np.add.at(matrix, (ours[double], bits[places[double]]), both[double])


def _as_arrays(walker: Walker, move: Move) -> tuple[Array, Array, Array]:
    """Its vertices, their labels now, and their new ones."""
    return np.array(move.vertices), walker.labels[move.vertices], np.array(move.labels)


def _columns(moves: list[Move]) -> tuple[Array, Array, Array]:
    """Each vertex of the moves, its new label, and its bit."""
    rows = [
        (vertex, label, bit)
        for bit, move in enumerate(moves)
        for vertex, label in zip(move.vertices, move.labels, strict=True)
    ]
    vertices, labels, bits = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    return vertices, labels, bits


@dataclass(frozen=True)
class _PinStay(Pass):
    """Fix the last vertex to label 0. Two labels can be exchanged, so no optimum is lost."""

    name = "pin-stay"
    accepts = (Stage.LABELS,)
    proved = True

    def apply(self, model: Model) -> Result:
        return Result(replace(model, pins=np.array([[model.problem.size - 1, 0]])))


def lowered(energy: Array, denominator: int, target: str, options: Options) -> Program:
    """The program whose variable i is bit i, and whose energy is x `energy` x / `denominator`.

    Of `options`, only those that shape a circuit count.
    """
    plain = replace(
        options,
        opt=1,
        encoding="log",
        bound="none",
        count=None,
        quadratize=None,
        presolve=False,
        weights={},
        pipeline=None,
        add_passes=[_PinStay()],
        # Every round is routed afresh, so the usual search would take longer than the shots.
        effort=options.effort if options.device is None else options.effort or 1,
    )
    return compile_problem(_two_labels(*_within_doubles(energy, denominator)), target, plain)


def _within_doubles(energy: Array, denominator: int) -> tuple[Array, Fraction]:
    """Whole coefficients and their unit, rounded only if they have more digits than doubles."""
    energy = widen(energy, largest(energy) * energy.size)
    divisor = int(np.gcd.reduce(energy.ravel(), initial=0)) or 1
    energy, unit = energy // divisor, Fraction(divisor, denominator)
    if (excess := int(np.abs(energy).sum()).bit_length() - _EXACT_BITS) > 0:
        energy, unit = (energy + (1 << excess - 1)) >> excess, unit * 2**excess
    return energy.astype(np.int64), unit if 1 < unit * _MODERATE < _MODERATE**2 else Fraction(1)


def _two_labels(energy: Array, unit: Fraction) -> Problem:
    """A vertex for each bit, which is 0 if it shares the label of one more vertex, "stay".

    With [i, j] for sharing a label, x_i = 1 - [i, stay] and 2 x_i x_j = x_i + x_j - 1 + [i, j].
    """
    size, couplings = len(energy), np.triu(energy, 1)
    fields = 2 * energy.diagonal() + couplings.sum(axis=0) + couplings.sum(axis=1)
    doubled = np.column_stack([couplings, -fields])
    return Problem(
        [*range(size), "stay"],
        pairs=np.argwhere(doubled),
        costs=Rationals(doubled[doubled != 0]) * (unit / 2),
        constant=-int(doubled.sum()) * unit / 2,
        limit=2,
        name="moves",
    )
