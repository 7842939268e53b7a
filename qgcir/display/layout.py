"""Where to draw each vertex. Points are complex numbers."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

import numpy as np

from qgcir.base.exact import Array
from qgcir.display.sketch import NAMED_UP_TO, Sketch

_LAYOUT_WORK = 200
# Even meshes stay under the first stress; trees and uneven meshes, but no random graph, the second.
_FLAT_STRESS = 0.025
_READABLE_STRESS = 0.11
_MOST_LINKS_A_VERTEX = 15
# The sides of a cell, and how many cells can meet at a vertex.
_TILINGS = ((4, 4), (3, 6), (6, 3))
_NEAR = 1e-6
_PIVOTS = 120
_ROUNDS = 80


def vertex_points(sketch: Sketch, labels: Array, layout: str) -> Array:
    """The given positions; else the graph's own shape, if it has one; else a disc for each part.

    The `layout` "graph" allows only the second of these, and "parts" only the third.
    """
    size = len(labels)
    links = np.unique(np.concatenate([sketch.edges, sketch.same]), axis=0)
    if sketch.positions is not None and layout == "auto":
        return _completed(sketch.positions[:, 0] + 1j * sketch.positions[:, 1], links)
    is_dense = len(links) > _MOST_LINKS_A_VERTEX * size and layout == "auto"
    if is_dense or not len(links) or layout == "parts":
        return _discs(labels)
    points, stress = own_shape(size, sketch.edges if len(sketch.edges) else links)
    if stress <= _FLAT_STRESS:
        return points
    if size <= NAMED_UP_TO and len(links) <= 3 * size:
        return _springs(links, labels, _keeps_edges_inside(sketch.edges, labels))
    is_readable = stress <= _READABLE_STRESS and size > NAMED_UP_TO
    return points if is_readable or layout == "graph" else _discs(labels)


def is_flat_mesh(size: int, edges: Array) -> bool:
    return len(edges) > size >= 9 and _lattice_points(size, edges) is not None


def own_shape(size: int, edges: Array) -> tuple[Array, float]:
    """The components side by side, with edges about 1 long, and their mean stress."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(edges)), edges.T.astype(np.int32)), shape=(size, size))
    count, component = connected_components(graph, directed=False)
    members = [np.flatnonzero(component == number) for number in range(count)]
    members.sort(key=len, reverse=True)
    of_edge, shapes, stresses = component[edges[:, 0]], [], []
    for vertices in members:
        inside = np.searchsorted(vertices, edges[of_edge == component[vertices[0]]])
        shape, stress = _connected_shape(len(vertices), inside)
        shapes.append(_first_at_top_left(shape))
        stresses.append(stress * len(inside))
    points = np.empty(size, complex)
    points[np.concatenate(members)] = np.concatenate(_shelved(shapes))
    return points, sum(stresses) / max(1, len(edges))


def _connected_shape(size: int, edges: Array) -> tuple[Array, float]:
    if size <= 2:
        return np.arange(size, dtype=complex), 0.0
    if len(edges) == size - 1 and np.bincount(edges.ravel()).max() == 2:
        return _winding_path(size, edges), 0.0
    exact = _lattice_points(size, edges)
    return stress_points(size, edges) if exact is None else (exact, 0.0)


def _winding_path(size: int, edges: Array) -> Array:
    """To and fro in rows, since on one line a long path would be too small to see."""
    steps = pivot_distances(size, edges, 2)[1]
    steps = steps if 2 * steps[0] < size else size - 1 - steps
    width = max(8, int(1.5 * np.sqrt(size)))
    rows, columns = np.divmod(steps, width)
    return np.asarray(np.where(rows % 2, width - 1 - columns, columns) - 1j * rows)


def _first_at_top_left(points: Array) -> Array:
    """Mirrored so that it reads from its first vertex, and moved to hang from the origin."""
    x, y = points.real, points.imag
    x, y = -x if x[0] > x.mean() else x, -y if y[0] < y.mean() else y
    return np.asarray(x - x.min() + 1j * (y - y.max()))


def _shelved(shapes: list[Array]) -> list[Array]:
    """The shapes in rows, which together are a little wider than high."""
    boxes = [(shape.real.max() + 1.2, 1.2 - shape.imag.min()) for shape in shapes]
    room = max(1.3 * np.sqrt(sum(w * h for w, h in boxes)), *(w for w, _ in boxes))
    placed, left, top, bottom = [], 0.0, 0.0, 0.0
    for shape, (width, height) in zip(shapes, boxes, strict=True):
        if left + width > room:
            left, top = 0.0, bottom
        placed.append(shape + complex(left, top))
        left, bottom = left + width, min(bottom, top - height)
    return placed


def _completed(points: Array, links: Array) -> Array:
    """A vertex without a position goes among its neighbours, or else in a row below the rest."""
    known = points[np.isfinite(points)]
    extent = max(np.ptp(known.real), np.ptp(known.imag)) or 1.0
    spacing = extent / np.sqrt(len(points))
    tails, heads = np.concatenate([links, links[:, ::-1]]).T
    while (reach := ~np.isfinite(points[tails]) & np.isfinite(points[heads])).any():
        sums, counts = np.zeros_like(points), np.bincount(tails[reach], minlength=len(points))
        np.add.at(sums, tails[reach], points[heads[reach]])
        points[counts > 0] = sums[counts > 0] / counts[counts > 0]
    lost = ~np.isfinite(points)
    corner = complex(known.real.min(), known.imag.min() - spacing)
    points[lost] = corner + np.linspace(0, extent, lost.sum())
    # Vertices at one point would hide each other.
    _, site, crowd = np.unique(points, return_inverse=True, return_counts=True)
    return np.asarray(points + (crowd[site] > 1) * _sunflowers(site) * spacing / 5)


def _springs(links: Array, labels: Array, parted: bool) -> Array:
    """The clearest of a few Kamada-Kawai layouts, with the labels drawn apart if `parted`."""
    import networkx as nx

    size = len(labels)
    graph = nx.empty_graph(size)
    graph.add_edges_from(links.tolist())
    # Distances are capped, so that separate components stay near each other.
    steps = nx.floyd_warshall_numpy(graph)
    if np.isinf(steps).any():
        steps = np.minimum(steps, steps[np.isfinite(steps)].max() / 2 + 2)
    steps[steps > 0] += 0.5
    if parted:
        steps[labels[:, None] != labels] += 1
    distances = dict(enumerate(dict(enumerate(row)) for row in steps))
    rng = np.random.default_rng(0)
    starts = [None, *(dict(enumerate(rng.random((size, 2)))) for _ in range(_LAYOUT_WORK // size))]
    layouts = (nx.kamada_kawai_layout(graph, distances, start) for start in starts)
    places = (np.array([complex(*found[vertex]) for vertex in range(size)]) for found in layouts)
    return max(places, key=lambda points: _clearance(points, links))


def _clearance(points: Array, links: Array) -> float:
    """How far links keep from other vertices. One that runs behind a vertex seems to end there."""
    start, along = points[links[:, :1]], points[links[:, 1:]] - points[links[:, :1]]
    nearest = start + along * np.clip(((points - start) / (along + 1e-12)).real, 0, 1)
    gaps = np.abs(points - nearest)
    np.put_along_axis(gaps, links, np.inf, axis=1)
    return float(gaps.min())


def _keeps_edges_inside(edges: Array, labels: Array) -> bool:
    inside = labels[edges[:, 0]] == labels[edges[:, 1]]
    return bool(2 * inside.sum() > len(inside))


def _discs(labels: Array) -> Array:
    """The parts around a ring, each filled like a sunflower's head."""
    sizes = np.bincount(labels)
    radii = np.sqrt(sizes) + 0.8
    turns = 2 * np.pi * (np.cumsum(radii) - radii / 2) / radii.sum()
    ring = max(radii.sum() / 2.4, 1.25 * radii.max()) if len(sizes) > 1 else 0.0
    return np.asarray(ring * np.exp(1j * turns[labels]) + _sunflowers(labels))


def _sunflowers(groups: Array) -> Array:
    """Offsets that spread the members of each group evenly about its centre."""
    sizes, rank = np.bincount(groups), np.empty(len(groups))
    order = np.argsort(groups, kind="stable")
    rank[order] = np.arange(len(groups)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return np.asarray(np.sqrt(rank + 0.5) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * rank))


def _lattice_points(size: int, edges: Array) -> Array | None:
    """Distinct points with edges of length 1, for a flat mesh of triangles, squares or hexagons."""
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
