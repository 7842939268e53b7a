"""Find the sparse problem inside a dense one.

Modularity and soft balance put a cost on every pair, but off the graph's edges it is a product
mass(u) * mass(v). A part's total mass then stands for all those pairs.
"""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array
from qgcir.problems.problem import pair_keys

_MOST_STEPS = 200
_TOLERANCE = 1e-12


def split_masses(size: int, pairs: Array, costs: Array, edges: Array) -> tuple[Array, Array, Array]:
    """Pairs, their costs and a mass for each vertex, which together give `costs` on `pairs`."""
    unchanged = pairs, costs, np.zeros(size)
    if len(pairs) <= 2 * len(edges):
        return unchanged
    keys, edge_keys = pair_keys(pairs), pair_keys(edges)
    places = np.minimum(np.searchsorted(keys, edge_keys), len(keys) - 1)
    listed = keys[places] == edge_keys
    off_edges = np.ones(len(pairs), bool)
    off_edges[places[listed]] = False
    first, second, products = pairs[off_edges, 0], pairs[off_edges, 1], costs[off_edges]
    degrees = np.bincount(first, minlength=size) + np.bincount(second, minlength=size)
    heavy = degrees > 0
    inner, count = edges[heavy[edges].all(axis=1)], int(heavy.sum())
    if len(products) + len(inner) != count * (count - 1) // 2 or products.min() <= 0:
        return unchanged
    logs = np.log(products)
    sums = np.bincount(first, logs, size) + np.bincount(second, logs, size)
    masses = np.where(heavy, np.exp(_fitted_logs(sums, degrees, inner)), 0.0)
    if np.abs(masses[first] * masses[second] / products - 1).max() > 100 * _TOLERANCE:
        return unchanged
    on_edges = np.where(listed, costs[places], 0.0)
    rest = on_edges - masses[edges[:, 0]] * masses[edges[:, 1]]
    kept = np.abs(rest) > 100 * _TOLERANCE * np.abs(on_edges)
    return edges[kept], rest[kept], masses


def _fitted_logs(sums: Array, degrees: Array, edges: Array) -> Array:
    """Solve sums[u] = the sum of x[u] + x[v] over the pairs that are not edges, by Jacobi steps."""
    logs = np.zeros(len(sums))
    for _ in range(_MOST_STEPS):
        adjacent = np.bincount(edges.ravel(), logs[edges[:, ::-1].ravel()], len(sums))
        errors = sums - degrees * logs - (logs.sum() - logs - adjacent)
        step = np.where(degrees > 0, errors / np.maximum(2 * degrees, 1), 0.0)
        logs += step
        if np.abs(step).max() < _TOLERANCE / 10:
            break
    return logs
