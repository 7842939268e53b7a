"""Draw a graph so that distances in the plane are close to those along its edges."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array

_PIVOTS = 120
_ROUNDS = 80


def pivot_distances(size: int, edges: Array, pivots: int) -> Array:
    """A row of steps to every vertex from each pivot, which is the farthest from those before."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    graph = csr_array((np.ones(len(edges)), edges.T.astype(np.int32)), shape=(size, size))
    rows, nearest = [], np.full(size, np.inf)
    for _ in range(pivots):
        rows.append(dijkstra(graph, directed=False, indices=nearest.argmax(), unweighted=True))
        nearest = np.minimum(nearest, rows[-1])
    distances = np.array(rows)
    apart = np.isinf(distances)
    distances[apart] = distances[~apart].max() + 1
    return distances


def pivot_scaling(distances: Array) -> Array:
    """Rows of x and y about the origin, by the pivot scaling of Brandes and Pich."""
    squares = distances**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    _, strengths, axes = np.linalg.svd(squares, full_matrices=False)
    points: Array = axes[:2].T * np.sqrt(strengths[:2])
    return points


def stress_points(size: int, edges: Array) -> tuple[Array, float]:
    """Complex points for a connected graph, and the mean squared relative error of their distances.

    Each round moves every vertex to where its neighbours and the pivots would have it on average.
    """
    steps = pivot_distances(size, edges, min(size, _PIVOTS))
    pivots = steps.argmin(axis=1)
    points = pivot_scaling(steps) @ np.array([1, 1j])
    points *= steps.sum() / abs(points - points[pivots, None]).sum()
    # Vertices with the same distances start at one point, and nothing else would part them.
    points += np.random.default_rng(0).normal(0, 0.05, (size, 2)) @ np.array([1, 1j])
    # A pivot stands for the vertices around it, but from nearby only for a few of them.
    weights = np.minimum(size / len(pivots), steps) / np.maximum(steps, 1) ** 2 * (steps > 1)
    tails, heads = np.concatenate([edges, edges[:, ::-1]]).T
    total = weights.sum(axis=0) + np.bincount(tails, minlength=size)
    for _ in range(_ROUNDS):
        moves = (weights * _shortfall(points - points[pivots, None], steps)).sum(axis=0)
        np.add.at(moves, tails, _shortfall(points[tails] - points[heads], 1))
        points += 0.9 * moves / total
    errors = abs(points - points[pivots, None])[steps > 0] / steps[steps > 0] - 1
    return points, float((errors**2).mean())


def _shortfall(offsets: Array, lengths: Array | int) -> Array:
    """What each offset lacks of its length."""
    lacking: Array = offsets * (lengths / (abs(offsets) + 1e-9) - 1)
    return lacking
