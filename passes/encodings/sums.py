"""Write linear constraints as sums of variables."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Constraint, Feature, Model, Tiling, Variables, bind, shapes
from qgcir.ir.rows import UNIT

# What the passes that make a model linear can work on.
ONE_HOT_CONSTRAINTS = (
    Feature.PRESOLVED
    | Feature.LIMITED
    | Feature.TABLES
    | Feature.ONE_HOT
    | Feature.CONSTRAINTS
    | Feature.EXACT_CHARGE
    | Feature.AUXILIARIES
)


def summands(variables: Array, subjects: Array, times: Array | int = 1) -> tuple[Tiling, ...]:
    """Each variable, or ZERO or ONE, counts so many `times` toward its subject. They broadcast."""
    columns, owners, factors = (a.ravel() for a in np.broadcast_arrays(variables, subjects, times))
    tiling = Tiling(shapes.LINEAR, columns[:, None], owners, factors)
    return tuple(bind(replace(tiling, coefficients=None) if (factors == 1).all() else tiling))


def numbered(rows: int, columns: int) -> Array:
    """A subject for each cell of a table."""
    return np.arange(rows * columns).reshape(rows, columns)


def with_constraints(model: Model, *constraints: Constraint) -> Model:
    added = (constraint for constraint in constraints if constraint.subjects)
    return replace(model, constraints=(*model.constraints, *added))


def with_unit(model: Model) -> Model:
    """The model with a variable that is fixed at 1, unless it has one."""
    if any(constraint.kind == UNIT for constraint in model.constraints):
        return model
    model, unit = model.with_variables(Variables("always 1", np.zeros((1, 1), dtype=np.int64)))
    return with_constraints(model, Constraint(UNIT, 1, summands(unit, numbered(1, 1)), value=1))
