"""The compiled loop of `annealing`: move a cut through the circuit, and try a rewrite at each gate.

The circuit is held as a gap buffer for each qubit, so the gates at the cut can be replaced in
constant time. After a sweep the circuit is reversed, which is as good a circuit, so one direction
is enough. A wire's parity is known only by a 64-bit Zobrist hash: the XOR of a random key for each
of its variables.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from qgcir.base.exact import Array
from qgcir.base.jit import helper, kernel

from .windows import IDENTITY, Catalogue, Windows

CONTROL, TARGET, EITHER = 0, 1, 2

# Rows of the scratch array. For each of the window's qubits: its number, the positions of its
# gates just outside the window, and its hash on the way in.
QUBIT, LEFT, RIGHT, INPUT = range(4)
# For each gate of a word: its parity's slot in `Visits`, and that parity within the window.
_SLOT, _PARITY = 4, 5
# A running value for each qubit, and the state of the random numbers.
_RUNNING, _RANDOM = 6, 7


class Tape(NamedTuple):
    """The gap buffers: each qubit's gates, cut between positions `left[q]` and `right[q]`.

    An entry is 4 times the gate's other qubit, plus this qubit's role. Both ends of a row hold a
    gate with a qubit that is in no window. `depths` has the longest chain of gates from an entry
    to its own end of the circuit, and `wires` the hashes at the cut.
    """

    entries: Array
    depths: Array
    left: Array
    right: Array
    wires: Array


@helper
def push(tape: Tape, tops: Array, step: int, a: int, b: int, rzz: int) -> None:
    """Put a gate next to the cut: on `tape.left` with step 1, or `tape.right` with step -1."""
    depth = max(tape.depths[a, tops[a]], tape.depths[b, tops[b]]) + 1
    tops[a] += step
    tops[b] += step
    tape.entries[a, tops[a]] = 4 * b + (EITHER if rzz else CONTROL)
    tape.entries[b, tops[b]] = 4 * a + (EITHER if rzz else TARGET)
    tape.depths[a, tops[a]] = tape.depths[b, tops[b]] = depth


@helper
def turn(tape: Tape, qubit: int) -> None:
    """Mirror a row whose gates all lie left of the cut."""
    last, count = tape.entries.shape[1] - 1, tape.left[qubit]
    for near in range(1, min(count, last // 2) + 1):
        for rows in (tape.entries, tape.depths):
            rows[qubit, near], rows[qubit, last - near] = (
                rows[qubit, last - near],
                rows[qubit, near],
            )
    tape.left[qubit], tape.right[qubit] = 0, last - count


class Ends(NamedTuple):
    """The ties as the annealer holds them. A variable's row of `partners` ends with -1.

    Row 0 of `holders` has each qubit's variable at the start, and row 1 at the end. `places` is
    the inverse.
    """

    partners: Array
    prices: Array
    distances: Array
    holders: Array
    places: Array


@helper
def stretch(ends: Ends, end: int, here: int, there: int) -> float:
    """What the ties of one qubit's variable gain in price, if it trades places with another."""
    variable, gain, column = ends.holders[end, here], 0.0, 0
    while ends.partners[variable, column] >= 0:
        place = ends.places[end, ends.partners[variable, column]]
        if place != there:
            further = ends.distances[there, place] - ends.distances[here, place]
            gain += ends.prices[variable, column] * further
        column += 1
    return gain


@helper
def trade(ends: Ends, end: int, a: int, b: int) -> None:
    u, v = ends.holders[end, a], ends.holders[end, b]
    ends.holders[end, a], ends.holders[end, b] = v, u
    ends.places[end, u], ends.places[end, v] = b, a


class Visits(NamedTuple):
    """A hash table of the wanted parities, with 0 for an empty slot, and the gates that visit."""

    hashes: Array
    counts: Array


class Prices(NamedTuple):
    """The energy: each gate's cost, and `lateness` for each step of a chain past `depth_limit`."""

    costs: Array
    uniform: bool
    depth_limit: int
    lateness: float
    # Whether the qubits may end, and so also start, in any order.
    free_ends: bool


@helper
def _random(scratch: Array) -> int:
    """31 bits from a linear congruential generator."""
    scratch[_RANDOM, 0] = scratch[_RANDOM, 0] * 6364136223846793005 + 1442695040888963407
    return int(scratch[_RANDOM, 0] >> 33 & 0x7FFFFFFF)


@helper
def below(scratch: Array, count: int) -> int:
    return _random(scratch) * count >> 31


@helper
def _slot(hashes: Array, wanted: int) -> int:
    slot = wanted & len(hashes) - 1
    while hashes[slot] != wanted and hashes[slot] != 0:
        slot = slot + 1 & len(hashes) - 1
    return slot


@helper
def _take(tape: Tape, scratch: Array, local: Array, side: int, step: int, i: int) -> int:
    """The next gate on one side of the window's qubit i, or -1 if it is not the window's."""
    qubit = scratch[QUBIT, i]
    entry = tape.entries[qubit, scratch[side, i]]
    j = local[entry >> 2]
    if j < 0 or tape.entries[entry >> 2, scratch[side, j]] >> 2 != qubit:
        return -1
    scratch[side, i] += step
    scratch[side, j] += step
    return int(4 * j + i if entry & 3 == TARGET else 8 * (entry & EITHER) + 4 * i + j)


@helper
def _energy(tape: Tape, scratch: Array, prices: Prices, word: int, length: int) -> float:
    energy = 0.0
    for i in range(4):
        scratch[_RUNNING, i] = tape.depths[scratch[QUBIT, i], scratch[LEFT, i]]
    for _ in range(length):
        i, j = word >> 2 & 3, word & 3
        energy += prices.costs[scratch[QUBIT, i], scratch[QUBIT, j]]
        scratch[_RUNNING, i] = scratch[_RUNNING, j] = (
            max(scratch[_RUNNING, i], scratch[_RUNNING, j]) + 1
        )
        word >>= 5
    for i in range(4):
        chain = scratch[_RUNNING, i] + tape.depths[scratch[QUBIT, i], scratch[RIGHT, i]]
        energy += prices.lateness * max(0, chain - prices.depth_limit)
    return energy


@helper
def _count(visits: Visits, scratch: Array, word: int, length: int, change: int) -> int:
    """Add `change` to the count of each parity that the word visits. Returns the word's map."""
    linear = IDENTITY
    for i in range(4):
        scratch[_RUNNING, i] = scratch[INPUT, i]
    for position in range(length):
        i, j = word >> 2 & 3, word & 3
        control, value = linear >> 4 * i & 15, scratch[_RUNNING, i] ^ scratch[_RUNNING, j]
        slot = _slot(visits.hashes, value)
        visits.counts[slot] += change
        scratch[_SLOT, position] = slot
        scratch[_PARITY, position] = control ^ linear >> 4 * j & 15
        if not word & 16:
            linear ^= control << 4 * j
            scratch[_RUNNING, j] = value
        word >>= 5
    return linear


@helper
def rewrite(
    tape: Tape,
    visits: Visits,
    ends: Ends,
    end: int,
    words: Catalogue,
    prices: Prices,
    temperature: float,
    scratch: Array,
    local: Array,
    shape: int,
    seed: int,
) -> int:
    """Try to replace the window's gates. Returns how many fewer then lie right of the cut.

    `local` gives each qubit's position in the window, or -1. Position `seed` has a gate at the cut.
    `end` is the one of the `ends` that lies to the right.
    """
    word, length, idle, i = 0, 0, 0, seed
    while idle < 4 and length < words.longest[shape]:
        gate = _take(tape, scratch, local, RIGHT, 1, i)
        if gate < 0:
            idle, i = idle + 1, i + 1 & 3
        else:
            word, length, idle = word | gate << 5 * length, length + 1, 0
    ahead, idle = length, 0
    while idle < 4 and length < words.longest[shape]:
        gate = _take(tape, scratch, local, LEFT, -1, i)
        if gate < 0:
            idle, i = idle + 1, i + 1 & 3
        else:
            word, length, idle = word << 5 | gate, length + 1, 0
            if not gate & 16:
                scratch[INPUT, gate & 3] ^= scratch[INPUT, gate >> 2]

    linear = _count(visits, scratch, word, length, -1)
    needed = 0
    for position in range(length):
        if visits.counts[scratch[_SLOT, position]] == 0:
            needed |= 1 << scratch[_PARITY, position]

    # Two qubits with no later gate may trade places.
    i, j = below(scratch, 4), below(scratch, 4)
    last, one, other, strain = tape.entries.shape[1] - 1, 0, 0, 0.0
    if prices.free_ends and scratch[RIGHT, i] == last and scratch[RIGHT, j] == last:
        difference = (linear >> 4 * i ^ linear >> 4 * j) & 15
        linear ^= difference << 4 * i ^ difference << 4 * j
        one, other = scratch[QUBIT, i], scratch[QUBIT, j]
        strain = stretch(ends, end, one, other) + stretch(ends, end, other, one)

    # Slice sampling: draw a ceiling on the energy, and take any word under it.
    ceiling = -temperature * math.log((_random(scratch) + 1) / 2**31) - strain
    if prices.uniform:
        most = length + math.floor(ceiling)
    else:
        most = length + (3 if strain < 0 else 2)
        ceiling += _energy(tape, scratch, prices, word, length) + 1e-9
    chosen, found = -1, 0
    for index in range(words.first[shape, linear], words.first[shape, linear + 1]):
        summary = words.summaries[index]
        if summary >> 16 > most:
            break
        if needed & ~summary == 0 and (
            prices.uniform
            or _energy(tape, scratch, prices, words.words[index], summary >> 16) <= ceiling
        ):
            found += 1
            if below(scratch, found) == 0:
                chosen = index
    # A full row of the tape takes no longer word.
    for i in range(4):
        if scratch[RIGHT, i] - scratch[LEFT, i] <= most:
            chosen = -1
    if chosen < 0 or words.words[chosen] == word:
        for position in range(length):
            visits.counts[scratch[_SLOT, position]] += 1
        return 0

    word, length = words.words[chosen], words.summaries[chosen] >> 16
    _count(visits, scratch, word, length, 1)
    trade(ends, end, one, other)
    for i in range(4):
        qubit = scratch[QUBIT, i]
        tape.left[qubit], tape.right[qubit] = scratch[LEFT, i], scratch[RIGHT, i]
        tape.wires[qubit] = scratch[INPUT, i]
    # One gate fewer stays ahead of the cut, so that every sweep ends.
    behind = max(0, length - ahead + 1)
    for position in range(behind):
        gate = word >> 5 * position
        a, b = scratch[QUBIT, gate >> 2 & 3], scratch[QUBIT, gate & 3]
        push(tape, tape.left, 1, a, b, gate & 16)
        if not gate & 16:
            tape.wires[b] ^= tape.wires[a]
    for position in range(length - 1, behind - 1, -1):
        gate = word >> 5 * position
        a, b = scratch[QUBIT, gate >> 2 & 3], scratch[QUBIT, gate & 3]
        push(tape, tape.right, -1, a, b, gate & 16)
    return int(ahead - (length - behind))


@kernel
def sweep(
    tape: Tape,
    visits: Visits,
    ends: Ends,
    windows: Windows,
    words: Catalogue,
    prices: Prices,
    temperature: float,
    steps: int,
    scratch: Array,
    local: Array,
) -> int:
    """Sweep there and back until `steps` windows have been tried, and return how many were."""
    size, last = len(windows.spans), tape.entries.shape[1] - 1
    done, turned = 0, False
    while done < steps or turned:
        turned = not turned
        remaining = 0
        for qubit in range(size):
            remaining += last - tape.right[qubit]
        remaining //= 2
        done += 1
        while remaining:
            a = below(scratch, size)
            while tape.right[a] == last:
                a = a + 1 if a + 1 < size else 0
            # Follow the gates that wait for others to one that is next on both of its qubits.
            b = tape.entries[a, tape.right[a]] >> 2
            while tape.entries[b, tape.right[b]] >> 2 != a:
                a, b = b, tape.entries[b, tape.right[b]] >> 2
            first, stop = windows.spans[a, b, 0], windows.spans[a, b, 1]
            row = first + below(scratch, stop - first)
            for i in range(4):
                qubit = windows.rows[row, i]
                local[qubit] = i
                scratch[QUBIT, i], scratch[INPUT, i] = qubit, tape.wires[qubit]
                scratch[LEFT, i], scratch[RIGHT, i] = tape.left[qubit], tape.right[qubit]
            shape, end = windows.rows[row, 4], int(turned)
            passed = rewrite(
                tape, visits, ends, end, words, prices, temperature, scratch, local, shape, local[a]
            )
            for i in range(4):
                local[scratch[QUBIT, i]] = -1
            if not passed:
                role = tape.entries[a, tape.right[a]] & 3
                if role == TARGET:
                    a, b = b, a
                tape.right[a] += 1
                tape.right[b] += 1
                push(tape, tape.left, 1, a, b, role & EITHER)
                if role != EITHER:
                    tape.wires[b] ^= tape.wires[a]
                passed = 1
            remaining -= passed
            done += 1
        for qubit in range(size):
            turn(tape, qubit)
    return done
