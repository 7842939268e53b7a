"""Blocks: one template, used once for each row of variables. Constraints have no weights yet."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import reduce
from typing import Literal, TypeVar

import numpy as np

from qgcir.base.exact import Array, Rationals
from qgcir.ir.polynomial import Polynomial, Template, slots

# In registers, and in rows on their way into `bind`, these stand for fixed bits.
ZERO = -1
ONE = -2
Relation = Literal["equals", "at-least", "at-most"]


class Role(StrEnum):
    """What a block is for."""

    COST = "cost"
    RULE = "rule"
    SIZE = "size"
    COUNT = "count"
    ENCODING = "encoding"
    AUXILIARY = "auxiliary"


@dataclass(frozen=True, eq=False)
class Block:
    """The sum over i of `weights[i] * template(rows[i])`. A row holds distinct variables.

    `penalty` is the kind of penalty weight that the weights are, up to sign, if they are one.
    `lines` are the lines of the spec that the block comes from.
    """

    template: Template
    rows: Array
    weights: Rationals
    role: Role
    penalty: str = ""
    lines: tuple[int, ...] = ()

    def subset(self, selection: Array) -> Block:
        """The rows that a mask or an array of positions selects, with their weights."""
        return replace(self, rows=_rows_at(self.rows, selection), weights=self.weights[selection])


@dataclass(frozen=True, eq=False)
class Tiling:
    """A block without weights: `template(rows[i])` counts toward the subject `subjects[i]`.

    A subject is a pair, a vertex or a label, by its number. A row counts `coefficients[i]` times,
    or once if there are none.
    """

    template: Template
    rows: Array
    subjects: Array
    coefficients: Array | None = None

    @classmethod
    def of(cls, template: Template, rows: Array, each: int = 1) -> Tiling:
        """For subjects 0, 1, ..., which take `each` rows in turn."""
        subjects = np.arange(len(rows) // each, dtype=np.int32)
        return cls(template, rows, subjects if each == 1 else subjects.repeat(each))

    def subset(self, selection: Array) -> Tiling:
        kept = None if self.coefficients is None else self.coefficients[selection]
        return Tiling(self.template, _rows_at(self.rows, selection), self.subjects[selection], kept)

    def weighted(
        self, by_subject: Rationals, role: Role, penalty: str = "", lines: tuple[int, ...] = ()
    ) -> Block:
        weights = Rationals(by_subject.numerators.take(self.subjects), by_subject.denominator)
        if self.coefficients is not None:
            weights *= Rationals(self.coefficients)
        return Block(self.template, self.rows, weights, role, penalty, lines)


def _rows_at(rows: Array, selection: Array) -> Array:
    """`rows[selection]`, which NumPy does several times faster this way for narrow rows."""
    chosen = np.arange(len(rows))[selection]
    return rows.T.take(chosen, axis=1).T if rows.flags.f_contiguous else rows.take(chosen, axis=0)


_Rows = TypeVar("_Rows", Block, Tiling)


def bind(block: _Rows, *, repeats: bool = False) -> list[_Rows]:
    """Proper blocks for one whose rows may hold ZERO, ONE and, if `repeats`, a variable twice.

    A pinned vertex has those constants in its register, so rows that are taken from
    `model.registers` need this. The template is specialised once for each pattern of such entries.
    """
    rows = block.rows
    if not len(rows):
        return []
    if not repeats and rows.min(initial=0) >= 0:
        return [block]
    if repeats:
        return _by_pattern(block, repeats)
    # Few rows hold a constant, and sorting the rest by pattern would be most of the work.
    fixed = reduce(np.minimum, rows.T) < 0
    parts = _by_pattern(block.subset(fixed), repeats)
    if not fixed.all() and all(factor.terms for factor in block.template.factors):
        parts.append(block.subset(~fixed))
    return parts


def _by_pattern(block: _Rows, repeats: bool) -> list[_Rows]:
    rows, width = block.rows, block.template.width
    # A pattern holds, for each slot, its constant or the first slot with the same variable.
    patterns = np.where(rows < 0, rows, np.arange(width))
    for slot in reversed(range(width if repeats else 0)):
        patterns[(rows == rows[:, [slot]]) & (rows >= 0)] = slot
    order = np.lexsort(patterns.T) if width else np.arange(len(rows))
    changes = np.flatnonzero((np.diff(patterns[order], axis=0) != 0).any(axis=1)) + 1
    parts = (
        _specialised(block.subset(part), patterns[part[0]].tolist())
        for part in np.split(order, changes)
    )
    return [part for part in parts if all(factor.terms for factor in part.template.factors)]


def _specialised(block: _Rows, pattern: list[int]) -> _Rows:
    kept = [slot for slot, source in enumerate(pattern) if source == slot]
    if len(kept) == len(pattern):
        return block
    meaning: dict[int, Polynomial | int] = {ZERO: 0, ONE: 1}
    meaning.update(zip(kept, slots(len(kept)), strict=True))
    values = [meaning[source] for source in pattern]
    factors = tuple(factor.substitute(values, spin=False) for factor in block.template.factors)
    return replace(block, template=Template(len(kept), factors), rows=block.rows[:, kept])


@dataclass(frozen=True, eq=False)
class Constraint:
    """For each of so many `subjects`, its rows of the `tilings` add up to `relation` `value`.

    | `kind`    | A subject is             | Its sum is                                    |
    | code      | a vertex                 | 0 on the code of a label, and otherwise more  |
    | different | a rule                   | 1 if its ends share a label, else 0           |
    | same      | a rule that none implies | the same                                      |
    | forbidden | a vertex and a label     | 1 if it holds that label, else 0              |
    | required  | a pair under a table     | 1 if its labels break that rule, else 0       |
    | size      | a label                  | the weight of the vertices that hold it       |
    | filled    | a label, if it is used   | the same                                      |
    | used      | a label                  | the vertices that hold it                     |
    | open      | a label that has a price | 0 unless a vertex needs it while it is closed |

    All but the first have this meaning only while the first is met. The passes
    `linear-constraints` and `linear-objective` describe the kinds that they make.
    """

    kind: str
    subjects: int
    tilings: tuple[Tiling, ...]
    relation: Relation = "equals"
    value: int = 0
    lines: tuple[int, ...] = ()
    # Where each subject has a value of its own, which stands in the place of `value`.
    by_subject: Array | None = None

    @property
    def values(self) -> Array:
        if self.by_subject is None:
            return np.full(self.subjects, self.value, dtype=np.int64)
        return self.by_subject
