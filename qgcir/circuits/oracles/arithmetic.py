"""Sums and comparisons on ancillas, in CX and one-qubit gates.

An oracle computes, negates, and then runs the computation backward. So the computation may give
each basis state any phase, which lets Toffoli gates and additions take far fewer CX.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from itertools import count, islice
from typing import TypeAlias

import numpy as np

from qgcir.circuits.oracles.conditions import ALWAYS, NEVER, Condition, Sum, equals
from qgcir.ir import Circuit, Gate, Rationals
from qgcir.ir.circuit import LIBRARY_SHARE, check_gates

# A row of `Circuit.gates`, and then its coefficient if it is an RZ.
_Row: TypeAlias = tuple[Gate, int, int, Fraction | None]

_INVERSES = {Gate.T: Gate.TDG, Gate.TDG: Gate.T}


@dataclass(eq=False)
class Register:
    """A number modulo 2^len(qubits). While it is open, qubit j has the phase of number / 2^(j + 1).

    `owed` are the turns of each qubit that depend on nothing. They are applied once, on closing.
    """

    qubits: list[int]
    owed: list[Fraction]

    def shift(self, amount: int) -> None:
        for place in range(len(self.qubits)):
            self.owed[place] += Fraction(amount, 2 << place)


class Computation:
    """Gates on so many `variables`, and on ancillas after them, which are reused once free."""

    def __init__(self, variables: int) -> None:
        self.qubits = self._variables = variables
        self.steps: list[_Row] = []
        self._taken: set[int] = set()

    def open(self, most: int) -> Register:
        """A register that holds 0, with room for the numbers up to `most`."""
        qubits = self._take(most.bit_length())
        self.steps += [(Gate.H, qubit, -1, None) for qubit in qubits]
        return Register(qubits, [Fraction(0)] * len(qubits))

    def add(self, register: Register, amount: int, condition: Condition) -> None:
        if () in condition.cubes:
            register.shift(amount)
            amount, condition = -amount, ~condition
        if condition.cubes and amount % (1 << len(register.qubits)):
            with self._flag(condition) as flag:
                self._add_if(flag, register, amount)
            check_steps(len(self.steps))

    def add_sum(self, register: Register, total: Sum) -> None:
        """Add how far `total` lies above its least."""
        register.shift(total.fixed - total.least)
        for condition, amount in total.varying:
            self.add(register, amount, condition)

    def close(self, register: Register) -> None:
        """From phases to bits, low bit first: the inverse Fourier transform."""
        for place, qubit in enumerate(register.qubits):
            self.steps.append((Gate.RZ, qubit, -1, register.owed[place] % 1))
            self.steps.append((Gate.H, qubit, -1, None))
            self._add_if(qubit, register, -1 << place, place + 1)

    @contextmanager
    def holding(self, most: int, fill: Callable[[Register], None]) -> Iterator[list[int]]:
        """Qubits that hold what `fill` adds up, within a block that keeps no new register."""
        start, register = len(self.steps), self.open(most)
        fill(register)
        self.close(register)
        undoing = _backward(self.steps[start:])
        yield register.qubits
        self.steps += undoing
        self._taken -= set(register.qubits)

    @contextmanager
    def summing(self, total: Sum) -> Iterator[list[int]]:
        """Qubits that hold how far `total` lies above its least."""
        with self.holding(total.span, partial(self.add_sum, total=total)) as qubits:
            yield qubits

    def sign(self, span: int, threshold: int, fill: Callable[[Register], None]) -> Condition:
        """Whether what `fill` adds up, from 0 to `span`, is below `threshold`, at most span + 1."""
        if not span:
            return ALWAYS if threshold else NEVER
        register = self.open(2 * span)
        register.shift(-threshold)
        fill(register)
        self.close(register)
        return equals(register.qubits[-1:], 1)

    def negating(self, condition: Condition) -> Circuit:
        """The whole oracle, at gamma = pi: -1 where `condition` holds, and every step undone."""
        negates_all, middle = () in condition.cubes, []
        condition = ~condition if negates_all else condition
        if condition.cubes:
            start = len(self.steps)
            with self._flag(condition) as flag:
                middle = self.steps[start:]
            del self.steps[start:]
            z = [(gate, flag, -1, None) for gate in (Gate.H, Gate.X, Gate.H)]
            middle = [*middle, *z, *_backward(middle)]
        steps = [*self.steps, *middle, *_backward(self.steps)]
        gates = np.array([step[:3] for step in steps], dtype=np.int32).reshape(-1, 3)
        turns = Rationals.of(step[3] for step in steps if step[3] is not None)
        return Circuit(self.qubits, gates, turns, Fraction(negates_all))

    def _take(self, number: int) -> list[int]:
        free = (qubit for qubit in count(self._variables) if qubit not in self._taken)
        qubits = list(islice(free, number))
        self._taken.update(qubits)
        self.qubits = max([self.qubits, *(qubit + 1 for qubit in qubits)])
        return qubits

    @contextmanager
    def _flag(self, condition: Condition) -> Iterator[int]:
        """A qubit that is 1 where `condition` holds: its own, if it asks about only one."""
        steps: list[_Row] = [(Gate.CX, *link, None) for link in condition.links]
        alone = len(condition.cubes) == len(condition.cubes[0]) == 1
        flag = condition.cubes[0][0][0] if alone else self._take(1)[0]
        negated: set[int] = set()
        for cube in condition.cubes:
            turned = [qubit for qubit, bit in cube if bit == (qubit in negated)]
            negated ^= set(turned)
            steps += [(Gate.X, qubit, -1, None) for qubit in turned]
            steps += [] if alone else toffoli([qubit for qubit, _ in cube], flag)
        self.steps += steps
        yield flag
        self.steps += _backward(steps)
        self._taken -= set() if alone else {flag}

    def _add_if(self, control: int, register: Register, amount: int, first: int = 0) -> None:
        """Draper's adder. Its phases on the control alone are left out."""
        for place, qubit in enumerate(register.qubits[first:], first):
            turns = Fraction(amount % (2 << place), 2 << place)
            cx, h = (Gate.CX, control, qubit, None), (Gate.H, qubit, -1, None)
            if turns.denominator == 2:
                self.steps += [h, cx, h]
            elif turns:
                self.steps += [cx, (Gate.RZ, qubit, -1, -turns / 2), cx]
                register.owed[place] += turns / 2


def check_steps(number: int) -> None:
    """Refuse too long a computation. Each step is emitted twice."""
    check_gates(2 * number, LIBRARY_SHARE)


def _backward(steps: Sequence[_Row]) -> list[_Row]:
    return [
        (_INVERSES.get(gate, gate), qubit, other, turns and -turns)
        for gate, qubit, other, turns in reversed(steps)
    ]


def toffoli(controls: Sequence[int], target: int) -> list[_Row]:
    """Flip `target` where all the `controls` are 1, up to a phase on each basis state."""
    return [
        (gate, controls[control], target, None) if gate == Gate.CX else (gate, target, -1, None)
        for gate, control in _toffoli_shape(range(len(controls)), outermost=True)
    ]


@cache
def _toffoli_shape(controls: range, outermost: bool = False) -> tuple[tuple[Gate, int], ...]:
    """Two groups of the controls flip the target in turn, with T gates between.

    Those cancel unless both groups do. Without its last flip, the gate leaves a phase that depends
    on the target, which only the outermost may. That takes 3, 6, 12 and 18 CX for 2 to 5 controls.
    """
    if len(controls) == 1:
        return ((Gate.CX, controls[0]),)
    split = max(1, len(controls) // (3 if outermost else 2))
    few, rest = _toffoli_shape(controls[:split]), _toffoli_shape(controls[split:])
    h, t, tdg = (Gate.H, -1), (Gate.T, -1), (Gate.TDG, -1)
    return (h, t, *few, tdg, *rest, t, *few, tdg, *(() if outermost else rest), h)
