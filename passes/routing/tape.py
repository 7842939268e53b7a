"""A circuit as the annealer holds it: cut in two, with the gates at the cut within reach."""

from __future__ import annotations

from typing import NamedTuple

from qgcir.base.exact import Array
from qgcir.base.jit import helper

CONTROL, TARGET, EITHER = 0, 1, 2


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
