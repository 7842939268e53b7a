"""Yes-or-no questions about qubits and their labels, in the form that Toffoli gates compute.

Every string of bits gives each vertex a label.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import ONE, Model, ReadLabels
from qgcir.ir.codes import DomainWallCode, state_bits

# Qubits, each with the value that it must have.
Cube: TypeAlias = tuple[tuple[int, bool], ...]


@dataclass(frozen=True)
class Condition:
    """True where an odd number of the `cubes` hold, after a CX on each of the `links`.

    `&` is for conditions without links.
    """

    cubes: tuple[Cube, ...]
    links: tuple[tuple[int, int], ...] = ()

    @classmethod
    def odd(cls, cubes: Iterable[Cube]) -> Condition:
        return cls(tuple(cube for cube, times in Counter(cubes).items() if times % 2))

    def __xor__(self, other: Condition) -> Condition:
        return Condition(Condition.odd(self.cubes + other.cubes).cubes, self.links + other.links)

    def __invert__(self) -> Condition:
        return self ^ ALWAYS

    def __and__(self, other: Condition) -> Condition:
        joined = (_cube(ours + theirs) for ours in self.cubes for theirs in other.cubes)
        return Condition.odd(cube for cube in joined if cube is not None)

    @property
    def is_fixed(self) -> bool:
        return not any(self.cubes)


ALWAYS, NEVER = Condition(((),)), Condition(())


def spells(qubits: Sequence[int], bits: Iterable[int]) -> Condition:
    """The qubits have these values. As in a register, one may be ZERO or ONE, or come twice."""
    wanted = [(qubit, bool(bit)) for qubit, bit in zip(qubits, bits, strict=True)]
    cube = _cube([literal for literal in wanted if literal[0] >= 0])
    if cube is None or any(qubit < 0 and (qubit == ONE) != bit for qubit, bit in wanted):
        return NEVER
    return Condition((cube,))


def equals(qubits: Sequence[int], number: int) -> Condition:
    """The qubits, low bit first, hold the low bits of `number`."""
    return spells(qubits, (number >> place & 1 for place in range(len(qubits))))


def below(qubits: Sequence[int], number: int) -> Condition:
    """The qubits, low bit first, hold less than `number`."""
    if not 0 < number < 1 << len(qubits):
        return ALWAYS if number > 0 else NEVER

    def parting(pivot: int, bit: int) -> Condition:
        """The highest place that differs from `pivot` is one where that has `bit`."""
        places = (place for place in range(len(qubits)) if pivot >> place & 1 == bit)
        return any_of(equals(qubits[place:], pivot >> place ^ 1) for place in places)

    forms = parting(number, 1), ~parting(number - 1, 0)
    return min(forms, key=lambda form: sum(map(len, form.cubes)))


def any_of(exclusive: Iterable[Condition]) -> Condition:
    """For conditions without links, of which no two hold at once."""
    return Condition.odd(cube for condition in exclusive for cube in condition.cubes)


@dataclass(frozen=True, eq=False)
class Sum:
    """Whole amounts, each of which counts where its condition holds."""

    terms: Sequence[tuple[Condition, int]]

    @cached_property
    def varying(self) -> list[tuple[Condition, int]]:
        return [(test, amount) for test, amount in self.terms if amount and not test.is_fixed]

    @cached_property
    def fixed(self) -> int:
        return sum(amount for test, amount in self.terms if test.is_fixed and test.cubes)

    @cached_property
    def least(self) -> int:
        return self.fixed + sum(min(amount, 0) for _, amount in self.varying)

    @cached_property
    def span(self) -> int:
        """The sum is never more than this above `least`."""
        return sum(abs(amount) for _, amount in self.varying)


def _cube(literals: Sequence[tuple[int, bool]]) -> Cube | None:
    """None if the literals contradict each other."""
    distinct = set(literals)
    return tuple(sorted(distinct)) if len(dict(distinct)) == len(distinct) else None


def label_reader(model: Model) -> ReadLabels:
    """Decoding as usual, except that a spare log code reads as itself without its top bit."""
    width = model.registers.shape[1]
    if not model.code.binary or model.labels == 1 << width:
        return ReadLabels(model.scheme, model.registers, model.codebook)
    # A table reads a code that it lacks as the first of the nearest, which is that one.
    codebook = model.code.write(np.arange(model.labels), width)
    return ReadLabels(f"folded-{model.scheme}", model.registers, codebook)


class LabelTests:
    """What `label_reader` would make of the bits, as conditions on them."""

    def __init__(self, model: Model) -> None:
        self._code, self._labels = model.code, model.labels
        self._registers: list[list[int]] = model.registers.tolist()
        self._width = model.registers.shape[1]

    def holds(self, vertex: int, label: int) -> Condition:
        register, width = self._registers[vertex], self._width
        if label >= self._labels:
            return NEVER
        if self._code.binary:
            has_spare = label + (1 << width) // 2 in range(self._labels, 1 << width)
            return equals(register[:-1] if has_spare else register, label)
        if self._code.exclusive:
            first = equals(register[: label + 1], 1 << label)
            return first if label else first ^ equals(register, 0)
        if isinstance(self._code, DomainWallCode):
            return equals(register[: label + 1], (1 << label) - 1)
        codes = state_bits(np.arange(1 << width), width)
        return any_of(spells(register, code) for code in codes[self._code.read(codes) == label])

    def among(self, vertex: int, chosen: Array) -> Condition:
        """The vertex has one of the `chosen` labels: said outright, or as none of the others."""
        if 2 * np.count_nonzero(chosen) > len(chosen):
            return ~self.among(vertex, ~chosen)
        return any_of(self.holds(vertex, label) for label in np.flatnonzero(chosen).tolist())

    def at_cells(self, pair: list[int], chosen: Array) -> Condition:
        """The labels of the pair name one of the `chosen` cells of a table."""
        rows, which = np.unique(chosen, axis=0, return_inverse=True)
        return any_of(
            self.among(pair[0], which.ravel() == number) & self.among(pair[1], row)
            for number, row in enumerate(rows)
        )

    def agree(self, first: int, second: int) -> Condition:
        """The two vertices share a label."""
        ours, theirs = self._registers[first], self._registers[second]
        if not self._code.binary or min(ours + theirs, default=-1) < 0:
            labels = range(self._labels)
            return any_of(self.holds(first, label) & self.holds(second, label) for label in labels)
        # The links leave in `theirs` the places where the two differ.
        top = 1 << self._width - 1
        test = equals(theirs, 0)
        if self._labels < 2 * top:
            # The top bits count only where both of their values give the code of a label.
            parted = equals(theirs, top) & below(ours[:-1], self._labels - top)
            test = equals(theirs[:-1], 0) ^ parted
        return replace(test, links=tuple(zip(ours, theirs, strict=True)))
