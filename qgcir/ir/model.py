"""The IR: one immutable model that passes lower from labels to bits, spins and gates."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from fractions import Fraction
from functools import cached_property

import numpy as np

from qgcir.base.exact import Array, Number, common_step, to_fraction
from qgcir.ir.block import Block
from qgcir.ir.circuit import Circuit
from qgcir.ir.polynomial import slots
from qgcir.problems.problem import Problem, no_pairs

SCHEMES = ("log", "one-hot", "domain-wall")
PLACEHOLDER = re.compile(r"\{(?:([vk])(\d)|j)\}")


class Stage(StrEnum):
    LABELS = "labels"
    BINARY = "binary"
    SPIN = "spin"
    CIRCUIT = "circuit"


class Guarantee(StrEnum):
    """What every ground state is proved to decode to, if the problem has a solution at all."""

    NONE = "none"
    FEASIBLE = "feasible"
    OPTIMAL = "optimal"

    def at_most(self, other: Guarantee) -> Guarantee:
        return min(self, other, key=list(Guarantee).index)


@dataclass(frozen=True, eq=False)
class Variables:
    """A run of variables: `each` of them for every row of `keys`.

    In `pattern`, {v0} is the name of the vertex in column 0 of the row, {k1} the number in
    column 1, and {j} the position among the row's variables.
    """

    pattern: str
    keys: Array
    each: int = 1
    auxiliary: bool = False

    def __len__(self) -> int:
        return len(self.keys) * self.each

    def describe(self, index: int, vertices: Sequence[Hashable]) -> str:
        row, position = divmod(index, self.each)

        def fill(match: re.Match[str]) -> str:
            if not match[1]:
                return str(position)
            key = int(self.keys[row, int(match[2])])
            return str(vertices[key] if match[1] == "v" else key)

        return PLACEHOLDER.sub(fill, self.pattern)


@dataclass(frozen=True)
class Reason:
    """Why the penalty weights of one kind are enough. One weight above `bound` would do for all."""

    kind: str
    bound: Fraction
    text: str


@dataclass(frozen=True, eq=False)
class Model:
    """A problem with `labels` labels on offer and, once encoded, its energy: offset plus blocks.

    `pins` and `banned` list (vertex, label) pairs that are fixed and ruled out. `registers` has
    a row of variables (or ZERO or ONE) for each vertex, whose meaning `scheme` gives.
    """

    problem: Problem
    labels: int
    stage: Stage = Stage.LABELS
    pins: Array = field(default_factory=no_pairs)
    banned: Array = field(default_factory=no_pairs)
    scheme: str = ""
    registers: Array = field(default_factory=lambda: np.zeros((0, 0), dtype=np.int64))
    variables: tuple[Variables, ...] = ()
    blocks: tuple[Block, ...] = ()
    offset: Fraction = Fraction(0)
    counted: bool = False
    proved: Guarantee = Guarantee.OPTIMAL
    reasons: tuple[Reason, ...] = ()
    circuit: Circuit | None = None

    @classmethod
    def of(cls, problem: Problem) -> Model:
        """The model that every pipeline starts from."""
        return cls(problem, problem.limit or max(1, problem.group_count))

    def __repr__(self) -> str:
        return f"<Model at stage {self.stage}: {self.size} variables, {len(self.blocks)} blocks>"

    @property
    def size(self) -> int:
        """The number of variables."""
        return sum(map(len, self.variables))

    @property
    def auxiliaries(self) -> int:
        return sum(len(run) for run in self.variables if run.auxiliary)

    @property
    def spin(self) -> bool:
        """Whether the blocks are over spins, s = 2x - 1."""
        return self.stage in (Stage.SPIN, Stage.CIRCUIT)

    @property
    def guarantee(self) -> Guarantee:
        """What is proved, given that an encoded model ignores lambda until a pass counts labels."""
        if self.stage != Stage.LABELS and self.problem.counts_labels and not self.counted:
            return self.proved.at_most(Guarantee.FEASIBLE)
        return self.proved

    @property
    def step(self) -> Fraction:
        """A number of which every difference between two energies is a whole multiple."""
        return common_step(
            block.weights.step()
            * math.prod(common_step(factor.terms.values()) for factor in block.template.factors)
            for block in self.blocks
        )

    @cached_property
    def owners(self) -> Array:
        """For each variable, the vertex whose register it is in, or -1."""
        owners = np.full(self.size, -1)
        vertices, columns = np.nonzero(self.registers >= 0)
        owners[self.registers[vertices, columns]] = vertices
        return owners

    def with_variables(self, run: Variables) -> tuple[Model, Array]:
        """The model with more variables, and their numbers: a row for each of `run.keys`."""
        numbers = self.size + np.arange(len(run)).reshape(len(run.keys), run.each)
        return replace(self, variables=(*self.variables, run)) if len(run) else self, numbers

    def with_blocks(self, blocks: Iterable[Block], reason: Reason | None = None) -> Model:
        """The model with more blocks, and the reason for their weights if they are penalties."""
        added = tuple(block for block in blocks if len(block.rows))
        reasons = (reason,) if reason and added else ()
        return replace(self, blocks=self.blocks + added, reasons=self.reasons + reasons)

    def scaled(self, factor: Number | float) -> Model:
        """The model with every energy multiplied by a positive `factor`."""
        factor = to_fraction(factor)
        return replace(
            self,
            blocks=tuple(replace(block, weights=block.weights * factor) for block in self.blocks),
            offset=self.offset * factor,
            reasons=tuple(replace(why, bound=why.bound * factor) for why in self.reasons),
        )

    def weakened(self, guarantee: Guarantee) -> Model:
        return replace(self, proved=self.proved.at_most(guarantee))

    def over_spins(self) -> Model:
        """The same energies, with x = (1 + s) / 2 put into every factor."""
        return self if self.spin else self._converted(Stage.SPIN)

    def over_bits(self) -> Model:
        """The same energies, with s = 2x - 1 put into every factor."""
        return self._converted(Stage.BINARY) if self.spin else self

    def _converted(self, stage: Stage) -> Model:
        spin = stage == Stage.SPIN
        widest = max((block.template.width for block in self.blocks), default=0)
        values = [(1 + v) * Fraction(1, 2) if spin else 2 * v - 1 for v in slots(widest, spin)]
        blocks = []
        for block in self.blocks:
            factors = tuple(factor.substitute(values, spin) for factor in block.template.factors)
            blocks.append(replace(block, template=replace(block.template, factors=factors)))
        return replace(self, stage=stage, blocks=tuple(blocks), circuit=None)
