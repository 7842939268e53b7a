"""Yes-or-no questions about qubits, in the form that Toffoli gates compute."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from qgcir.ir import ONE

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
