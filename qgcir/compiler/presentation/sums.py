"""A block as sums over indices, which are found from the variables in its rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from qgcir.base.exact import Array, Number, Rationals
from qgcir.compiler.presentation.symbols import Naming, Variable, running_index
from qgcir.ir import Block, Constraint, Polynomial, Template


@dataclass(frozen=True, eq=False)
class Sum:
    """The block's template over the `slots`, times each of the `weights`.

    `running` gives the kind of each index that the slots leave open, and its value in each row.
    """

    slots: list[Variable]
    running: dict[str, tuple[str, Array]]
    weights: Rationals


def sums_of(block: Block, naming: Naming) -> Iterator[Sum]:
    """One sum for the rows whose slots hold the same families of variables."""
    while len(block.rows):
        families = naming.family[block.rows]
        alike = np.asarray((families == families[0]).all(axis=1))
        yield _sum(block.subset(alike), naming)
        block = block.subset(~alike)


def _sum(block: Block, naming: Naming) -> Sum:
    running: dict[str, tuple[str, Array]] = {}

    def index(kind: str, values: Array) -> str:
        if (values == values[0]).all():
            return naming.index(kind, int(values[0]))
        for letter, (known_kind, known) in running.items():
            if known_kind == kind and np.array_equal(known, values):
                return letter
        running[letter := running_index(kind, list(running))] = kind, values
        return letter

    slots = []
    for column in block.rows.T:
        family = naming.families[naming.family[column[0]]]
        slots.append(family.variable(list(map(index, family.kinds, naming.indices[column].T))))
    vertices_first = sorted(running.items(), key=lambda item: item[1][0] != "vertex")
    return Sum(slots, dict(vertices_first), block.weights)


def rational(value: Number) -> Any:
    return sympy.Rational(value.numerator, value.denominator)


def monomials(factor: Polynomial, slots: Sequence[Variable]) -> Iterator[Any]:
    """The factor's terms, by rising degree."""
    for monomial in sorted(factor.terms, key=lambda monomial: (len(monomial), monomial)):
        yield sympy.Mul(rational(factor.terms[monomial]), *(slots[slot] for slot in monomial))


def product(weight: Number, template: Template, slots: Sequence[Variable]) -> Any:
    """The weighted template, with its factors kept apart."""
    factors = (sympy.Add(*monomials(factor, slots)) for factor in template.factors)
    return sympy.Mul(rational(weight), *factors)


def subject_terms(constraint: Constraint, naming: Naming) -> Iterator[Iterator[Any]]:
    """For each subject in turn, the terms that count toward it."""
    orders = [np.argsort(tiling.subjects, kind="stable") for tiling in constraint.tilings]
    starts = [
        np.searchsorted(tiling.subjects[order], np.arange(constraint.subjects + 1))
        for tiling, order in zip(constraint.tilings, orders, strict=True)
    ]

    def terms(subject: int) -> Iterator[Any]:
        for tiling, order, start in zip(constraint.tilings, orders, starts, strict=True):
            for row in order[start[subject] : start[subject + 1]]:
                times = 1 if tiling.coefficients is None else int(tiling.coefficients[row])
                slots = list(map(naming.variable, tiling.rows[row]))
                yield from sympy.Add.make_args(product(times, tiling.template, slots))

    return map(terms, range(constraint.subjects))
