"""Visit many parities on one wire, in an order in which each differs little from the one before.

A walk takes all the parities of a register in Gray order, so that each CNOT reaches a new one. With
three bits, the top wire holds c+a, c+a+b and c+b in turn. See Welch et al., "Efficient quantum
circuits for diagonal unitaries without ancillas". Its gates act on slots 0 to bits - 1, and then
on ancillas.

A tour takes any set of parities. Its order is a travelling salesman's tour under the Hamming
distance: Gray order, improved by 2-opt.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from qgcir.base.exact import Array
from qgcir.circuits.oracles.arithmetic import toffoli
from qgcir.ir import Gate, Rationals, Terms
from qgcir.ir.circuit import check_gates, count_cnots

from .subcircuits import Row, Subcircuit, as_gates, cx, joined, over_z, single

# Down to this many bits, an AND into an ancilla saves more CNOTs than the six that it costs.
_WALKED_BITS = 3

# Searching for a tour is quadratic in its stops, so longer ones keep the Gray order.
_SEARCHED_STOPS = 64

# For each set of controls, the number of its term.
Stops = dict[tuple[int, ...], int]


@dataclass(frozen=True, eq=False)
class Pattern:
    """Gates on slots. For each RZ, `masks` has the bits of its parity, and `scales` a factor."""

    gates: Array
    masks: Array
    scales: Array

    @classmethod
    def of(cls, rows: list[Row], masks: list[int], scales: list[int] | None = None) -> Pattern:
        factors = np.ones(len(masks), dtype=np.int64) if scales is None else np.array(scales)
        return cls(as_gates(rows), np.array(masks, dtype=np.int64), factors)

    @cached_property
    def cnots(self) -> int:
        return count_cnots(self.gates)

    def backward(self) -> Pattern:
        return Pattern(self.gates[::-1], self.masks[::-1], self.scales[::-1])


@dataclass(frozen=True, eq=False)
class StepPatterns:
    """A pattern for each kind of step of a network, end to end, and where each starts."""

    joined: Pattern
    gate_starts: Array
    rotation_starts: Array


@lru_cache(maxsize=32)
def step_patterns(bits: int, closed: bool, ancillas: int) -> StepPatterns:
    """In the twisted basis, wire k holds bit k XOR bit k - 1. `closed` walks never enter it."""
    wires = list(range(bits))
    slide = Pattern.of([cx(bits + bit, bit) for bit in wires], [])
    turn = Pattern.of([] if closed else [cx(bit - 1, bit) for bit in wires[:0:-1]], [])
    test = (
        closed_test(bits, ancillas)
        if closed
        else Pattern.of(*_gray_walk(wires, closed, singles=True))
    )
    own = Pattern.of(*_gray_walk(wires, closed, singles=False))
    kinds = [slide]
    for forward in (turn, test, own):
        kinds += [forward, forward if closed else forward.backward()]
    joined = Pattern(
        np.concatenate([kind.gates for kind in kinds]),
        np.concatenate([kind.masks for kind in kinds]),
        np.concatenate([kind.scales for kind in kinds]),
    )
    starts = np.cumsum([(0, 0), *((len(kind.gates), len(kind.masks)) for kind in kinds)], axis=0)
    return StepPatterns(joined, *starts.T)


def useful_ancillas(bits: int, available: int) -> int:
    return max(0, min(available, bits - _WALKED_BITS))


@lru_cache(maxsize=32)
def closed_test(bits: int, ancillas: int) -> Pattern:
    """A phase if the register is 0. Each ancilla takes the AND of two bits, and halves the walk."""
    wires = list(range(bits))
    if not ancillas:
        return Pattern.of(*_gray_walk(wires, closed=True, singles=True))
    compute = [single(Gate.X, wire) for wire in wires]
    uncompute = list(compute)
    for ancilla in range(bits, bits + ancillas):
        first, second, *wires = *wires, ancilla
        # This Toffoli is its own inverse, so using it twice cancels its phases.
        conjunction: list[Row] = [row[:3] for row in toffoli([second, first], ancilla)]
        compute, uncompute = compute + conjunction, conjunction + uncompute
    rows, masks = _gray_walk(wires, closed=True, singles=True)
    scales = [(-1) ** mask.bit_count() << ancillas for mask in masks]
    return Pattern.of(compute + rows + uncompute, masks, scales)


def _gray_walk(wires: list[int], closed: bool, singles: bool) -> tuple[list[Row], list[int]]:
    """An RZ on every parity of two or more wires, and on single ones if asked, with its mask.

    Each CNOT reaches a new parity, but for those that close the walk.
    """
    rows = [single(Gate.RZ, wire) for wire in wires] if singles else []
    masks = [1 << position for position in range(len(rows))]
    for top in range(len(wires) - 1, 0, -1):
        for step in range(1, 1 << top):
            changed = (step & -step).bit_length() - 1
            rows += [cx(wires[changed], wires[top]), single(Gate.RZ, wires[top])]
            masks.append(1 << top | step ^ step >> 1)
        if closed:
            rows.append(cx(wires[top - 1], wires[top]))
    return rows, masks


def tour_gates(terms: Terms) -> tuple[Subcircuit, Terms]:
    """Gates for the terms of degree 3 and up and the pairs on their way, and the terms left.

    No tour is longer than a trip to each stop and back, which is what ladders cost.
    """
    if terms.degree <= 2:
        return joined([]), terms
    parts = {degree: part for degree, part in terms.by_degree.items() if degree > 2}
    check_gates(sum(2 * len(monomials) for monomials, _ in parts.values()))
    # A term's least busy qubit is its target, so that busy ones are only ever read.
    load = sum(np.bincount(rows.ravel(), minlength=terms.size) for rows, _ in parts.values())
    qubits = np.argsort(load, kind="stable")
    ranks = np.argsort(qubits)
    tours: dict[int, Stops] = defaultdict(dict)
    ranked = (np.sort(ranks[monomials], axis=1).tolist() for monomials, _ in parts.values())
    wide = [row for rows in ranked for row in rows]
    for number, (target, *controls) in enumerate(wide):
        tours[target][tuple(controls)] = number

    pairs, couplings = terms.of_degree(2)
    passed = {target: set().union(*stops) for target, stops in tours.items()}
    left = np.ones(len(pairs), dtype=bool)
    for number, (target, control) in enumerate(np.sort(ranks[pairs], axis=1).tolist()):
        if control in passed.get(target, ()):
            tours[target][control,] = len(wide) + number
            left[number] = False

    rows: list[Row] = []
    numbers: list[int] = []
    names = qubits.tolist()
    for target in sorted(tours):
        _add_tour(names, target, tours[target], rows, numbers)
    signed = [over_z(coefficients, degree) for degree, (_, coefficients) in parts.items()]
    subcircuit = Subcircuit(
        as_gates(rows), Rationals.concatenate([*signed, couplings])[np.array(numbers)]
    )
    rest = {1: terms.of_degree(1), 2: (pairs[left], couplings[left])}
    return subcircuit, replace(
        terms, by_degree={d: part for d, part in rest.items() if len(part[0])}
    )


def _add_tour(
    qubits: list[int], target: int, stops: Stops, rows: list[Row], numbers: list[int]
) -> None:
    controls = sorted(set().union(*stops))
    bit_of = {control: 1 << position for position, control in enumerate(controls)}
    by_mask = {sum(map(bit_of.__getitem__, stop)): number for stop, number in stops.items()}
    for here, there in pairwise([0, *_short_tour(frozenset(by_mask)), 0]):
        change = here ^ there
        while change:
            position = change.bit_length() - 1
            rows.append(cx(qubits[controls[position]], qubits[target]))
            change ^= 1 << position
        if there:
            rows.append(single(Gate.RZ, qubits[target]))
            numbers.append(by_mask[there])


@lru_cache(maxsize=256)
def _short_tour(masks: frozenset[int]) -> tuple[int, ...]:
    """An order for a round trip from 0 in which few bits change. Most targets share one."""
    tour = [0, *sorted(masks, key=_gray_rank), 0]
    improved = len(masks) <= _SEARCHED_STOPS
    while improved:
        improved = False
        for first in range(1, len(tour) - 2):
            for last in range(first + 1, len(tour) - 1):
                before, head, tail, after = tour[first - 1], tour[first], tour[last], tour[last + 1]
                now = (before ^ head).bit_count() + (tail ^ after).bit_count()
                if (before ^ tail).bit_count() + (head ^ after).bit_count() < now:
                    tour[first : last + 1] = tour[last : first - 1 : -1]
                    improved = True
    return tuple(tour[1:-1])


def _gray_rank(mask: int) -> int:
    """The position of `mask` in the reflected Gray code."""
    shift = 1
    while mask >> shift:
        mask ^= mask >> shift
        shift *= 2
    return mask
