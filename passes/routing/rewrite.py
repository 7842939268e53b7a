"""The compiled loop of `annealing`: move a cut through the circuit, and try a rewrite at each gate.

The circuit is held as a gap buffer for each qubit, so the gates at the cut can be replaced in
constant time. After a sweep the circuit is reversed, which is as good a circuit, so one direction
is enough. A wire's parity is known only by a 64-bit Zobrist hash: the XOR of a random key for each
of its variables.
"""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import helper, kernel

from .windows import IDENTITY, Catalogue, Windows

CONTROL, TARGET, EITHER = 0, 1, 2

# The position in a window of a qubit that is not in it.
OUTSIDE = 4
# So many windows are drawn for each move, and the busiest is taken. Most of those around a gate
# on a grid hold no other gate, and could not be rewritten.
_DRAWS = 8


def _ready_pairs() -> Array:
    """For each four digits in base 8, as `_take` keeps them: 4i + j if i and j name each other."""
    partners = np.arange(8**4)[:, None] >> 3 * np.arange(4) & 7
    ready = np.full(8**4, -1, dtype=np.int8)
    for i, j in combinations(range(4), 2):
        ready[(partners[:, i] == j) & (partners[:, j] == i)] = 4 * i + j
    return ready


_READY = _ready_pairs()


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
def _push(tape: Tape, tops: Array, step: int, a: int, b: int, rzz: int) -> None:
    """Put a gate next to the cut: on `tape.left` with step 1, or `tape.right` with step -1."""
    depth = max(tape.depths[a, tops[a]], tape.depths[b, tops[b]]) + 1
    tops[a] += step
    tops[b] += step
    tape.entries[a, tops[a]] = 4 * b + (EITHER if rzz else CONTROL)
    tape.entries[b, tops[b]] = 4 * a + (EITHER if rzz else TARGET)
    tape.depths[a, tops[a]] = tape.depths[b, tops[b]] = depth


@helper
def _turn(tape: Tape, qubit: int) -> None:
    """Mirror a row whose gates all lie left of the cut."""
    last, count = tape.entries.shape[1] - 1, tape.left[qubit]
    for near in range(1, min(count, last // 2) + 1):
        for row in (tape.entries[qubit], tape.depths[qubit]):
            row[near], row[last - near] = row[last - near], row[near]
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
def _stretch(ends: Ends, end: int, here: int, there: int) -> float:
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
def _trade(ends: Ends, end: int, a: int, b: int) -> None:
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
    temperature: float
    uniform: bool
    depth_limit: int
    lateness: float
    # Whether the qubits may end, and so also start, in any order.
    free_ends: bool


class Window(NamedTuple):
    """The four `qubits` of a move. `local` gives each qubit's position among them, or `OUTSIDE`.

    For each, `left` and `right` are the positions of its gates just outside the window, and
    `inputs` has its hash on the way in. `running` is scratch, and `slots` has the slot in `Visits`
    for each gate of a word.
    """

    qubits: Array
    local: Array
    left: Array
    right: Array
    inputs: Array
    running: Array
    slots: Array


@helper
def _random(dice: Array) -> int:
    """31 bits from a linear congruential generator."""
    dice[0] = dice[0] * 6364136223846793005 + 1442695040888963407
    return int(dice[0] >> 33 & 0x7FFFFFFF)


@helper
def _below(dice: Array, count: int) -> int:
    return _random(dice) * count >> 31


@helper
def _slot(hashes: Array, wanted: int) -> int:
    slot = wanted & len(hashes) - 1
    while hashes[slot] != wanted and hashes[slot] != 0:
        slot = slot + 1 & len(hashes) - 1
    return slot


@helper
def _take(tape: Tape, window: Window, side: Array, step: int, room: int) -> tuple[int, int]:
    """Move one side of the window outward, past up to `room` gates that lie within its qubits.

    Returns them as a word, the nearest first, and their number.
    """
    # For each of the four, an octal digit: the position of the other qubit of its next gate.
    partners = 0
    for i in range(4):
        partners |= window.local[tape.entries[window.qubits[i], side[i]] >> 2] << 3 * i
    word, length = 0, 0
    while length < room and _READY[partners & 0o7777] >= 0:
        i, j = _READY[partners & 0o7777] >> 2 & 3, _READY[partners & 0o7777] & 3
        role = tape.entries[window.qubits[i], side[i]] & 3
        gate = 4 * j + i if role == TARGET else 8 * role + 4 * i + j
        word, length = word | gate << 5 * length, length + 1
        for k in (i, j):
            side[k] += step
            partner = window.local[tape.entries[window.qubits[k], side[k]] >> 2]
            partners = partners & ~(7 << 3 * k) | partner << 3 * k
    return word, length


@helper
def _energy(tape: Tape, window: Window, prices: Prices, word: int, length: int) -> float:
    energy, qubits, depths = 0.0, window.qubits, window.running
    for i in range(4):
        depths[i] = tape.depths[qubits[i], window.left[i]]
    for _ in range(length):
        i, j = word >> 2 & 3, word & 3
        energy += prices.costs[qubits[i], qubits[j]]
        depths[i] = depths[j] = max(depths[i], depths[j]) + 1
        word >>= 5
    for i in range(4):
        chain = depths[i] + tape.depths[qubits[i], window.right[i]]
        energy += prices.lateness * max(0, chain - prices.depth_limit)
    return energy


@helper
def _cheapest(costs: Array, qubits: Array) -> float:
    """The least cost of a gate on four qubits."""
    least = math.inf
    for i in range(4):
        for j in range(i):
            least = min(least, costs[qubits[i], qubits[j]] or math.inf)
    return least


@helper
def _map(word: int, length: int) -> int:
    """The linear map that a word performs."""
    linear = IDENTITY
    for _ in range(length):
        if not word & 16:
            linear ^= (linear >> (word & 12) & 15) << 4 * (word & 3)
        word >>= 5
    return linear


@helper
def _count(visits: Visits, window: Window, word: int, length: int, change: int) -> int:
    """Add `change` to the count of each parity that the word visits.

    Returns a bit for each parity within the window whose count has fallen to 0.
    """
    linear, missing, wires = IDENTITY, 0, window.running
    for i in range(4):
        wires[i] = window.inputs[i]
    for position in range(length):
        i, j = word >> 2 & 3, word & 3
        control, value = linear >> 4 * i & 15, wires[i] ^ wires[j]
        slot = window.slots[position] = _slot(visits.hashes, value)
        visits.counts[slot] += change
        missing |= (visits.counts[slot] == 0) << (control ^ linear >> 4 * j & 15)
        if not word & 16:
            linear ^= control << 4 * j
            wires[j] = value
        word >>= 5
    return missing


@helper
def _put(tape: Tape, window: Window, word: int, length: int, behind: int) -> None:
    """Put a word in the place of the window's gates, with so many of its own behind the cut."""
    for i in range(4):
        qubit = window.qubits[i]
        tape.left[qubit], tape.right[qubit] = window.left[i], window.right[i]
        tape.wires[qubit] = window.inputs[i]
    for position in range(behind):
        gate = word >> 5 * position
        a, b = window.qubits[gate >> 2 & 3], window.qubits[gate & 3]
        _push(tape, tape.left, 1, a, b, gate & 16)
        if not gate & 16:
            tape.wires[b] ^= tape.wires[a]
    for position in range(length - 1, behind - 1, -1):
        gate = word >> 5 * position
        a, b = window.qubits[gate >> 2 & 3], window.qubits[gate & 3]
        _push(tape, tape.right, -1, a, b, gate & 16)


@helper
def _rewrite(
    tape: Tape,
    visits: Visits,
    ends: Ends,
    end: int,
    words: Catalogue,
    prices: Prices,
    window: Window,
    shape: int,
    dice: Array,
) -> int:
    """Try to replace the window's gates. Returns how many fewer then lie right of the cut.

    `end` is the one of the `ends` that lies to the right.
    """
    word, ahead = _take(tape, window, window.right, 1, words.longest[shape])
    earlier, count = _take(tape, window, window.left, -1, words.longest[shape] - ahead)
    length = ahead + count
    for _ in range(count):
        word, earlier = word << 5 | earlier & 31, earlier >> 5
        if not word & 16:
            window.inputs[word & 3] ^= window.inputs[word >> 2 & 3]
    linear = _map(word, length)

    # Two qubits with no later gate may trade places.
    i, j = divmod(_below(dice, 16), 4)
    last, one, other, strain = tape.entries.shape[1] - 1, 0, 0, 0.0
    if prices.free_ends and window.right[i] == last and window.right[j] == last:
        difference = (linear >> 4 * i ^ linear >> 4 * j) & 15
        linear ^= difference << 4 * i ^ difference << 4 * j
        one, other = window.qubits[i], window.qubits[j]
        strain = _stretch(ends, end, one, other) + _stretch(ends, end, other, one)

    # Slice sampling: draw a ceiling on the energy, and take any word under it.
    ceiling = -prices.temperature * math.log((_random(dice) + 1) / 2**31) - strain
    if prices.uniform:
        most = length + math.floor(ceiling)
    else:
        ceiling += _energy(tape, window, prices, word, length) + 1e-9
        most = min(length + 3, int(ceiling / _cheapest(prices.costs, window.qubits)))
    first, stop = words.first[shape, linear], words.first[shape, linear + 1]
    # Often no other word is short enough.
    if one == other and words.summaries[first] >> 16 == length:  # noqa: SIM102
        if first + 1 == stop or words.summaries[first + 1] >> 16 > most:
            return 0

    needed = _count(visits, window, word, length, -1)
    chosen, found = -1, 0
    for index in range(first, stop):
        summary = words.summaries[index]
        if summary >> 16 > most:
            break
        if needed & ~summary == 0 and (
            prices.uniform
            or _energy(tape, window, prices, words.words[index], summary >> 16) <= ceiling
        ):
            found += 1
            if _below(dice, found) == 0:
                chosen = index
    # A full row of the tape takes no longer word.
    for i in range(4):
        if window.right[i] <= window.left[i] + most:
            chosen = -1
    if chosen < 0 or words.words[chosen] == word:
        for position in range(length):
            visits.counts[window.slots[position]] += 1
        return 0

    word, length = words.words[chosen], words.summaries[chosen] >> 16
    _count(visits, window, word, length, 1)
    _trade(ends, end, one, other)
    # One gate fewer stays ahead of the cut, so that every sweep ends.
    behind = max(0, length - ahead + 1)
    _put(tape, window, word, length, behind)
    return int(ahead - (length - behind))


@helper
def _beyond(tape: Tape, qubit: int, other: int, position: int, step: int) -> int:
    """The next qubit but `other` to share a gate with this one, as its bit in a mask."""
    while tape.entries[qubit, position] >> 2 == other:
        position += step
    return int(tape.entries[qubit, position] >> 2 & 63)


@helper
def _busy_window(tape: Tape, windows: Windows, dice: Array, a: int, b: int) -> int:
    """A window around a and b that holds many of the qubits that they last met and next meet."""
    p, q = _beyond(tape, a, b, tape.left[a], -1), _beyond(tape, b, a, tape.left[b], -1)
    r, s = _beyond(tape, a, b, tape.right[a], 1), _beyond(tape, b, a, tape.right[b], 1)
    first, count = windows.spans[a, b, 0], windows.spans[a, b, 1] - windows.spans[a, b, 0]
    best, most = 0, -1
    for _ in range(min(count, _DRAWS)):
        row = first + _below(dice, count)
        mask = windows.masks[row]
        met = (mask >> p & 1) + (mask >> q & 1) + (mask >> r & 1) + (mask >> s & 1)
        if met > most:
            best, most = row, met
    return best


@helper
def _pass(tape: Tape, a: int, b: int) -> None:
    """Move the cut past the next gate of a and b."""
    role = tape.entries[a, tape.right[a]] & 3
    if role == TARGET:
        a, b = b, a
    tape.right[a] += 1
    tape.right[b] += 1
    _push(tape, tape.left, 1, a, b, role & EITHER)
    if role != EITHER:
        tape.wires[b] ^= tape.wires[a]


@kernel
def sweep(
    tape: Tape,
    visits: Visits,
    ends: Ends,
    windows: Windows,
    words: Catalogue,
    prices: Prices,
    steps: int,
    window: Window,
    waiting: Array,
    dice: Array,
) -> int:
    """Sweep there and back until `steps` windows have been tried, and return how many were.

    `waiting` is room for a list of the qubits that have gates ahead of the cut.
    """
    size, last = len(windows.spans), tape.entries.shape[1] - 1
    done, turned = 0, False
    while done < steps or turned:
        turned = not turned
        remaining, listed = 0, 0
        for qubit in range(size):
            remaining += last - tape.right[qubit]
        remaining //= 2
        done += 1
        while remaining:
            if not listed:
                for qubit in range(size):
                    waiting[listed] = qubit
                    listed += tape.right[qubit] < last
            at = _below(dice, listed)
            a = waiting[at]
            if tape.right[a] == last:
                listed -= 1
                waiting[at] = waiting[listed]
                continue
            # Follow the gates that wait for others to one that is next on both of its qubits.
            b = tape.entries[a, tape.right[a]] >> 2
            while tape.entries[b, tape.right[b]] >> 2 != a:
                a, b = b, tape.entries[b, tape.right[b]] >> 2
            row = _busy_window(tape, windows, dice, a, b)
            for i in range(4):
                qubit = window.qubits[i] = windows.rows[row, i]
                window.local[qubit], window.inputs[i] = i, tape.wires[qubit]
                window.left[i], window.right[i] = tape.left[qubit], tape.right[qubit]
            shape, end = windows.rows[row, 4], int(turned)
            passed = _rewrite(tape, visits, ends, end, words, prices, window, shape, dice)
            for i in range(4):
                window.local[window.qubits[i]] = OUTSIDE
            if not passed:
                _pass(tape, a, b)
            remaining -= max(passed, 1)
            done += 1
        for qubit in range(size):
            _turn(tape, qubit)
    return done
