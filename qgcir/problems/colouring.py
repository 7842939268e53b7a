"""Greedy colourings: DSATUR, and first fit within sizes and allowed labels."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import kernel
from qgcir.problems.adjacency import Adjacency


class Colouring(NamedTuple):
    """Each vertex, in this `order`, took the first of the `colours` that was free."""

    order: Array
    colours: Array


def by_saturation(graph: Adjacency) -> Colouring:
    """Brélaz's DSATUR: next comes the vertex that sees the most colours, then the busiest."""
    if "dsatur" not in graph.found:
        graph.found["dsatur"] = _by_saturation(graph)
    colouring: Colouring = graph.found["dsatur"]
    return colouring


def _by_saturation(graph: Adjacency) -> Colouring:
    size, links = len(graph), len(graph.neighbours)
    by_degree = np.argsort(-graph.degrees, kind="stable").astype(np.int32)
    if not links:
        return Colouring(by_degree, np.zeros(size, np.int32))
    ranks = np.empty(size, np.int32)
    ranks[by_degree] = np.arange(size)
    # First fit puts an edge between any two colours.
    most = min(int(graph.degrees.max()), math.isqrt(links)) + 1
    # Only the vertices of degree s or more can see s colours, so each shelf is a prefix of ranks.
    lengths = np.cumsum(np.bincount(graph.degrees)[::-1])
    leaves = 32 ** -(-(size + links).bit_length() // 5)
    shelves = (leaves + np.cumsum(lengths) - lengths)[::-1].copy()
    queue = np.zeros((leaves + size + links) // 32 + 1, np.uint32)
    seen = np.zeros((most // 32 + 1) * size, np.uint32)
    found = Colouring(np.empty(size, np.int32), np.full(size, -1, np.int32))
    _saturate.run(
        5 * links + 50 * size,
        *(graph.starts, graph.neighbours, by_degree, ranks, shelves, leaves),
        *(queue, seen, np.zeros(size, np.int32), *found),
    )
    return found


@kernel
def _saturate(
    starts: Array,
    neighbours: Array,
    by_degree: Array,
    ranks: Array,
    shelves: Array,
    leaves: int,
    queue: Array,
    seen: Array,
    saturations: Array,
    order: Array,
    colours: Array,
) -> None:
    """The `queue` is a tree of bits: node i has a bit for each child 32i + b that may be in use.

    A vertex that sees s > 0 colours waits at the leaf `shelves[s]` + its rank. The lowest is next.
    Word w of `seen` has, for each vertex, a bit for each of the colours 32w to 32w + 31.
    """
    size = len(order)
    untouched = 0
    for turn in range(size):
        node = 1
        while 0 < node < leaves:
            word = queue[node] + 0
            if word:
                node = 32 * node + math.frexp(float(word & -word))[1] - 1
            else:
                queue[node >> 5] &= ~(1 << (node & 31))
                node >>= 5
        if node:
            queue[node >> 5] ^= 1 << (node & 31)
            saturation = 1
            while shelves[saturation] > node:
                saturation += 1
            vertex = by_degree[node - shelves[saturation]]
        else:
            while colours[by_degree[untouched]] >= 0:
                untouched += 1
            vertex = by_degree[untouched]
        colour = 0
        while seen[(colour >> 5) * size + vertex] >> (colour & 31) & 1:
            colour += 1
        order[turn] = vertex
        colours[vertex] = colour
        row = (colour >> 5) * size
        bit = 1 << (colour & 31)
        for other in neighbours[starts[vertex] : starts[vertex + 1]]:
            if colours[other] >= 0 or seen[row + other] & bit:
                continue
            seen[row + other] |= bit
            saturation = saturations[other]
            saturations[other] = saturation + 1
            if saturation:
                node = shelves[saturation] + ranks[other]
                queue[node >> 5] ^= 1 << (node & 31)
            node = shelves[saturation + 1] + ranks[other]
            while node > 1:
                word = queue[node >> 5] + 0
                queue[node >> 5] = word | 1 << (node & 31)
                node = 0 if word else node >> 5


def first_fit(graph: Adjacency, order: Array, allowed: Array, weights: Array, most: Array) -> Array:
    """Each vertex in `order` takes the first allowed label that is free and has space for it.

    If there is none it takes the first allowed one. `allowed` has a row for each vertex, and no
    columns if any label will do. `weights` has a column for each of the limits in `most`.
    """
    size = len(graph)
    labels = allowed.shape[1] or size
    # Unequal weights leave gaps in the parts, which every later vertex has to pass.
    uneven = size and np.ptp(weights, axis=0).any()
    passed = int((weights.sum(axis=0) // np.maximum(most, 1)).max()) // 2 if uneven else 0
    colours = np.full(size, labels, np.int64)
    _fit.run(
        len(graph.neighbours) + size * (20 + 6 * passed + allowed.shape[1]),
        *(graph.starts, graph.neighbours, order.astype(np.int32), np.ascontiguousarray(allowed)),
        *(np.ascontiguousarray(weights), weights.min(axis=0, initial=np.iinfo(np.int64).max)),
        *(np.tile(most, (labels, 1)), np.full(labels + 1, -1, np.int32), colours),
    )
    return colours


@kernel
def _fit(
    starts: Array,
    neighbours: Array,
    order: Array,
    allowed: Array,
    weights: Array,
    lightest: Array,
    left: Array,
    closed_to: Array,
    colours: Array,
) -> None:
    labels, limits = left.shape
    named = allowed.shape[1] > 0
    full = opened = 0
    for vertex in order:
        for other in neighbours[starts[vertex] : starts[vertex + 1]]:
            closed_to[colours[other]] = vertex
        reach = labels if named else min(opened + 1, labels)
        label = full
        while label < reach:
            fits = closed_to[label] != vertex and (not named or allowed[vertex, label])
            for limit in range(limits):
                if left[label, limit] < weights[vertex, limit]:
                    fits = False
                    if label == full and left[label, limit] < lightest[limit]:
                        full += 1
            if fits:
                break
            label += 1
        if label >= reach:
            label = 0
            while named and not allowed[vertex, label] and label < labels - 1:
                label += 1
        colours[vertex] = label
        opened = max(opened, label + 1)
        for limit in range(limits):
            left[label, limit] -= weights[vertex, limit]
