"""Terms of any shape: each gets a target qubit, which tours the parities that it was given."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from qgcir.ir import Gate, Rationals, Terms
from qgcir.ir.circuit import check_gates

from .pieces import Piece, Row, as_gates, cx, joined, over_z, single

# Searching for a tour is quadratic in its stops, so longer ones keep the Gray order.
_SEARCHED_STOPS = 64

# For each set of controls, the number of its term.
Stops = dict[tuple[int, ...], int]


def tour_piece(terms: Terms) -> tuple[Piece, Terms]:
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
    piece = Piece(as_gates(rows), Rationals.concatenate([*signed, couplings])[np.array(numbers)])
    rest = {1: terms.of_degree(1), 2: (pairs[left], couplings[left])}
    return piece, replace(terms, by_degree={d: part for d, part in rest.items() if len(part[0])})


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
