"""Limits on sizes and forbidden labels, as a walker keeps count of them."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array
from qgcir.problems.problem import Problem


class Loads:
    """`held[k, i]` is what label k holds under limit i, and must be from `least` to `most` there.

    The last column counts the vertices, which tells whether a label is used. `missed` is as in
    `Problem.violations`.
    """

    def __init__(self, problem: Problem, labels: int, start: Array) -> None:
        sizes = problem.sizes
        self.weights = np.column_stack([*(s.weights for s in sizes), np.ones(problem.size, int)])
        ends = np.array([*(s.ends(labels) for s in sizes), np.tile([[0], [problem.size]], labels)])
        self.least, self.most = ends[:, 0].T, ends[:, 1].T
        self.allowed = None if problem.exchangeable else problem.allowed
        self.held = np.zeros_like(self.least)
        np.add.at(self.held, start, self.weights)
        everyone = np.arange(problem.size)
        missed = self.misses(self.held, np.arange(labels))
        self.missed = int(missed.sum() + self.forbids(everyone, start).sum())

    def misses(self, held: Array, labels: Array) -> Array:
        """By how much each row of loads misses the limits of its label."""
        short = np.where(held[..., -1:] > 0, np.maximum(self.least[labels] - held, 0), 0)
        return np.asarray((short + np.maximum(held - self.most[labels], 0)).sum(axis=-1))

    def forbids(self, vertices: Array, labels: Array) -> Array:
        if self.allowed is None:
            return np.zeros(np.broadcast(vertices, labels).shape, dtype=bool)
        return np.asarray(~self.allowed[vertices, labels])

    def shift(self, vertices: Array, old: Array, new: Array) -> tuple[Array, Array]:
        """The labels that a move touches, and what each of them gains."""
        touched, places = np.unique(np.concatenate([old, new]), return_inverse=True)
        gains = np.zeros((len(touched), self.held.shape[1]), dtype=np.int64)
        np.add.at(gains, places, np.concatenate([-self.weights[vertices], self.weights[vertices]]))
        return touched, gains

    def change(self, vertices: Array, old: Array, new: Array) -> int:
        """What this move alone would add to `missed`."""
        touched, gains = self.shift(vertices, old, new)
        held = self.held[touched]
        by_labels = self.forbids(vertices, new).sum() - self.forbids(vertices, old).sum()
        by_sizes = self.misses(held + gains, touched) - self.misses(held, touched)
        return int(by_sizes.sum() + by_labels)

    def move(self, vertices: Array, old: Array, new: Array) -> None:
        self.missed += self.change(vertices, old, new)
        touched, gains = self.shift(vertices, old, new)
        self.held[touched] += gains


class Headroom:
    """Admits moves so that no subset of them breaks a limit that holds. So none needs a weight.

    A label's load lies between what all the losses leave of it and what all the gains make of it.
    """

    def __init__(self, loads: Loads) -> None:
        self._loads = loads
        self._ranges: dict[int, tuple[Array, Array]] = {}
        self._emptied: set[int] = set()

    def admits(self, vertices: Array, old: Array, new: Array) -> bool:
        loads, ranges, emptied = self._loads, {}, set()
        if loads.forbids(vertices, new).any():
            return False
        for label, gain in zip(*loads.shift(vertices, old, new), strict=True):
            held, least = loads.held[label], loads.least[label]
            low, high = self._ranges.get(label, (held, held))
            low, high = ranges[label] = low + np.minimum(gain, 0), high + np.maximum(gain, 0)
            if label in self._emptied or (high > np.maximum(loads.most[label], held)).any():
                return False
            if not held[-1]:  # Any one move that opens a label must fill it.
                fits = (gain >= least).all()
            elif (held + gain)[-1] == 0 and least.any():
                fits = label not in self._ranges
                emptied.add(label)
            else:
                fits = (low >= np.minimum(least, held))[:-1].all()
            if not fits:
                return False
        self._ranges |= ranges
        self._emptied |= emptied
        return True


def packed_start(problem: Problem, labels: int, wanted: int, rng: np.random.Generator) -> Array:
    """Each vertex takes the emptiest label that it may: within `wanted` parts, if there is room.

    Those with the fewest choices go first, and then the heaviest. No cost or rule is looked at.
    """
    start = np.zeros(problem.size, dtype=np.int64)
    loads = Loads(problem, labels, start)
    held, totals = np.zeros_like(loads.held), np.maximum(loads.weights.sum(axis=0), 1)
    shares = loads.weights / totals
    if problem.sizes:
        shares[:, -1] *= 1e-6  # The count of vertices only breaks ties.
    choices = np.ones(problem.size) if loads.allowed is None else loads.allowed.sum(axis=1)
    fills = np.zeros(labels)
    for vertex in np.lexsort((rng.random(problem.size), -shares.sum(axis=1), choices)):
        spare = (held[:, -1] == 0) & (np.count_nonzero(held[:, -1]) >= wanted)
        is_full = (held + loads.weights[vertex] > loads.most).any(axis=1)
        label = np.lexsort((fills, spare, is_full, loads.forbids(vertex, np.arange(labels))))[0]
        start[vertex] = label
        held[label] += loads.weights[vertex]
        fills[label] += shares[vertex].sum()
    return start
