"""The annealer's hot loop: move a cut through the circuit, and rewrite the gates around it.

At each gate, the sweep picks a window of four qubits and collects the gates next to the cut that
lie wholly inside it. It replaces them by a random word of the catalogue that performs the same map
and visits every parity that no other gate provides. The circuit is thus right after every step.
After a sweep the circuit is turned round, which is as good a circuit, so one direction is enough.

A wire's parity is known only by a 64-bit hash: the XOR of a random key for each of its variables.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from qgcir.base.exact import Array
from qgcir.base.jit import helper, kernel

from .catalogue import IDENTITY, Catalogue
from .windows import Windows

CONTROL, TARGET, EITHER = 0, 1, 2
# Rows of the scratch array.
_QUBIT, _LEFT, _RIGHT, _INPUT, _SLOT, _PARITY, _TIME, _RANDOM = range(8)


class Tape(NamedTuple):
    """Each qubit's gates, with a gap at the cut between positions `left[q]` and `right[q]`.

    An entry is 4 times the gate's other qubit, plus this qubit's role. Both ends of a row hold a
    gate with a qubit that is in no window. `depths` has the longest chain of gates from an entry
    to its own end of the circuit, and `wires` the hashes at the cut.
    """

    entries: Array
    depths: Array
    left: Array
    right: Array
    wires: Array


class Visits(NamedTuple):
    """A hash table of the wanted parities, with 0 for an empty slot, and the gates that visit."""

    hashes: Array
    counts: Array


class Prices(NamedTuple):
    """The energy: each gate's cost, and `lateness` for each step of a chain past `deadline`."""

    costs: Array
    uniform: bool
    deadline: int
    lateness: float
    # Whether the qubits may end, and so also start, in any order.
    free_ends: bool


@helper
def _random(scratch: Array) -> int:
    """31 bits from a linear congruential generator."""
    scratch[_RANDOM, 0] = scratch[_RANDOM, 0] * 6364136223846793005 + 1442695040888963407
    return int(scratch[_RANDOM, 0] >> 33 & 0x7FFFFFFF)


@helper
def _below(scratch: Array, count: int) -> int:
    return _random(scratch) * count >> 31


@helper
def _slot(hashes: Array, wanted: int) -> int:
    slot = wanted & len(hashes) - 1
    while hashes[slot] != wanted and hashes[slot] != 0:
        slot = slot + 1 & len(hashes) - 1
    return slot


@helper
def _push(tape: Tape, tops: Array, step: int, a: int, b: int, rzz: int) -> None:
    """Put a gate next to the cut: on `tape.left` with step 1, or `tape.right` with step -1."""
    depth = max(tape.depths[a, tops[a]], tape.depths[b, tops[b]]) + 1
    tops[a] += step
    tops[b] += step
    tape.entries[a, tops[a]] = 4 * b + (EITHER if rzz else CONTROL)
    tape.entries[b, tops[b]] = 4 * a + (EITHER if rzz else TARGET)
    tape.depths[a, tops[a]] = tape.depths[b, tops[b]] = depth


@helper
def _take(tape: Tape, scratch: Array, local: Array, side: int, step: int, i: int) -> int:
    """The next gate on one side of the window's qubit i, or -1 if it is not the window's."""
    qubit = scratch[_QUBIT, i]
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
        scratch[_TIME, i] = tape.depths[scratch[_QUBIT, i], scratch[_LEFT, i]]
    for _ in range(length):
        i, j = word >> 2 & 3, word & 3
        energy += prices.costs[scratch[_QUBIT, i], scratch[_QUBIT, j]]
        scratch[_TIME, i] = scratch[_TIME, j] = max(scratch[_TIME, i], scratch[_TIME, j]) + 1
        word >>= 5
    for i in range(4):
        chain = scratch[_TIME, i] + tape.depths[scratch[_QUBIT, i], scratch[_RIGHT, i]]
        energy += prices.lateness * max(0, chain - prices.deadline)
    return energy


@helper
def _count(visits: Visits, scratch: Array, word: int, length: int, change: int) -> int:
    """Add `change` to the count of each parity that the word visits. Returns the word's map."""
    linear = IDENTITY
    for i in range(4):
        scratch[_TIME, i] = scratch[_INPUT, i]
    for position in range(length):
        i, j = word >> 2 & 3, word & 3
        control, value = linear >> 4 * i & 15, scratch[_TIME, i] ^ scratch[_TIME, j]
        slot = _slot(visits.hashes, value)
        visits.counts[slot] += change
        scratch[_SLOT, position] = slot
        scratch[_PARITY, position] = control ^ linear >> 4 * j & 15
        if not word & 16:
            linear ^= control << 4 * j
            scratch[_TIME, j] = value
        word >>= 5
    return linear


@helper
def _rewrite(
    tape: Tape,
    visits: Visits,
    words: Catalogue,
    prices: Prices,
    temperature: float,
    scratch: Array,
    local: Array,
    shape: int,
    seed: int,
) -> int:
    """Try to replace the window's gates. Returns how many fewer then lie right of the cut."""
    word, length, idle, i = 0, 0, 0, seed
    while idle < 4 and length < words.longest[shape]:
        gate = _take(tape, scratch, local, _RIGHT, 1, i)
        if gate < 0:
            idle, i = idle + 1, i + 1 & 3
        else:
            word, length, idle = word | gate << 5 * length, length + 1, 0
    ahead, idle = length, 0
    while idle < 4 and length < words.longest[shape]:
        gate = _take(tape, scratch, local, _LEFT, -1, i)
        if gate < 0:
            idle, i = idle + 1, i + 1 & 3
        else:
            word, length, idle = word << 5 | gate, length + 1, 0
            if not gate & 16:
                scratch[_INPUT, gate & 3] ^= scratch[_INPUT, gate >> 2]

    linear = _count(visits, scratch, word, length, -1)
    needed = 0
    for position in range(length):
        if visits.counts[scratch[_SLOT, position]] == 0:
            needed |= 1 << scratch[_PARITY, position]

    # Two qubits with no later gate may trade places.
    i, j = _below(scratch, 4), _below(scratch, 4)
    last = tape.entries.shape[1] - 1
    if prices.free_ends and scratch[_RIGHT, i] == last and scratch[_RIGHT, j] == last:
        difference = (linear >> 4 * i ^ linear >> 4 * j) & 15
        linear ^= difference << 4 * i ^ difference << 4 * j

    # Slice sampling: draw a ceiling on the energy, and take any word under it.
    ceiling = -temperature * math.log((_random(scratch) + 1) / 2**31)
    if prices.uniform:
        most = length + int(ceiling)
    else:
        most = length + 2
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
            if _below(scratch, found) == 0:
                chosen = index
    for i in range(4):
        if scratch[_RIGHT, i] - scratch[_LEFT, i] <= most:
            chosen = -1
    if chosen < 0 or words.words[chosen] == word:
        for position in range(length):
            visits.counts[scratch[_SLOT, position]] += 1
        return 0

    word, length = words.words[chosen], words.summaries[chosen] >> 16
    _count(visits, scratch, word, length, 1)
    for i in range(4):
        qubit = scratch[_QUBIT, i]
        tape.left[qubit], tape.right[qubit] = scratch[_LEFT, i], scratch[_RIGHT, i]
        tape.wires[qubit] = scratch[_INPUT, i]
    behind = max(0, length - ahead + 1)
    for position in range(behind):
        gate = word >> 5 * position
        a, b = scratch[_QUBIT, gate >> 2 & 3], scratch[_QUBIT, gate & 3]
        _push(tape, tape.left, 1, a, b, gate & 16)
        if not gate & 16:
            tape.wires[b] ^= tape.wires[a]
    for position in range(length - 1, behind - 1, -1):
        gate = word >> 5 * position
        a, b = scratch[_QUBIT, gate >> 2 & 3], scratch[_QUBIT, gate & 3]
        _push(tape, tape.right, -1, a, b, gate & 16)
    return int(ahead - (length - behind))


@kernel
def sweep(
    tape: Tape,
    visits: Visits,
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
            a = _below(scratch, size)
            while tape.right[a] == last:
                a = a + 1 if a + 1 < size else 0
            # Follow the gates that wait for others to one that is next on both of its qubits.
            b = tape.entries[a, tape.right[a]] >> 2
            while tape.entries[b, tape.right[b]] >> 2 != a:
                a, b = b, tape.entries[b, tape.right[b]] >> 2
            first, end = windows.spans[a, b, 0], windows.spans[a, b, 1]
            row = first + _below(scratch, end - first)
            for i in range(4):
                qubit = windows.rows[row, i]
                local[qubit] = i
                scratch[_QUBIT, i], scratch[_INPUT, i] = qubit, tape.wires[qubit]
                scratch[_LEFT, i], scratch[_RIGHT, i] = tape.left[qubit], tape.right[qubit]
            shape = windows.rows[row, 4]
            passed = _rewrite(
                tape, visits, words, prices, temperature, scratch, local, shape, local[a]
            )
            for i in range(4):
                local[scratch[_QUBIT, i]] = -1
            if not passed:
                role = tape.entries[a, tape.right[a]] & 3
                if role == TARGET:
                    a, b = b, a
                tape.right[a] += 1
                tape.right[b] += 1
                _push(tape, tape.left, 1, a, b, role & EITHER)
                if role != EITHER:
                    tape.wires[b] ^= tape.wires[a]
                passed = 1
            remaining -= passed
            done += 1
        for qubit in range(size):
            _turn(tape, qubit)
    return done


@helper
def _turn(tape: Tape, qubit: int) -> None:
    """Mirror a row whose gates all lie left of the cut."""
    last, count = tape.entries.shape[1] - 1, tape.left[qubit]
    for near in range(1, min(count, last // 2) + 1):
        for rows in (tape.entries, tape.depths):
            rows[qubit, near], rows[qubit, last - near] = (
                rows[qubit, last - near],
                rows[qubit, near],
            )
    tape.left[qubit], tape.right[qubit] = 0, last - count
