"""The neighbours of each vertex, in the two flat arrays that kernels read."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import kernel


@dataclass(frozen=True, eq=False)
class Adjacency:
    """Vertex v has `neighbours[starts[v]:starts[v + 1]]`. Reads as a list of lists.

    `found` keeps what heuristics have found in it, since passes and solvers ask for the same.
    """

    starts: Array
    neighbours: Array
    found: dict[str, Any] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, vertex: int) -> list[int]:
        others: list[int] = self.neighbours[self.starts[vertex] : self.starts[vertex + 1]].tolist()
        return others

    def __iter__(self) -> Iterator[list[int]]:
        neighbours = self.neighbours.tolist()
        return (neighbours[start:end] for start, end in pairwise(self.starts.tolist()))

    @cached_property
    def degrees(self) -> Array:
        return np.diff(self.starts)

    def around(self, vertices: Array) -> tuple[Array, Array]:
        """The neighbours of all `vertices` in turn, after the position in `vertices` of each."""
        owners, places = self.places_around(vertices)
        return owners, self.neighbours[places]

    def places_around(self, vertices: Array) -> tuple[Array, Array]:
        """Like `around`, with the place of each neighbour in `neighbours`."""
        degrees = self.degrees[vertices]
        shifts = self.starts[vertices] - (np.cumsum(degrees) - degrees)
        owners = np.repeat(np.arange(len(vertices)), degrees)
        return owners, shifts[owners] + np.arange(len(owners))


def adjacency(size: int, pairs: Array) -> Adjacency:
    """The graph with these `pairs`. If they are sorted, so are each vertex's neighbours."""
    ends = np.array(pairs, dtype=np.int32, order="C").ravel()
    starts = np.zeros(size + 1, np.int64)
    np.cumsum(np.bincount(pairs.ravel(), minlength=size), out=starts[1:])
    graph = Adjacency(starts, np.empty(len(ends), np.int32))
    # The steps include those of one walk over the graph, which is sure to follow.
    _deal.run(5 * len(ends), ends, starts.copy(), graph.neighbours)
    return graph


@kernel
def _deal(ends: Array, places: Array, neighbours: Array) -> None:
    for at in range(len(ends)):
        vertex = ends[at]
        place = places[vertex]
        places[vertex] = place + 1
        neighbours[place] = ends[at ^ 1]
