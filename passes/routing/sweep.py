"""The annealer's hot loop: move the cut through the circuit, and try a rewrite at each gate.

After a sweep the circuit is turned round, which is as good a circuit, so one direction is enough.
"""

from __future__ import annotations

from qgcir.base.exact import Array
from qgcir.base.jit import kernel

from .catalogue import Catalogue
from .rewrite import INPUT, LEFT, QUBIT, RIGHT, Prices, Visits, below, rewrite
from .tape import EITHER, TARGET, Tape, push, turn
from .ties import Ends
from .windows import Windows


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
