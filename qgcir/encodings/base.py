"""What an encoding provides. It knows bits and polynomials, and nothing of penalty weights."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, ClassVar

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import (
    ONE,
    ZERO,
    Block,
    Model,
    Polynomial,
    Rationals,
    Role,
    Template,
    Tiling,
    Variables,
    bind,
    check_terms,
    shapes,
    slots,
)
from qgcir.problems.terms.pair_tables import PairTable


@dataclass(frozen=True)
class Shape:
    """What the sizes depend on.

    `load` is the most weight on one vertex, in units of the smallest weight. `marks` sums
    2^(bits set) over the labels that have a ceiling bit, and `witnessed` counts the labels
    that need a witness, with their `pointers`.
    `gadgets` counts the auxiliaries where pairs get gadgets, not minterms.
    `banned` counts the labels that vertices cannot take, and `slack` the bits for limits on sizes.
    """

    vertices: Any
    pairs: Any
    labels: Any
    bits: Any
    load: Any
    counted: bool
    ceiling: Any
    marks: Any
    witnessed: Any = 0
    gadgets: int | None = None
    banned: int = 0
    slack: int = 0
    pointers: int = 0
    # The vertices that no term reads.
    idle: int = 0
    # False where a mixer keeps to valid codes.
    penalized: bool = True

    def with_ceiling(self, on_a_vertex: Any) -> Any:
        """The largest field. A ceiling bit meets every vertex, so it may be that bit's."""
        import sympy

        return on_a_vertex if self.ceiling == 0 else sympy.Max(on_a_vertex, self.vertices)


@dataclass(frozen=True)
class Footprint:
    """Without witnesses or slack. `compared` counts the bits of a vertex that a witness reads."""

    qubits: Any
    auxiliaries: Any
    cnots: Any
    range: Any
    compared: Any


class InvalidCode(Enum):
    """How `equality` treats bits that are no label's code. That decides what they must cost."""

    # The vertex agrees with no other, and `validity` is 1 or more.
    NO_LABEL = auto()
    # The code acts as one more label, and `validity` is 1 or more.
    SPARE_LABEL = auto()
    # The vertex holds each of k labels, and `validity` is (k - 1)^2.
    SEVERAL_LABELS = auto()
    # It holds k + 1 labels and, between them, k more with a minus sign; `validity` is k.
    SIGNED_LABELS = auto()


@dataclass(frozen=True, eq=False)
class Mismatch:
    """A linear form in each vertex's `columns`: 0 if it holds a label, else from 1 to `most`."""

    form: Polynomial
    columns: Array
    most: int


class Encoding(ABC):
    """One way to hold labels in bits. Every method after `allocate` reads `model.registers`."""

    name: ClassVar[str]
    invalid_code: ClassVar[InvalidCode]

    @property
    def proved(self) -> bool:
        """Whether the methods are known to be as described. Otherwise the guarantee is dropped."""
        return True

    @abstractmethod
    def terms(self, model: Model, pairs: int) -> int:
        """About how many terms the vertices and so many `pairs` will take."""

    @abstractmethod
    def allocate(self, model: Model) -> Model:
        """The model with the vertices' variables and their registers."""

    @abstractmethod
    def equality(self, model: Model, pairs: Array) -> list[Tiling]:
        """For each of the `pairs`: 1 if its ends share a label, else 0."""

    @abstractmethod
    def validity(self, model: Model) -> list[Tiling]:
        """For each vertex: 0 on the code of a label, and otherwise as `invalid_code` says."""

    @abstractmethod
    def holds(self, model: Model, label: int) -> tuple[Template, Array]:
        """A template that is 1 at `label` and 0 at the others, and a row for each vertex."""

    def holds_if(self, model: Model, label: int, bit: bool) -> tuple[Template, Array]:
        """Like `holds`, but only if one more slot, which the rows leave out, has this value."""
        held, rows = self.holds(model, label)
        last = slots(held.width + 1)[-1]
        return Template.of(held.width + 1, *held.factors, last if bit else 1 - last), rows

    def closed(self, model: Model, label: int) -> tuple[Template, Array]:
        """Like `holds_if` the last slot is 0, but it may be 1 at higher labels too."""
        return self.holds_if(model, label, False)

    def entries(self, model: Model, tables: Sequence[PairTable]) -> list[Tiling]:
        """For the pairs of each table in turn: the entry at the labels of their ends.

        On any bits it is the sum of each entry times `holds` at both ends.
        """
        check_terms(model, count_products(tables))
        held, tilings = [self.holds(model, label) for label in range(model.labels)], []
        for table, subjects in with_subjects(tables):
            for a, b in np.argwhere(table.entries).tolist():
                (first, ours), (second, theirs) = held[a], held[b]
                x = slots(first.width + second.width)
                moved = (f.substitute(x[first.width :], spin=False) for f in second.factors)
                rows = np.column_stack([ours[table.pairs[:, 0]], theirs[table.pairs[:, 1]]])
                times = Rationals.full(len(rows), table.entries[a, b]).numerators
                tiling = Tiling(Template.of(len(x), *first.factors, *moved), rows, subjects, times)
                tilings += bind(tiling, repeats=len(model.banned) > 0)
        return tilings

    @abstractmethod
    def mismatch(self, model: Model, label: int) -> Mismatch: ...

    @abstractmethod
    def priced(self, model: Model, by_bit: list[int]) -> list[Block]:
        """Blocks that charge each vertex `by_bit`, summed over the 1s in its label's number."""

    def sizes(self, shape: Shape, paper: bool) -> Footprint | None:
        """Closed forms for `qgcc estimate`, if there are any."""
        return None

    def paper_cnots(self, model: Model, pairs: int) -> int | None:
        """The paper's count for a cost layer with so many interacting `pairs`, if it has one."""
        return None


def allowed_labels(model: Model) -> Array:
    """A vertex-by-label table of what pins and bans leave open."""
    allowed = np.ones((model.problem.size, model.labels), dtype=bool)
    allowed[model.banned[:, 0], model.banned[:, 1]] = False
    allowed[model.pins[:, 0]] = False
    allowed[model.pins[:, 0], model.pins[:, 1]] = True
    return allowed


def pinned_labels(model: Model) -> Array:
    """Each vertex's pinned label, or -1."""
    labels = np.full(model.problem.size, -1)
    labels[model.pins[:, 0]] = model.pins[:, 1]
    return labels


def with_whole_registers(model: Model, width: int) -> Model:
    """A variable for each bit of each vertex, but for the pinned ones, whose bits are fixed."""
    free = np.flatnonzero(pinned_labels(model) < 0)
    model, numbers = model.with_variables(Variables("bit {j} of {v0}", free[:, None], width))
    registers = np.empty((model.problem.size, width), dtype=np.int32)
    registers[free] = numbers
    registers[model.pins[:, 0]] = np.where(model.code.write(model.pins[:, 1], width), ONE, ZERO)
    return replace(model, registers=registers)


def with_subjects(tables: Sequence[PairTable]) -> Iterator[tuple[PairTable, Array]]:
    """Each table, and the numbers of its pairs among those of all."""
    start = 0
    for table in tables:
        yield table, start + np.arange(len(table.pairs))
        start += len(table.pairs)


def count_products(tables: Sequence[PairTable]) -> int:
    """The entries other than 0, over all the pairs."""
    return sum(int(np.count_nonzero(table.entries)) * len(table.pairs) for table in tables)


def bit_products(model: Model, bits: Array, tables: Sequence[PairTable]) -> list[Tiling]:
    """For the pairs (u, v) of each table: the sum of entries[i, j] bits[u, i] bits[v, j]."""
    check_terms(model, count_products(tables))
    parts = []
    for table, subjects in with_subjects(tables):
        i, j = np.nonzero(table.entries)
        first, second = bits[table.pairs[:, :1], i], bits[table.pairs[:, 1:], j]
        rows = np.column_stack([first.ravel(), second.ravel()])
        parts.append((rows, subjects.repeat(len(i)), np.tile(table.entries[i, j], len(subjects))))
    if not parts:
        return []
    return bind(Tiling(shapes.PRODUCT, *map(np.concatenate, zip(*parts, strict=True))))


def label_prices(by_bit: list[int], labels: int) -> list[int]:
    return [sum(p for bit, p in enumerate(by_bit) if label >> bit & 1) for label in range(labels)]


def priced_bits(model: Model, by_column: Sequence[int]) -> list[Block]:
    """Blocks that charge a price for each set bit of each register."""
    prices = Rationals.of(by_column)
    charged = prices.signs() != 0
    rows = model.registers[:, charged].T.reshape(-1, 1)
    return bind(Block(shapes.LINEAR, rows, prices[charged].repeat(model.problem.size), Role.COUNT))
