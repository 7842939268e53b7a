"""Every short circuit on four qubits, filed under the linear map that it performs.

A wire holds a sum of the four inputs, written as 4 bits, so a map is 16 bits. A word is a circuit
of up to 12 gates, 5 bits each from the low end: 16 for an RZZ, plus 4a + b for its qubits.
"""

from __future__ import annotations

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array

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
