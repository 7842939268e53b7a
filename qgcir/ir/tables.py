"""The integer tables that models, records and samples are made of."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array


def is_table(table: Array, width: int) -> bool:
    return isinstance(table, np.ndarray) and table.dtype.kind == "i" and table.shape[1:] == (width,)


def within(values: Array, low: int, high: int) -> bool:
    return not values.size or bool(low <= values.min() and values.max() < high)


def state_bits(states: Array, variables: int) -> Array:
    """State number i has variable j in its bit j. There are at most 32 variables."""
    octets = states.astype("<u4").view(np.uint8).reshape(-1, 4)
    return np.unpackbits(octets, axis=1, count=variables, bitorder="little").view(np.int8)
