"""The columns of an LP file, and the values that solvers give them."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.exact import Array

COLUMN = re.compile(r"x(0|[1-9][0-9]{0,17})")
NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
# Solvers count a value as whole within 1e-6 or 1e-5.
_NEARLY_WHOLE = 1e-4


def column_name(variable: int) -> str:
    return f"x{variable}"


def variable_of(name: Any) -> Any:
    """The number in the name of a column; any other `name` as it is."""
    found = COLUMN.fullmatch(name) if isinstance(name, str) else None
    return int(found[1]) if found else name


def number_in(word: str) -> float:
    """NaN unless the word is a plain decimal number."""
    return float(word) if NUMBER.fullmatch(word) else math.nan


def snapped(values: Array) -> Array:
    """`values`, with those that are nearly whole made whole."""
    if values.dtype.kind != "f":
        return values
    whole = np.round(values)
    return np.where(np.isclose(values, whole, rtol=0, atol=_NEARLY_WHOLE), whole, values)


def highs_values(data: Any) -> Any:
    """The values in a `highspy.Highs` or in its solution; any other `data` as it is."""
    solution = data.getSolution() if hasattr(data, "getSolution") else data
    if not hasattr(solution, "col_value"):
        return data
    if not solution.value_valid:
        raise no_solution()
    return list(solution.col_value)


def no_solution(span: Span | None = None) -> QgcError:
    remedy = "see the solver's status: the problem may be infeasible, or need more time"
    return error("no-solution", "the solver has found no solution to decode", span, remedy)
