"""Repair and improve labellings by local search on the labels themselves."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.exact import Array, Rationals
from qgcir.problems.problem import Problem, compact_labels, labels_used, no_pairs
from qgcir.solving.answer import merge_groups
from qgcir.solving.reads import ranked, standing
from qgcir.solving.tabu import Landscape, tabu_search

# The walkers of one search share about this many (vertex, label) moves.
_CELLS = 16_000
_MOST_WALKERS = 24
_MOST_CELLS = 50_000_000
_MOST_ROUNDS = 40
# Moves looked at in all, about half a minute's worth. Seconds would make seeded runs differ.
_WORK = 6_000_000_000


def polish(
    problem: Problem,
    starts: Array,
    least_labels: int,
    rng: np.random.Generator,
    keep_going: Callable[[], bool],
) -> Iterator[Array]:
    """Ever better labellings, from `starts` (best first), for as long as `keep_going` allows."""
    _, members = np.unique(problem.groups, return_index=True)
    merged = merge_groups(problem)
    search = _Search(merged, Landscape(merged), rng, keep_going)
    for labelling in search.improvements(compact_labels(starts[:, members]), least_labels):
        yield labelling[problem.groups]


@dataclass(eq=False)
class _Search:
    problem: Problem
    landscape: Landscape
    rng: np.random.Generator
    keep_going: Callable[[], bool]
    work_left: int = _WORK

    @property
    def most_labels(self) -> int:
        return min(self.problem.limit or self.problem.size, self.problem.size)

    def improvements(self, starts: Array, least_labels: int) -> Iterator[Array]:
        problem = self.problem
        best = self._settled(starts, self._room(starts))
        yield best
        setbacks = 0
        for _ in range(_MOST_ROUNDS):
            before = standing(problem, best)
            while problem.counts_labels and best.max() >= least_labels and self._afford(0):
                fewer = self._settled(best[None], int(best.max()))
                if standing(problem, fewer) >= standing(problem, best):
                    break
                yield (best := fewer)
            if not self._afford(0) or (self.landscape.only_rules and not before[0]):
                return
            slots = self._room(best[None])
            other = self._settled(self._shaken(best, slots), slots)
            if standing(problem, other) < standing(problem, best):
                yield (best := other)
            setbacks = 0 if standing(problem, best) < before else setbacks + 1
            if setbacks == 2:
                return

    def _afford(self, work: int) -> bool:
        self.work_left -= work
        return self.work_left > 0 and self.keep_going()

    def _room(self, starts: Array) -> int:
        """The labels to search among: those in use and some to spare."""
        if self.problem.exact:
            return self.most_labels
        used = int(labels_used(starts[:1])[0])
        broken = int(self.problem.violations(starts[:1])[0])
        return min(self.most_labels, used + 2 + min(broken, used))

    def _walkers(self, slots: int) -> int:
        return int(np.clip(_CELLS // (slots * self.problem.size), 1, _MOST_WALKERS))

    def _settled(self, starts: Array, slots: int) -> Array:
        """The best labelling that walkers from `starts` find with at most `slots` labels."""
        problem, size = self.problem, self.problem.size
        if slots * size > _MOST_CELLS:
            unchanged: Array = starts[0]
            return unchanged
        rows = starts[np.arange(self._walkers(slots)) % len(starts)]
        rows = np.array([self._squeezed(row, slots) for row in rows])
        long_search = min(30_000, 100 + 3 * size**2)
        if self.landscape.only_rules:
            rows = tabu_search(self.landscape, rows, slots, long_search, self.rng, self._afford)
        else:
            if problem.violations(rows).all():
                # Small gains in cost would distract the walkers from the rules.
                rules = Landscape(replace(problem, pairs=no_pairs(), costs=Rationals.of([])))
                rows = tabu_search(rules, rows, slots, long_search, self.rng, self._afford)
            patience = min(10_000, 50 + 15 * size)
            rows = tabu_search(self.landscape, rows, slots, patience, self.rng, self._afford)
        best: Array = ranked(problem, compact_labels(rows))[0]
        return best

    def _squeezed(self, labelling: Array, slots: int) -> Array:
        """`labelling` with some small parts scattered, until its labels are below `slots`."""
        sizes = np.bincount(labelling)
        if len(sizes) <= slots:
            return labelling
        by_size = np.argsort(-sizes * self.rng.uniform(1, 2, len(sizes)))
        renamed = np.argsort(by_size)[labelling]
        return np.where(renamed < slots, renamed, self.rng.integers(slots, size=len(labelling)))

    def _shaken(self, labelling: Array, slots: int) -> Array:
        """Variants that single moves reach only slowly: parts merged, split or scattered."""
        rows = np.tile(labelling, (self._walkers(slots), 1))
        used = int(labelling.max()) + 1
        for row in rows:
            part, other = self.rng.integers(used, size=2)
            chance = self.rng.random(len(row))
            kind = self.rng.integers(4)
            if kind in (0, 1):
                row[row == part] = other
            if kind in (1, 2):
                split = self.rng.integers(used)
                row[(row == split) & (chance < 0.5)] = part if kind == 1 else min(used, slots - 1)
            if kind == 3:
                chosen = chance < self.rng.uniform(0.1, 0.6)
                row[chosen] = self.rng.integers(slots, size=chosen.sum())
        return rows
