"""Start states and mixers on the couplers of a device. Each leaves every qubit where it was.

That spares the cost layers any change, and makes the circuit equal to that without a device.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from qgcir.base.exact import Array
from qgcir.circuits.mixers.steps import Step, Tile, Tiles, cx, two_qubit_gates

# The qubits from one to another, both included.
Paths = Callable[[int, int], list[int]]

_BEAM = 8
_SWAP = 3


def cheapest_paths(couplers: Array, errors: Array | None) -> Paths:
    """A coupler costs 1, and more by its error over the median, as in the cost layer's search."""
    import networkx as nx

    rates = np.nan_to_num(np.zeros(len(couplers)) if errors is None else errors)
    prices = 1 + rates / (np.median(rates[rates > 0]) if rates.any() else 1)
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(*couplers.T.tolist(), prices.tolist(), strict=True))

    @cache
    def path(source: int, target: int) -> list[int]:
        # A way round takes SWAPs, which cost more than even a poor coupler.
        if graph.has_edge(source, target):
            return [source, target]
        return list(nx.bidirectional_dijkstra(graph, source, target)[1])

    return path


def on_couplers(tiles: Tiles, paths: Paths) -> Tiles:
    """A row that needs routing becomes a tile of its own, with the qubits that it passes last."""
    routed = []
    for tile in tiles.tiles:
        if two_qubit_gates(tile.steps):
            routed += [_routed(tile, row, paths) for row in tile.rows.tolist()]
        else:
            routed.append(tile)
    return Tiles(routed)


@dataclass(frozen=True)
class _Way:
    """The `steps` so far, whose `swaps` have brought the row's qubits to `places`."""

    places: tuple[int, ...]
    steps: tuple[Step, ...] = ()
    swaps: tuple[tuple[int, int], ...] = ()
    cnots: int = 0

    def then(self, *steps: Step) -> _Way:
        return _Way(
            self.places, self.steps + steps, self.swaps, self.cnots + two_qubit_gates(steps)
        )

    def swapped(self, a: int, b: int) -> _Way:
        """Right after a CX on the same two qubits, a SWAP adds one CX in the place of three."""
        other = {a: b, b: a}
        places = tuple(other.get(qubit, qubit) for qubit in self.places)
        undoes = self.swaps[-1:] in (((a, b),), ((b, a),))
        way = replace(
            self, places=places, swaps=self.swaps[:-1] if undoes else (*self.swaps, (a, b))
        )
        for at in reversed(range(len(self.steps))):
            qubits = self.steps[at].qubits
            if qubits in ((a, b), (b, a)):
                later = (
                    step._replace(qubits=tuple(other.get(q, q) for q in step.qubits))
                    for step in self.steps[at + 1 :]
                )
                steps = (*self.steps[:at], cx(*qubits[::-1]), cx(*qubits), *later)
                return replace(way, steps=steps, cnots=way.cnots + 1)
            if len(qubits) == 2 and other.keys() & set(qubits):
                break
        return way.then(cx(a, b), cx(b, a), cx(a, b))

    def restored(self) -> _Way:
        way = self
        while way.swaps:
            way = way.swapped(*way.swaps[-1])
        return way


def _routed(tile: Tile, row: list[int], paths: Paths) -> Tile:
    """The inverse of `outer` undoes its SWAPs for nothing. Those of `inner` are undone after it."""
    choices = [
        (outer, inner.restored())
        for outer in _ways(tile.outer, tuple(row), paths, 0)
        for inner in _ways(tile.inner, outer.places, paths, _SWAP)
    ]
    outer, inner = min(choices, key=lambda choice: 2 * choice[0].cnots + choice[1].cnots)
    touched = (qubit for step in outer.steps + inner.steps for qubit in step.qubits)
    columns = {qubit: column for column, qubit in enumerate(dict.fromkeys([*row, *touched]))}

    def numbered(way: _Way) -> list[Step]:
        return [s._replace(qubits=tuple(map(columns.__getitem__, s.qubits))) for s in way.steps]

    return Tile(np.array([list(columns)]), numbered(inner), numbered(outer))


def _ways(steps: Sequence[Step], places: tuple[int, ...], paths: Paths, undo: int) -> list[_Way]:
    """A beam search, which keeps the best way to each placement. Undoing a SWAP costs `undo`."""
    ways = [_Way(places)]
    for step in steps:
        longer = (extended for way in ways for extended in _extended(way, step, paths))
        best: dict[tuple[int, ...], _Way] = {}
        for way in sorted(longer, key=lambda way: way.cnots + undo * len(way.swaps)):
            best.setdefault(way.places, way)
        ways = list(best.values())[:_BEAM]
    return ways


def _extended(way: _Way, step: Step, paths: Paths) -> Iterator[_Way]:
    qubits = tuple(way.places[column] for column in step.qubits)
    if len(qubits) == 1 or len(path := paths(*qubits)) == 2:
        yield way.then(step._replace(qubits=qubits))
        return
    links = list(pairwise(path))
    # The target gains the sum of the whole path, and then the sum without the control.
    yield way.then(*(cx(*link) for link in (*links, *links[-2::-1], *links[1:], *links[-2:0:-1])))
    for meeting in sorted({0, len(links) // 2, len(links) - 1}):
        moved = way
        for link in (*links[:meeting], *links[:meeting:-1]):
            moved = moved.swapped(*link)
        yield moved.then(cx(*links[meeting]))
