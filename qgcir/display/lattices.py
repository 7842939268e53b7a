"""Recognise a flat mesh of triangles, squares or hexagons from its edges, and draw it exactly."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

import numpy as np

from qgcir.base.exact import Array

# The sides of a cell, and how many cells can meet at a vertex.
_TILINGS = ((4, 4), (3, 6), (6, 3))
_NEAR = 1e-6


def lattice_points(size: int, edges: Array) -> Array | None:
    """Distinct complex points at which every edge has length 1, if the graph is such a mesh."""
    most = np.bincount(edges.ravel()).max(initial=0)
    for sides, degree in _TILINGS:
        points = _unfolded(size, edges, sides) if 0 < most <= degree else None
        if points is None or len(np.unique(points.round(3))) < size:
            continue
        if np.allclose(abs(points[edges[:, 0]] - points[edges[:, 1]]), 1):
            # Of the turns that keep some edges level, take the one that is least high.
            turns = (points * cmath.exp(2j * math.pi * step / degree) for step in range(degree))
            return min(turns, key=lambda turned: round(np.ptp(turned.imag), 3))
    return None


def _unfolded(size: int, edges: Array, sides: int) -> Array | None:
    """Lay down one cell, and then each next one on the far side of an edge that they share."""
    neighbours: list[list[int]] = [[] for _ in range(size)]
    for u, v in edges.tolist():
        neighbours[u].append(v)
        neighbours[v].append(u)
    first = next((edge for edge in edges.tolist() if any(_cells(neighbours, edge, sides))), None)
    if first is None:
        return None
    points, pending = {first[0]: 0j, first[1]: 1 + 0j}, [first]
    laid: set[frozenset[int]] = set()
    turn = cmath.exp(2j * math.pi / sides)
    for edge in pending:
        cells = (cell for cell in _cells(neighbours, edge, sides) if frozenset(cell) not in laid)
        if (cell := next(cells, None)) is None:
            continue
        laid.add(frozenset(cell))
        point, step = points[edge[1]], points[edge[1]] - points[edge[0]]
        # Rounding errors would grow from cell to cell, so each step is a whole twelfth of a turn.
        step = cmath.exp(1j * math.pi / 6 * round(cmath.phase(step) * 6 / math.pi))
        for vertex in cell[2:]:
            step *= turn
            point += step
            if abs(points.setdefault(vertex, point) - point) > _NEAR:
                return None
        pending += ([cell[at], cell[at - 1]] for at in range(sides))
    return np.array([points[vertex] for vertex in range(size)]) if len(points) == size else None


def _cells(neighbours: list[list[int]], path: list[int], sides: int) -> Iterator[list[int]]:
    """The cycles of so many sides that start with `path`."""
    if len(path) < sides:
        for vertex in neighbours[path[-1]]:
            if vertex not in path:
                yield from _cells(neighbours, [*path, vertex], sides)
    elif path[0] in neighbours[path[-1]]:
        yield path
