"""The IR: one immutable model that passes lower from labels to bits, spins and gates."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import InitVar, dataclass, field, replace
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import overload

import numpy as np

from qgcir.base.exact import Array, Number, common_step, to_fraction
from qgcir.ir.block import Block, Constraint
from qgcir.ir.circuit import Circuit
from qgcir.ir.codes import Code, code_of
from qgcir.ir.features import OF_PROBLEM, Feature
from qgcir.problems.problem import Problem, no_pairs

PLACEHOLDER = re.compile(r"\{(?:([vk])(\d)|j)\}")


class Stage(StrEnum):
    LABELS = "labels"
    CONSTRAINTS = "constraints"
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


class Charge(StrEnum):
    """How lambda enters the energy."""

    # Not yet, but the penalties are heavy enough for it.
    PENDING = "pending"
    # Every state pays for at least the labels that it uses, and some optimum for no more.
    EXACT = "exact"
    # Not at all, and the penalties are too light to add it.
    WAIVED = "waived"
    # The paper's preference for low labels stands in its place.
    LEXICOGRAPHIC = "lexicographic"


_CHARGE_FEATURES = {
    Charge.PENDING: Feature(0),
    Charge.EXACT: Feature.EXACT_CHARGE,
    Charge.WAIVED: Feature.WAIVED_CHARGE,
    Charge.LEXICOGRAPHIC: Feature.LEXICOGRAPHIC_CHARGE,
}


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

    def describe(
        self, index: int, vertices: Sequence[Hashable], labels: Sequence[Hashable] = ()
    ) -> str:
        """A number that follows the word "label" is shown as that one of the `labels`."""
        row, position = divmod(index, self.each)

        def fill(match: re.Match[str]) -> str:
            if not match[1]:
                return str(position)
            key = int(self.keys[row, int(match[2])])
            if key < len(labels) and self.pattern.endswith("label ", 0, match.start()):
                return str(labels[key])
            return str(vertices[key] if match[1] == "v" else key)

        return PLACEHOLDER.sub(fill, self.pattern)


@dataclass(frozen=True)
class Reason:
    """Why the penalty weights of one kind are enough. One weight above `bound` would do for all.

    Where the blocks' weights are multiples of one penalty weight, that is `weight`.
    """

    kind: str
    bound: Fraction
    text: str
    weight: Fraction | None = None

    def scaled(self, factor: Fraction) -> Reason:
        weight = None if self.weight is None else self.weight * factor
        return replace(self, bound=self.bound * factor, weight=weight)


@dataclass(frozen=True, eq=False)
class Model:
    """A problem with `labels` labels on offer and, once encoded, its energy: offset plus blocks.

    `pins` and `banned` list (vertex, label) pairs that some optimum has and lacks. `registers` has
    a row of variables (or ZERO or ONE) for each vertex, whose meaning `code` gives.
    """

    problem: Problem
    labels: int
    # How far it is lowered: to `labels`, `constraints`, `binary`, `spin` or `circuit`.
    stage: Stage = Stage.LABELS
    pins: Array = field(default_factory=no_pairs)
    banned: Array = field(default_factory=no_pairs)
    scheme: str = ""
    registers: Array = field(default_factory=lambda: np.zeros((0, 0), dtype=np.int64))
    variables: tuple[Variables, ...] = ()
    # The terms of the energy. A pass is never given an empty block.
    blocks: tuple[Block, ...] = ()
    # The constant of the energy.
    offset: Fraction = Fraction(0)
    # What version 1 had for `charge`: it reads as "not pending", and setting it claims "exact".
    counted: InitVar[bool] = False
    proved: Guarantee = Guarantee.OPTIMAL
    reasons: tuple[Reason, ...] = ()
    circuit: Circuit | None = None
    constraints: tuple[Constraint, ...] = ()
    codebook: Array | None = None
    # The rules and sizes of the problem that the pipeline began with force so many labels.
    least_labels: int = 1
    charge: Charge = Charge.PENDING
    # The energy of one unit of the objective; 0 if that is not known.
    scale: Fraction = Fraction(1)
    # Every penalty exceeds its bound by this much energy, or there is none; 0 if it is not known.
    # So a state that decodes as infeasible lies at least this far above the ground.
    margin: Fraction | None = None
    # A pass has moved or flipped bits, so that the registers no longer spell the labels.
    scrambled: bool = False
    # With "codes" the mixer keeps to valid codes, and no penalty does. Every fact above, and the
    # guarantee, then speaks of valid codes alone.
    mixer: str = "x"
    # `replace` passes this on, which shows whether `counted` was set or only passed on too.
    _was_counted: InitVar[bool] = False

    def __post_init__(self, counted: bool, _was_counted: bool) -> None:
        if counted != _was_counted:
            object.__setattr__(self, "charge", Charge.EXACT if counted else Charge.PENDING)
        for name in ("counted", "_was_counted"):
            object.__setattr__(self, name, self.charge != Charge.PENDING)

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
        """What is proved. It is `feasible` at best until a pass puts lambda into the energy."""
        uncharged = self.problem.counts_labels and self.charge == Charge.PENDING
        if uncharged and self.stage != Stage.LABELS:
            return self.proved.at_most(Guarantee.FEASIBLE)
        return self.proved

    @property
    def guarantee_covers(self) -> str:
        """The states among which the guarantee's ground states are the lowest."""
        return "valid codes" if self.mixer == "codes" else "all states"

    @property
    def needs_witnesses(self) -> bool:
        """Whether `labels = K` asks for more than the rules and the sizes force anyway."""
        problem = self.problem
        if not problem.exact or any(limit.binding_least for limit in problem.sizes):
            return False
        return max(self.least_labels, problem.parts_to_fit) < self.labels

    @property
    def code(self) -> Code:
        """How the registers spell labels, once there are registers."""
        return code_of(self.scheme, self.codebook)

    @property
    def features(self) -> Feature:
        """What the model contains. A pass is refused it unless it `handles` all of these."""
        problem = self.problem
        found = _CHARGE_FEATURES[self.charge]
        if self.stage != Stage.LABELS:
            found |= self.code.feature
        for feature, present in (
            *((OF_PROBLEM[name], True) for name in problem.features),
            (Feature.PREPAID_LABELS, problem.counts_labels and problem.paid > 1),
            (Feature.PINS, len(self.pins)),
            (Feature.BANS, len(self.banned)),
            (Feature.CONSTRAINTS, self.stage == Stage.CONSTRAINTS),
            (Feature.SCALED, self.scale != 1),
            (Feature.SCRAMBLED, self.scrambled),
            (Feature.AUXILIARIES, self.auxiliaries),
            (Feature.CODE_MIXER, self.mixer == "codes"),
            (Feature.RZZ_GATES, self.circuit and self.circuit.has_rzz),
            (Feature.LAYOUT, self.circuit and self.circuit.layout),
        ):
            if present:
                found |= feature
        return found

    @cached_property
    def step(self) -> Fraction:
        """A number of which every difference between two energies is a whole multiple.

        So a change that moves no difference by as much as this makes no new ground state.
        """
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

    def weight_range(self, kind: str) -> tuple[Fraction, Fraction] | None:
        """The least and the greatest penalty weight of one kind, if the model has any."""
        sizes = [abs(block.weights) for block in self.blocks if block.penalty == kind]
        for reason in self.reasons if sizes else ():
            if reason.kind == kind and reason.weight is not None:
                return reason.weight, reason.weight
        return (min(s.min() for s in sizes), max(s.max() for s in sizes)) if sizes else None

    def with_forbidden_banned(self) -> Model:
        """The model with what the problem forbids as bans, and a pin where one label is left."""
        problem = self.problem
        if problem.exchangeable:
            return self
        permitted = problem.allowed[problem.groups]
        allowed = permitted.copy()
        allowed[self.banned[:, 0], self.banned[:, 1]] = False
        # Only an infeasible problem leaves a vertex nothing, and then its penalties tell.
        allowed = np.where(allowed.any(axis=1, keepdims=True), allowed, permitted)
        allowed[self.pins[:, 0]] = False
        allowed[self.pins[:, 0], self.pins[:, 1]] = True
        single = (allowed.sum(axis=1) == 1)[:, None]
        return replace(
            self, pins=np.argwhere(allowed & single), banned=np.argwhere(~allowed & ~single)
        )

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
            reasons=tuple(why.scaled(factor) for why in self.reasons),
            scale=self.scale * factor,
            margin=None if self.margin is None else self.margin * factor,
        )

    def with_margin(self, margin: Fraction | None) -> Model:
        """The model once it has a penalty that exceeds its bound by only `margin`."""
        margins = [known for known in (self.margin, margin) if known is not None]
        return replace(self, margin=min(margins, default=None))

    def needing(self, labels: int) -> Model:
        """The model once so many labels are proved to be needed, and so may be paid for."""
        problem = self.problem
        if labels > problem.paid and problem.exchangeable:
            problem = problem.with_label_terms(paid=labels)
        return replace(self, problem=problem, least_labels=max(self.least_labels, labels))

    def weakened(self, guarantee: Guarantee) -> Model:
        """The model with at most this guarantee, for a pass that gives some of it up."""
        return replace(self, proved=self.proved.at_most(guarantee))

    def over_spins(self) -> Model:
        """The same energies, with x = (1 + s) / 2 put into every factor."""
        return self if self.spin else self._converted(Stage.SPIN)

    def over_bits(self) -> Model:
        """The same energies, with s = 2x - 1 put into every factor."""
        return self._converted(Stage.BINARY) if self.spin else self

    def _converted(self, stage: Stage) -> Model:
        spin = stage == Stage.SPIN
        blocks = (replace(block, template=block.template.converted(spin)) for block in self.blocks)
        return replace(self, stage=stage, blocks=tuple(blocks), circuit=None)


class Names(Sequence[str]):
    """What each variable means, worded only when asked for."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._starts = [0, *accumulate(map(len, model.variables))]

    def __len__(self) -> int:
        return self._starts[-1]

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[variable] for variable in range(len(self))[index]]
        variable = range(len(self))[index]
        run = bisect_right(self._starts, variable) - 1
        problem = self._model.problem
        # Exchangeable labels get their names only once they are decoded.
        labels = () if problem.exchangeable else problem.label_names
        return self._model.variables[run].describe(
            variable - self._starts[run], problem.names, labels
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Names({self[:4]}{' ...' if len(self) > 4 else ''})"
