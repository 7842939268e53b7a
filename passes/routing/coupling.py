"""The part of a device that the search works on, and what a gate costs on each coupler."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csgraph, csr_array

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array

from .network import RoutingTask

# A coupler with this many times the median error is left out, if the problem fits without it.
_BAD_ERROR = 5.0
# The tables below are quadratic in the qubits, so a larger device is cut down around its middle.
_ROOM, _ROOM_PER_VARIABLE = 256, 3


@dataclass(frozen=True, eq=False)
class CouplingGraph:
    """Connected qubits. `costs[a, b]` is the price of a gate there, or 0 without a coupler."""

    costs: Array

    @property
    def size(self) -> int:
        return len(self.costs)

    @cached_property
    def couplers(self) -> Array:
        return np.argwhere(np.triu(self.costs))

    @cached_property
    def neighbours(self) -> list[list[int]]:
        return [np.flatnonzero(row).tolist() for row in self.costs]

    @cached_property
    def _shortest(self) -> tuple[Array, Array]:
        distances, previous = csgraph.dijkstra(csr_array(self.costs), return_predecessors=True)
        return np.ascontiguousarray(distances), previous

    @property
    def distances(self) -> Array:
        """The cost of the cheapest path between any two qubits."""
        return self._shortest[0]

    def path(self, source: int, target: int) -> list[int]:
        previous, path = self._shortest[1][target], [source]
        while path[-1] != target:
            path.append(int(previous[path[-1]]))
        return path

    def distant_cx(self, control: int, target: int) -> list[tuple[int, int]]:
        """A CX across d > 1 couplers as 4(d - 1) gates, which restore the qubits between."""
        if self.costs[control, target]:
            return [(control, target)]
        steps = list(pairwise(self.path(control, target)))
        # The target gains the sum of the whole path, and then the sum without the control.
        return [*steps, *steps[-2::-1], *steps[1:], *steps[-2:0:-1]]


def usable_part(task: RoutingTask) -> tuple[CouplingGraph, Array]:
    """The connected part of the device to work on, and the device's number for each qubit."""
    couplers = np.asarray(task.couplers, dtype=np.int64).reshape(-1, 2)
    relative = _relative_errors(task.errors, len(couplers))
    limit = _BAD_ERROR
    while True:
        kept = relative <= limit
        # Half of a gate's price is fixed, since it also takes time in which every qubit decays.
        graph = _graph(task.qubits, couplers[kept], (1 + relative[kept]) / 2)
        qubits = _largest_part(graph)
        if len(qubits) >= task.variables:
            break
        if kept.all():
            raise error(
                "device",
                f"the problem needs {task.variables:,} connected qubits, "
                f"and the device has {len(qubits):,}",
                help="use a larger device, fewer labels or the log encoding",
            )
        limit = max(1.5 * limit, relative[~kept].min())
    qubits = _middle(graph, qubits, max(_ROOM, _ROOM_PER_VARIABLE * task.variables))
    return CouplingGraph(graph[qubits][:, qubits].toarray()), qubits


def _relative_errors(errors: Array | None, count: int) -> Array:
    """Each error rate over the median. An unknown rate counts as the median."""
    rates = np.full(count, np.nan) if errors is None else np.asarray(errors, dtype=float)
    known = np.isfinite(rates)
    if not (rates[known] > 0).any():
        return np.ones(count)
    typical = np.median(rates[known]) or rates[known].mean()
    return np.where(known, rates.clip(min=0) / typical, 1.0)


def _graph(size: int, couplers: Array, costs: Array) -> csr_array:
    pairs, first = np.unique(np.sort(couplers, axis=1), axis=0, return_index=True)
    proper = pairs[:, 0] != pairs[:, 1]
    upper = csr_array((costs[first][proper], tuple(pairs[proper].T)), shape=(size, size))
    return upper + upper.T


def _largest_part(graph: csr_array) -> Array:
    _, parts = csgraph.connected_components(graph)
    return np.flatnonzero(parts == np.bincount(parts, minlength=1).argmax())


def _middle(graph: csr_array, qubits: Array, count: int) -> Array:
    """The `count` qubits nearest to a point far from the edges of the device."""
    if len(qubits) <= count:
        return qubits
    reach = csgraph.dijkstra(graph, indices=qubits[0])[qubits]
    nearest, farthest = reach, reach
    for _ in range(4):
        reach = csgraph.dijkstra(graph, indices=qubits[nearest.argmax()])[qubits]
        nearest, farthest = np.minimum(nearest, reach), np.maximum(farthest, reach)
    reach = csgraph.dijkstra(graph, indices=qubits[farthest.argmin()])[qubits]
    return np.sort(qubits[np.argsort(reach, kind="stable")[:count]])


def compact_region(device: CouplingGraph, count: int) -> Array:
    """The qubits nearest to the centre for which they are nearest, and so on good couplers."""
    nearest = np.argsort(device.distances, axis=1, kind="stable")[:, :count]
    reach = np.take_along_axis(device.distances, nearest, axis=1).sum(axis=1)
    return np.asarray(nearest[reach.argmin()])


def long_line(device: CouplingGraph, length: int, generator: np.random.Generator) -> list[int]:
    """So many qubits in a row, on cheap couplers. It skips back and forth if no path is found."""
    lines = [_walk(device, length, generator) for _ in range(24)]
    longest = max(map(len, lines))
    lines = [_with_detours(device, line, length) for line in lines if len(line) == longest]

    def price(line: list[int]) -> tuple[float, float]:
        # Of equal lines the most curled is best, since the annealer can use its shortcuts.
        along = device.distances[line[:-1], line[1:]].sum()
        return round(float(along), 6), device.distances[line][:, line].sum()

    return min(lines, key=price)


def _walk(device: CouplingGraph, length: int, generator: np.random.Generator) -> list[int]:
    """Grow a path. At a dead end, turn it round, reverse a loop that it closes, or back out."""
    line = [int(generator.integers(device.size))]
    pull = device.distances[line[0]] * generator.choice([0, 0.5])
    noise = pull + generator.uniform(0, 0.3, device.size)
    best, used = line, set(line)
    for chance in generator.random(30 * length).tolist():
        if len(line) == length:
            break
        end = line[-1]
        if free := [qubit for qubit in device.neighbours[end] if qubit not in used]:
            line = [*line, min(free, key=(device.costs[end] + noise).__getitem__)]
            used.add(line[-1])
            best = max(best, line, key=len)
        elif chance < 0.2:
            line = line[::-1]
        elif chance < 0.6:
            at = line.index(device.neighbours[end][generator.integers(len(device.neighbours[end]))])
            line = line[: at + 1] + line[:at:-1]
        else:
            line = line[: max(1, len(line) - int(generator.integers(1, 12)))]
            used, noise = set(line), generator.uniform(0, 1, device.size)
    return best


def _with_detours(device: CouplingGraph, line: list[int], length: int) -> list[int]:
    line, distances = list(line), device.distances
    while len(line) < length:
        spare = np.setdiff1d(np.arange(device.size), line)
        reach = distances[spare][:, line]
        between = reach[:, :-1] + reach[:, 1:] - distances[line[:-1], line[1:]]
        extra = np.column_stack([reach[:, 0], between, reach[:, -1]])
        qubit, position = np.unravel_index(extra.argmin(), extra.shape)
        line.insert(position, int(spare[qubit]))
    return line
