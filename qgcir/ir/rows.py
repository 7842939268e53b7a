"""Expand a model's linear constraints into the rows of a sparse matrix."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir.block import Constraint
from qgcir.ir.model import Model

# The kind of the constraint that fixes one variable at 1.
UNIT = "unit"
_SENSES = {"equals": "=", "at-least": ">=", "at-most": "<="}


class Row(NamedTuple):
    """The sum of `coefficients` times `variables` is `sense` (=, >= or <=) `value`."""

    name: str
    kind: str
    variables: list[int]
    coefficients: list[int]
    sense: str
    value: int


@dataclass(frozen=True, eq=False)
class Rows:
    """One constraint, less the subjects that every state meets: `matrix` x `sense` `values`."""

    kind: str
    matrix: Any
    sense: str
    values: Array

    @property
    def slack(self) -> tuple[Array, Array]:
        """For each row, the least and the most that its sum less its value can be."""
        least, most = self.matrix.minimum(0).sum(axis=1), self.matrix.maximum(0).sum(axis=1)
        return least - self.values, most - self.values


def is_linear(constraint: Constraint) -> bool:
    """Whether it binds on every subject, with whole coefficients and no products."""
    return constraint.kind != "filled" and all(
        len(monomial) <= 1 and coefficient.denominator == 1
        for tiling in constraint.tilings
        for monomial, coefficient in tiling.template.polynomial.terms.items()
    )


def linear_rows(model: Model) -> tuple[Rows, ...]:
    """The rows of each constraint that has any. All must be linear."""
    found = (_binding(_expanded(constraint, model.size)) for constraint in model.constraints)
    return tuple(rows for rows in found if len(rows.values))


def each_row(groups: Iterable[Rows]) -> Iterator[Row]:
    """The rows, under distinct names that any file format takes."""
    number = 0
    for rows in groups:
        word = re.sub(r"[^A-Za-z0-9]", "_", rows.kind)[:40]
        starts, variables = rows.matrix.indptr.tolist(), rows.matrix.indices.tolist()
        coefficients = rows.matrix.data.tolist()
        for start, end, value in zip(starts, starts[1:], rows.values.tolist(), strict=False):
            terms = variables[start:end], coefficients[start:end]
            yield Row(f"r{number}_{word}", rows.kind, *terms, rows.sense, value)
            number += 1


def _expanded(constraint: Constraint, size: int) -> Rows:
    from scipy.sparse import coo_array

    values = constraint.values.copy()
    entries = [np.zeros((3, 0), dtype=np.int64)]
    for tiling in constraint.tilings:
        times = np.ones(len(tiling.rows), np.int64)
        times *= 1 if tiling.coefficients is None else tiling.coefficients
        for monomial, coefficient in tiling.template.polynomial.terms.items():
            if monomial:
                variables = tiling.rows[:, monomial[0]]
                entries.append(np.stack([tiling.subjects, variables, times * int(coefficient)]))
            else:
                np.subtract.at(values, tiling.subjects, times * int(coefficient))
    subjects, variables, coefficients = np.concatenate(entries, axis=1)
    matrix = coo_array((coefficients, (subjects, variables)), shape=(len(values), size)).tocsr()
    matrix.eliminate_zeros()
    return Rows(constraint.kind, matrix, _SENSES[constraint.relation], values)


def _binding(rows: Rows) -> Rows:
    least, most = rows.slack
    can_fail = ((least < 0) & (rows.sense != "<=")) | ((most > 0) & (rows.sense != ">="))
    kept = np.flatnonzero(can_fail)
    return Rows(rows.kind, rows.matrix[kept], rows.sense, rows.values[kept])
