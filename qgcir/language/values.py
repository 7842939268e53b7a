"""Operations on a value that is one number, or one for each selected pair."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from qgcir.base.exact import Array, Rationals, largest
from qgcir.language.scope import Value


def as_vector(value: Value, size: int) -> Rationals:
    return value if isinstance(value, Rationals) else Rationals.full(size, value)


def combine(left: Value, right: Value, how: Callable[[Any, Any], Any]) -> Value:
    """Apply a commutative operation, with the vector first since only it knows both types."""
    combined: Value = how(right, left) if isinstance(right, Rationals) else how(left, right)
    return combined


def truth(holds: Array | bool) -> Value:
    return Rationals(holds.astype(np.int64)) if isinstance(holds, np.ndarray) else Fraction(holds)


def signs_of(value: Value) -> Any:
    return value.signs() if isinstance(value, Rationals) else (value > 0) - (value < 0)


def bits_of(value: Value) -> int:
    top = largest(value.numerators) if isinstance(value, Rationals) else value.numerator
    return max(top.bit_length(), value.denominator.bit_length())
