"""Tests on the integer tables that models and records are made of."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array


def is_table(table: Array, width: int) -> bool:
    return isinstance(table, np.ndarray) and table.dtype.kind == "i" and table.shape[1:] == (width,)


def within(values: Array, low: int, high: int) -> bool:
    return not values.size or bool(low <= values.min() and values.max() < high)
