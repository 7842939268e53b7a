"""Divide a chip into slots that each hold a register, so that it looks like a smaller chip."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from qgcir.base.exact import Array

from .chip import Chip

# So many of the best places for a slot are tried as the start of a row.
_FAVOURITES = 150


@dataclass(frozen=True, eq=False)
class Tiling:
    """Site s of `host` is the qubits `slots[s]`. A gate there costs the XOR of two registers."""

    slots: Array
    host: Chip
    # The cost on the chip of a gate that costs 1 on the host.
    unit: float = 1.0

    @classmethod
    def of(cls, chip: Chip, slots: Array, in_line: bool = False) -> Tiling:
        """Link each slot to the next if they are `in_line`, and else to all that it touches."""
        touching = chip.costs[slots[:, None, :, None], slots[None, :, None, :]].sum(axis=(2, 3))
        if in_line:
            touching = np.eye(len(slots), k=1)
        elif connected_components(touching)[0] > 1:
            touching += np.eye(len(slots), k=1)
        linked = np.triu(touching, 1) > 0
        costs = np.where(linked | linked.T, _xor_costs(chip, slots, slots), 0)
        # The annealer's temperatures suit gates that cost about 1.
        unit = float(np.median(costs[costs > 0]))
        return cls(slots, Chip(costs / unit), unit)

    @property
    def spread(self) -> float:
        """The mean cost of a path between two slots."""
        return self.unit * float(self.host.distances.mean())


def _xor_costs(chip: Chip, some: Array, others: Array) -> Array:
    """An estimate for each pair of slots: 2d - 1 gates for a bit that crosses d couplers."""
    distances = chip.distances[some[:, None], others[None]]
    return np.asarray(np.maximum(distances, 2 * distances - 1).sum(axis=2))


def compact_region(chip: Chip, count: int) -> Array:
    """The qubits nearest to the centre for which they are nearest, and so on good couplers."""
    nearest = np.argsort(chip.distances, axis=1, kind="stable")[:, :count]
    reach = np.take_along_axis(chip.distances, nearest, axis=1).sum(axis=1)
    return np.asarray(nearest[reach.argmin()])


def long_line(chip: Chip, length: int, generator: np.random.Generator) -> list[int]:
    """So many qubits in a row, on cheap couplers. It skips back and forth if no path is found."""
    lines = [_walk(chip, length, generator) for _ in range(24)]
    longest = max(map(len, lines))
    lines = [_with_detours(chip, line, length) for line in lines if len(line) == longest]

    def price(line: list[int]) -> tuple[float, float]:
        # Of equal lines the most curled is best, since the annealer can use its shortcuts.
        along = chip.distances[line[:-1], line[1:]].sum()
        return round(float(along), 6), chip.distances[line][:, line].sum()

    return min(lines, key=price)


def _walk(chip: Chip, length: int, generator: np.random.Generator) -> list[int]:
    """Grow a path. At a dead end, turn it round, reverse a loop that it closes, or back out."""
    line = [int(generator.integers(chip.size))]
    pull = chip.distances[line[0]] * generator.choice([0, 0.5])
    noise = pull + generator.uniform(0, 0.3, chip.size)
    best, used = line, set(line)
    for chance in generator.random(30 * length).tolist():
        if len(line) == length:
            break
        end = line[-1]
        if free := [qubit for qubit in chip.neighbours[end] if qubit not in used]:
            line = [*line, min(free, key=(chip.costs[end] + noise).__getitem__)]
            used.add(line[-1])
            best = max(best, line, key=len)
        elif chance < 0.2:
            line = line[::-1]
        elif chance < 0.6:
            at = line.index(chip.neighbours[end][generator.integers(len(chip.neighbours[end]))])
            line = line[: at + 1] + line[:at:-1]
        else:
            line = line[: max(1, len(line) - int(generator.integers(1, 12)))]
            used, noise = set(line), generator.uniform(0, 1, chip.size)
    return best


def _with_detours(chip: Chip, line: list[int], length: int) -> list[int]:
    line, distances = list(line), chip.distances
    while len(line) < length:
        spare = np.setdiff1d(np.arange(chip.size), line)
        reach = distances[spare][:, line]
        between = reach[:, :-1] + reach[:, 1:] - distances[line[:-1], line[1:]]
        extra = np.column_stack([reach[:, 0], between, reach[:, -1]])
        qubit, position = np.unravel_index(extra.argmin(), extra.shape)
        line.insert(position, int(spare[qubit]))
    return line


def grown_slots(chip: Chip, count: int, width: int, generator: np.random.Generator) -> Array | None:
    """Slots that are paths, each put where XORs with those before it are cheapest.

    On a grid they stand side by side in rows. None if the chip runs out of room.
    """
    paths = _paths(chip, width, generator)
    if not len(paths):
        return None
    own = sum((chip.costs[a, b] for a, b in pairwise(paths.T)), np.zeros(len(paths)))
    pull = chip.distances[generator.integers(chip.size)][paths].mean(axis=1)
    handicap = (1 + own) * (1 + 0.02 * pull) * generator.uniform(1, 1.03, len(paths))
    longest_row = -(-count // int(generator.integers(1, 4)))
    free, appeal = np.ones(len(paths), dtype=bool), np.zeros(len(paths))
    slots: list[list[int]] = []
    used: set[int] = set()
    while len(slots) < count:
        scores = np.where(free, appeal if slots else 1, 0) / handicap
        if not scores.any():
            return None
        favourites = np.argsort(-scores, kind="stable")[
            : min(_FAVOURITES, np.count_nonzero(scores))
        ]
        room = min(longest_row, count - len(slots))
        row: list[list[int]] = []
        for path in paths[favourites].tolist():
            row = max(row, _row(chip, path, used, room), key=len)
            if len(row) == room:
                break
        for slot in row:
            slots.append(slot)
            used.update(slot)
            free &= ~np.isin(paths, slot).any(axis=1)
            touching = (chip.costs[slot].sum(axis=0) > 0)[paths].any(axis=1) & free
            appeal[touching] += 1 / _xor_costs(chip, paths[touching], np.array([slot]))[:, 0]
    return np.array(slots)


def _row(chip: Chip, slot: list[int], used: set[int], room: int) -> list[list[int]]:
    """The slot, and as many more as can follow with each qubit coupled to its like."""
    row, used = [slot], used | set(slot)
    while len(row) < room:
        paths: list[list[int]] = [[]]
        for qubit in row[-1]:
            paths = [
                [*path, other]
                for path in paths[:4]
                for other in chip.neighbours[qubit]
                if other not in used
                and other not in path
                and (not path or chip.costs[path[-1], other])
            ]
        if not paths:
            break
        row.append(paths[0])
        used.update(paths[0])
    return row


def _paths(chip: Chip, width: int, generator: np.random.Generator) -> Array:
    """The paths of `width` qubits, or a sample of them."""
    paths = np.arange(chip.size)[:, None]
    for _ in range(width - 1):
        rows, ends = np.nonzero(chip.costs[paths[:, -1]])
        new = (paths[rows] != ends[:, None]).all(axis=1)
        paths = generator.permutation(np.column_stack([paths[rows], ends])[new])[:20_000]
    return paths
