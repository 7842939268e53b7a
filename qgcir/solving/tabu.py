"""Tabu search on labels, with several walkers that take each step together in NumPy.

Ocean's searches flip bits, and moving one vertex takes several flips past a penalty.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from qgcir.base.exact import Array
from qgcir.problems.problem import Problem

_DENSE_UP_TO = 2_500
# With more (vertex, label) moves than this, a step looks only at a window of the vertices.
_WHOLE_UP_TO = 60_000
_WINDOW_CELLS = 3_000
# NumPy's overhead for a step, in the time that it takes to look at one move.
_STEP_OVERHEAD = 15_000
STEPS_A_CHECK = 256
_NEVER = np.iinfo(np.int32).max
_EPSILON = 1e-9


class Landscape:
    """A problem without `same` rules, in floats: weights on pairs and a price for each label.

    A broken rule weighs more than any one move can gain. So does an empty label under `labels = K`.
    """

    def __init__(self, problem: Problem) -> None:
        from scipy.sparse import coo_array

        size, sizes = problem.size, abs(problem.costs)
        unit = max(sizes.max() if len(sizes) else Fraction(0), problem.label_cost) or Fraction(1)
        costs = (problem.costs * (1 / unit)).floats() if len(sizes) else np.zeros(0)
        price = float(problem.label_cost / unit) if problem.counts_labels else 0.0
        pull = np.bincount(problem.pairs.ravel(), np.abs(costs).repeat(2), minlength=size)
        penalty = float(pull.max()) + price + 1
        pairs = np.concatenate([problem.pairs, problem.different])
        values = np.concatenate([costs, np.full(len(problem.different), penalty)])
        upper = coo_array((values, (pairs[:, 0], pairs[:, 1])), shape=(size, size))
        self.weights: Any = (upper + upper.T).tocsr()
        self.dense: Array | None = self.weights.toarray() if size <= _DENSE_UP_TO else None
        self.price = -penalty if problem.exact else price
        # What each vertex pays when it has all its wishes.
        self.ideal: Array = self.weights.minimum(0).sum(axis=1)
        self.only_rules = not len(costs)


class _Walkers:
    """`table[w, k, v]` is what vertex v would pay for its pairs with label k, in walker w."""

    def __init__(self, landscape: Landscape, starts: Array, slots: int) -> None:
        self.landscape, self.labels = landscape, starts.copy()
        members = starts[:, None, :] == np.arange(slots)[None, :, None]
        self.table = np.array([(landscape.weights @ part.T.astype(float)).T for part in members])
        self.sizes = members.sum(axis=2)
        paying = np.take_along_axis(self.table, starts[:, None, :], axis=1)[:, 0].sum(axis=1)
        self.energies = paying / 2 + landscape.price * (self.sizes > 0).sum(axis=1)
        self.barred_until = np.where(members, _NEVER, 0).astype(np.int32)

    def choose(self, window: slice, step: int, noise: Array) -> tuple[Array, Array, Array, Array]:
        """For each walker: its best move (vertex, label, change), and its unhappy vertices."""
        table, labels, price = (
            self.table[:, :, window],
            self.labels[:, window],
            self.landscape.price,
        )
        walkers, _, width = table.shape
        rows = np.arange(walkers)
        saved = table[rows[:, None], labels, np.arange(width)]
        unhappy = saved > self.landscape.ideal[window] + _EPSILON
        changes = table + noise[: table.size].reshape(table.shape)
        movable = unhappy
        if price:
            alone, empty = self.sizes[rows[:, None], labels] == 1, self.sizes == 0
            saved = saved + price * alone
            if empty.any():
                changes += price * empty[:, :, None]
            movable = unhappy | (empty.any(axis=1)[:, None] if price < 0 else False)
        changes -= np.where(movable, saved, -np.inf)[:, None, :]
        np.putmask(changes, self.barred_until[:, :, window] > step, np.inf)
        label, vertex = np.divmod(changes.reshape(walkers, -1).argmin(axis=1), width)
        return vertex + window.start, label, changes[rows, label, vertex], unhappy.sum(axis=1)

    def move(self, rows: Array, vertex: Array, label: Array, until: Array) -> None:
        old, landscape = self.labels[rows, vertex], self.landscape
        self.sizes[rows, old] -= 1
        opened = (self.sizes[rows, label] == 0).astype(int) - (self.sizes[rows, old] == 0)
        self.sizes[rows, label] += 1
        self.energies[rows] += (
            self.table[rows, label, vertex] - self.table[rows, old, vertex]
        ) + landscape.price * opened
        self.labels[rows, vertex] = label
        if landscape.only_rules:
            self.barred_until[rows, old, vertex] = until
        else:
            # Otherwise a vertex with weak costs would tour the labels while the rest stand still.
            self.barred_until[rows, :, vertex] = until[:, None]
        self.barred_until[rows, label, vertex] = _NEVER
        if landscape.dense is not None:
            weights = landscape.dense[vertex]
            self.table[rows, old] -= weights
            self.table[rows, label] += weights
            return
        sparse = landscape.weights
        for row, moved, before, after in zip(rows, vertex, old, label, strict=True):
            part = slice(sparse.indptr[moved], sparse.indptr[moved + 1])
            self.table[row, before, sparse.indices[part]] -= sparse.data[part]
            self.table[row, after, sparse.indices[part]] += sparse.data[part]


def tabu_search(
    landscape: Landscape,
    starts: Array,
    slots: int,
    patience: int,
    rng: np.random.Generator,
    afford: Callable[[int], bool],
) -> Array:
    """The best labelling that each walker met, using labels below `slots`.

    The search ends `patience` steps after the last record, when no vertex is unhappy, or when it
    cannot `afford` the work of its next steps.
    """
    walkers = _Walkers(landscape, starts, slots)
    count, size = starts.shape
    width = size if size * slots <= _WHOLE_UP_TO else max(1, _WINDOW_CELLS // slots)
    windows = [slice(start, start + width) for start in range(0, size, width)]
    # With several windows, each would be pushed uphill in turn, so only level steps are taken.
    whole = len(windows) == 1
    steepest = np.inf if whole else _EPSILON
    noise = rng.random(2 * count * slots * width) * _EPSILON
    lowest = landscape.ideal.sum() / 2 + landscape.price * slots
    best, records = starts.copy(), walkers.energies.copy()
    step, deadline = 0, patience
    work = STEPS_A_CHECK * (count * slots * width + _STEP_OVERHEAD)
    while step < deadline and (step % STEPS_A_CHECK or afford(work)):
        step += 1
        window = windows[step % len(windows)]
        tiebreak = noise[rng.integers(len(noise) // 2) :]
        vertex, label, change, unhappy = walkers.choose(window, step, tiebreak)
        if landscape.only_rules:
            tenure = rng.integers(10, size=count) + (0.6 * unhappy).astype(int)
        else:
            tenure = rng.integers(1, 4 + width // 5, size=count)
        rows = np.flatnonzero(change < steepest)
        walkers.move(rows, vertex[rows], label[rows], step + 1 + tenure[rows])
        improved = walkers.energies < records - _EPSILON
        if improved.any():
            if walkers.energies.min() < records.min() - _EPSILON:
                deadline = step + patience
            records[improved] = walkers.energies[improved]
            if whole:
                best[improved] = walkers.labels[improved]
        if records.min() <= lowest + _EPSILON and not (whole and unhappy.all()):
            break
    return best if whole else walkers.labels
