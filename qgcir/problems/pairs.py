"""Arrays of unordered pairs of vertices: sorted, distinct, and with the lower vertex first."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qgcir.base.exact import Array, Rationals, is_table, within


def no_pairs() -> Array:
    return np.zeros((0, 2), dtype=np.int64)


def pair_keys(pairs: Array) -> Array:
    """One integer for each unordered pair; the integers sort as the pairs do."""
    first, second = pairs[:, 0].astype(np.int64), pairs[:, 1]
    keys: Array = np.minimum(first, second) << 32 | np.maximum(first, second)
    return keys


def _pairs_of(keys: Array) -> Array:
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def distinct_pairs(pairs: Array) -> Array:
    return _distinct(pair_keys(pairs))


def _distinct(keys: Array) -> Array:
    if (keys[1:] <= keys[:-1]).any():
        keys = np.sort(keys, kind="stable")
        keys = keys[np.diff(keys, prepend=-1) != 0]
    return _pairs_of(keys)


def summed_pairs(pairs: Array, values: Rationals) -> tuple[Array, Rationals]:
    """The distinct pairs whose values do not add up to zero, with those sums."""
    keys, positions = np.unique(pair_keys(pairs), return_inverse=True)
    totals = values.sum_by(positions, len(keys))
    nonzero = totals.signs() != 0
    return _pairs_of(keys[nonzero]), totals[nonzero].reduced()


def carried_pairs(pairs: Array, target: Array) -> Array:
    """The pairs with v as `target[v]`, less those with an end at -1 or both ends alike."""
    first, second = target[pairs[:, 0]], target[pairs[:, 1]]
    keys = np.minimum(first, second) << 32 | np.maximum(first, second)
    return _distinct(keys[(keys >= 0) & (first != second)])


def pair_faults(name: str, pairs: Array, size: int) -> Iterator[str]:
    if not is_table(pairs, 2) or not within(pairs, 0, size):
        yield f"`{name}` must be pairs of vertex numbers"
    if (pairs[:, 0] >= pairs[:, 1]).any() or (np.diff(pair_keys(pairs)) <= 0).any():
        yield f"`{name}` must be sorted and distinct, with the lower vertex first"
