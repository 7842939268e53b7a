"""The gates that prepare and mix one set of codes.

With |s> the even sum of the codes, the start state is |s> and the mixer is exp(-i beta M) for
M = 2|s><s| - 1, up to a global phase. On a free bit M is X. So any code reaches any other in one
step, and the start is the ground state of -M, as the ramp needs. Each mixer turns |s> into a state
that a few bits tell from the other valid ones, gives that a phase, and turns it back.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.circuits.mixers.code_sets import CodeSet
from qgcir.circuits.mixers.steps import Step, Tile, Tiles, cx, inverse, two_qubit_gates

# Up to this width, every order of the bits is tried.
_PERMUTED = 3


class _Gates(NamedTuple):
    """The start state from |0...0>, and the two parts of the mixer's `Tile`."""

    start: list[Step]
    inner: list[Step]
    outer: list[Step]


def start_state(sets: Sequence[CodeSet]) -> Tiles:
    """Takes |0...0> to the even sum of all valid states. Qubit i is variable i."""
    return Tiles([Tile(found.rows, _gates(found).start) for found in sets])


def mixer(sets: Sequence[CodeSet]) -> Tiles:
    """exp(-i beta M) on each row of each set. Qubit i is variable i."""
    made = ((found.rows, _gates(found)) for found in sets)
    return Tiles([Tile(rows, gates.inner, gates.outer) for rows, gates in made])


def _gates(found: CodeSet) -> _Gates:
    if found.one is not None:
        start = [_ry(0, 2 * math.asin(math.sqrt(found.one)))]
        return _Gates(start, [_mixing("rz", 0, 2.0)], inverse(start))
    codes = found.codes
    count, width = codes.shape
    if count == 1:
        return _Gates([Step("x", (bit,)) for bit in np.flatnonzero(codes[0]).tolist()], [], [])
    if width == 1:
        return _Gates([Step("h", (0,))], [Step("rx", (0,), 2.0, free=True)], [])
    if count == width and (codes.sum(axis=1) == 1).all():
        return _one_hot(width)
    if count == width + 1 and (codes[:, :-1] >= codes[:, 1:]).all():
        return _domain_wall(width)
    bits = tuple(reversed(range(width)))
    orders = permutations(bits) if width <= _PERMUTED else (bits, bits[::-1])
    choices = (_any_codes(codes, order) for order in orders)
    return min(choices, key=lambda gates: two_qubit_gates([*gates.start * 2, *gates.inner]))


def _ry(qubit: int, angle: float) -> Step:
    return Step("ry", (qubit,), angle)


def _mixing(name: str, qubit: int, slope: float) -> Step:
    return Step(name, (qubit,), slope, free=True)


def _wall_start(qubits: Sequence[int]) -> list[Step]:
    """Each bit follows a 1 with a 1, unless this is the wall's turn among the places left."""
    steps = [_ry(qubits[0], 2 * math.atan(math.sqrt(len(qubits))))]
    for done, (before, qubit) in enumerate(pairwise(qubits), 1):
        angle = math.atan(1 / math.sqrt(len(qubits) - done))
        steps += [_ry(qubit, angle), cx(before, qubit), _ry(qubit, -angle)]
    return steps


def _domain_wall(width: int) -> _Gates:
    """Reflections gather |s> on the code of zeros. Each acts where a bit's neighbours differ."""
    outer = []
    for bit in reversed(range(width)):
        angle = math.atan(1 / math.sqrt(width - bit))
        flips = [cx(bit + 1, bit)] if bit + 1 < width else []
        flips.append(cx(bit - 1, bit) if bit else Step("x", (0,)))
        outer += [_ry(bit, angle), *flips, _ry(bit, -angle)]
    return _Gates(_wall_start(range(width)), [_mixing("rz", 0, 2.0)], outer)


def _one_hot(width: int) -> _Gates:
    """The XY mixer on all pairs, exactly, from gates between neighbours alone.

    Givens rotations gather the W state from both ends onto the middle qubit, or the middle two.
    """
    differences = [cx(bit + 1, bit) for bit in range(width - 1)]
    start = [Step("x", (0,)), *_wall_start(range(1, width)), *differences]
    low, high = (width - 1) // 2, width // 2
    held, outer = [1] * width, []
    for source, sink in (*pairwise(range(low + 1)), *pairwise(reversed(range(high, width)))):
        angle = math.atan(math.sqrt(held[source] / held[sink]))
        frame = [Step("h", (source,)), cx(source, sink)]
        outer += [*frame, _ry(source, angle), _ry(sink, angle), *inverse(frame)]
        held[sink] += held[source]
    if low == high:
        return _Gates(start, [_mixing("rz", low, -2.0)], outer)
    # On the two, M + 1 is (XX + YY) / 2 plus the number of ones.
    frame = [Step("rx", (low,), math.pi / 2), Step("rx", (high,), math.pi / 2), cx(low, high)]
    exchange = [*frame, _mixing("rx", low, 1.0), _mixing("rz", high, 1.0), *inverse(frame)]
    return _Gates(start, [*exchange, _mixing("rz", low, -1.0), _mixing("rz", high, -1.0)], outer)


def _any_codes(codes: Array, order: Sequence[int]) -> _Gates:
    """Draw each bit given those before it. The mixer undoes that, and marks the state of zeros."""
    start, drawn = [], []
    for done, bit in enumerate(order):
        controls = list(order[:done])
        chances = _chances(codes, bit, controls)
        for control in reversed(order[:done]):
            fewer = [other for other in controls if other != control]
            controls = fewer if np.array_equal(_chances(codes, bit, fewer), chances) else controls
        angles = np.zeros(1 << len(controls))
        angles[_numbers(codes, controls)] = 2 * np.arcsin(np.sqrt(chances))
        start += _multiplexed(bit, controls, angles)
        # A bit that the others decide is 0 in every valid state, once it is undone.
        drawn += [bit] if (chances % 1).any() else []
    return _Gates(start, list(_phase_on_zeros(drawn)), inverse(start))


def _numbers(codes: Array, columns: list[int]) -> Array:
    return np.asarray(codes[:, columns] @ (1 << np.arange(len(columns))))


def _chances(codes: Array, bit: int, given: list[int]) -> Array:
    """For each code: how often the `bit` is 1, among the codes that agree with it on `given`."""
    _, groups = np.unique(_numbers(codes, given), return_inverse=True)
    return np.asarray((np.bincount(groups, codes[:, bit]) / np.bincount(groups))[groups])


def _gray_walk(controls: Sequence[int], target: int) -> Iterator[tuple[int, list[Step]]]:
    """Each subset of the `controls`, as a mask, and the CX that adds its parity to `target`."""
    yield 0, []
    for turn in range(1, 1 << len(controls)):
        yield turn ^ turn >> 1, [cx(controls[(turn & -turn).bit_length() - 1], target)]


def _multiplexed(target: int, controls: list[int], angles: Array) -> list[Step]:
    """Turn `target` from |0> by the one of the `angles` whose number the `controls` spell."""
    if controls:
        # The walk stays open, which flips the target where the last control is 1.
        low, high = np.split(angles, 2)
        angles = np.concatenate([low, math.pi - high])
    for level in range(len(controls)):
        low, high = angles.reshape(-1, 2, 1 << level).transpose(1, 0, 2)
        angles = np.stack([low + high, low - high], axis=1).ravel() / 2
    steps = []
    for mask, move in _gray_walk(controls, target):
        steps += [*move, _ry(target, float(angles[mask]))] if angles[mask] else move
    return steps


def _phase_on_zeros(qubits: Sequence[int]) -> Iterator[Step]:
    """exp(-2i beta |0...0><0...0|), whose exponent is the mean of all products of Z.

    The first qubit meets the most others, as it does in the start state, which suits a device.
    """
    for done, target in enumerate(qubits, 1):
        for _, move in _gray_walk(qubits[done:], target):
            yield from (*move, _mixing("rz", target, 4 / 2 ** len(qubits)))
        if qubits[done:]:
            yield cx(qubits[-1], target)
