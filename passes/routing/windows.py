"""Windows of four connected qubits, and a catalogue of the short circuits on each shape of window.

Within a window, a wire holds a sum of the four inputs, written as 4 bits, so a linear map is 16
bits. A word is a circuit of up to 12 gates, 5 bits each from the low end: 16 for an RZZ, plus
4a + b for its qubits. For example, CX(0, 1) is the word 1. It performs the map 0x8431, since wire 1
now holds 0b0011, and it visits that parity. The catalogue files the words under their maps.
"""

from __future__ import annotations

from functools import cache, lru_cache
from itertools import permutations
from random import Random
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from qgcir.base.exact import Array

from .coupling import CouplingGraph

T = TypeVar("T")

# A well-connected device has too many windows to list, so each coupler gets a sample.
_MOST_FOR_A_COUPLER, _MOST_IN_ALL = 32, 30_000

Shape = tuple[tuple[int, int], ...]
PAIR: Shape = ((0, 1),)
BEND: Shape = ((0, 1), (1, 2))
PATH: Shape = ((0, 1), (1, 2), (2, 3))
STAR: Shape = ((0, 1), (1, 2), (1, 3))
SQUARE: Shape = ((0, 1), (1, 2), (2, 3), (0, 3))

IDENTITY = 0x8421
MAPS = 1 << 16
LONGEST = 12
_MOST_WORDS = 800_000


class Windows(NamedTuple):
    """A row of `rows` is four qubits and a shape. Rows `spans[a, b]` hold both a and b.

    A row's mask has a bit for each of its qubits, modulo 64.
    A device of two or three qubits fills its rows with qubits that do not exist.
    """

    rows: Array
    masks: Array
    spans: Array


_known: WeakKeyDictionary[CouplingGraph, tuple[Windows, tuple[Shape, ...]]] = WeakKeyDictionary()


def windows_of(device: CouplingGraph) -> tuple[Windows, tuple[Shape, ...]]:
    """The device's windows, and the shapes that their last column numbers."""
    if device not in _known:
        _known[device] = _listed(device)
    return _known[device]


def _listed(device: CouplingGraph) -> tuple[Windows, tuple[Shape, ...]]:
    random = Random(0)
    most = max(4, min(_MOST_FOR_A_COUPLER, _MOST_IN_ALL // len(device.couplers)))
    near = [set(others) for others in device.neighbours]
    shapes: dict[Shape, int] = {}
    arranged: dict[frozenset[int], list[int]] = {}
    rows: list[list[int]] = []
    spans = np.zeros((device.size, device.size, 2), dtype=np.int32)
    for a, b in device.couplers.tolist():
        groups = [frozenset((a, b))]
        for _ in range(min(4, device.size) - 2):
            grown = [
                group | {other}
                for group in groups
                for other in _sample(sorted({o for q in group for o in near[q]} - group), 6, random)
            ]
            groups = _sample(list(dict.fromkeys(grown)), most, random)
        spans[a, b] = spans[b, a] = len(rows), len(rows) + len(groups)
        for group in groups:
            if group not in arranged:
                order, shape = _arranged(group, near)
                absent = range(device.size, device.size + 4 - len(order))
                arranged[group] = [*order, *absent, shapes.setdefault(shape, len(shapes))]
            rows.append(arranged[group])
    table = np.array(rows, dtype=np.uint32)
    masks = np.bitwise_or.reduce(1 << table[:, :4].astype(np.int64) % 64, axis=1)
    return Windows(table, masks, spans), tuple(shapes)


def _sample(items: list[T], most: int, random: Random) -> list[T]:
    return items if len(items) <= most else random.sample(items, most)


def _arranged(group: frozenset[int], near: list[set[int]]) -> tuple[tuple[int, ...], Shape]:
    """The richest shape among the qubits' couplers, and the qubits in the order of that shape."""
    return next(
        (order, shape)
        for shape in {2: [PAIR], 3: [BEND], 4: [SQUARE, PATH, STAR]}[len(group)]
        for order in permutations(sorted(group))
        if all(order[a] in near[order[b]] for a, b in shape)
    )


class Catalogue(NamedTuple):
    """Words `first[s, m]` to `first[s, m + 1]` perform the map m on shape s, the shortest first.

    In `summaries`, bit p < 16 says that the word visits the parity p, and the rest is its length.
    """

    first: Array
    summaries: Array
    words: Array
    longest: Array


@lru_cache(maxsize=4)
def catalogue(shapes: tuple[Shape, ...], rzz: bool) -> Catalogue:
    parts = [_words(shape, rzz) for shape in shapes]
    firsts, summaries, words = zip(*parts, strict=True)
    offsets = np.cumsum([0, *map(len, words[:-1])])
    first = (np.array(firsts) + offsets[:, None]).astype(np.int32)
    longest = np.array([summary.max() >> 16 for summary in summaries], dtype=np.int64)
    return Catalogue(first, np.concatenate(summaries), np.concatenate(words), longest)


@cache
def _words(shape: Shape, rzz: bool) -> tuple[Array, Array, Array]:
    """Breadth first: a word stays unless a shorter one has the same map and visits."""
    gates = [4 * a + b for pair in shape for a, b in (pair, pair[::-1])]
    if rzz:
        gates += [16 + 4 * a + b for a, b in shape]
    # A state is the map, shifted past the 16 bits of the visits.
    states = [np.array([IDENTITY << 16 | sum(1 << (1 << wire) for wire in range(4))])]
    words = [np.zeros(1, dtype=np.int64)]
    known = states[0]
    while len(states) <= LONGEST and len(known) + 3 * len(states[-1]) < _MOST_WORDS:
        longer = [_extended(states[-1], words[-1], len(states) - 1, gate) for gate in gates]
        state, word = map(np.concatenate, zip(*longer, strict=True))
        order = np.argsort(state, kind="stable")
        state, word = state[order], word[order]
        new = known[np.searchsorted(known, state) % len(known)] != state
        states.append(state[new])
        words.append(word[new])
        known = np.sort(np.concatenate([known, state[new]]), kind="stable")
    lengths = np.repeat(np.arange(len(states)), [len(level) for level in states])
    state = np.concatenate(states)
    order = np.argsort((state >> 16).astype(np.uint16), kind="stable")
    first = np.searchsorted(state[order] >> 16, np.arange(MAPS + 1))
    summaries = (lengths << 16 | state & 0xFFFF).astype(np.int32)
    return first, summaries[order], np.concatenate(words)[order]


def _extended(states: Array, words: Array, length: int, gate: int) -> tuple[Array, Array]:
    a, b = gate >> 2 & 3, gate & 3
    if length:
        # Gates on different qubits commute, so one of their two orders is enough.
        last = words >> 5 * (length - 1)
        apart = (1 << (last >> 2 & 3) | 1 << (last & 3)) & (1 << a | 1 << b) == 0
        kept = ~apart | (last < gate)
        states, words = states[kept], words[kept]
    control, target = states >> 16 + 4 * a & 15, states >> 16 + 4 * b & 15
    states = states | 1 << (control ^ target)
    if gate < 16:
        states ^= control << 16 + 4 * b
    return states, words | gate << 5 * length
