"""The kinds of run that a search is made of, each with random settings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.problems.problem import Problem
from qgcir.solving.local_search.annealing import log_uniform
from qgcir.solving.local_search.effort import Effort
from qgcir.solving.local_search.kempe import exchanged
from qgcir.solving.local_search.landscape import Landscape, most_slots
from qgcir.solving.local_search.multilevel import VCycle
from qgcir.solving.local_search.palette import Palette, scattered
from qgcir.solving.local_search.tabu import MOST_CELLS, repaired


class Scored(NamedTuple):
    """Violations and objective, the lower the better, and the labelling that has them."""

    standing: tuple[int, Fraction]
    labels: Array

    @property
    def used(self) -> int:
        return int(np.count_nonzero(np.bincount(self.labels)))


def judged(problem: Problem, labels: Array, effort: Effort) -> Scored:
    pairs = len(problem.pairs) + len(problem.different) + len(problem.tabled_pairs)
    effort.spent += 5 * pairs + 50 * problem.size
    rows = problem.numbered(labels[None])
    return Scored((int(problem.violations(rows)[0]), problem.objectives(rows).at(0)), rows[0])


@dataclass(frozen=True, eq=False)
class Runner:
    """Does one run, knowing the `best` labelling so far. It changes nothing that others read."""

    problem: Problem
    land: Landscape
    least_labels: int
    best: Scored
    rng: np.random.Generator
    effort: Effort

    def attempt(self, number: int, work: int, fewer: bool) -> Scored:
        """Repair the best labelling, or every third time a random one; with `fewer` labels."""
        slots = self.best.used - 1 if fewer else self._room(number)
        palette = Palette.of(self.land, self.best.labels, slots, self.rng)
        if number % 3 == 2:
            afresh = scattered(palette.land.allowed, self.land.size, slots, self.rng)
            palette = palette._replace(start=afresh)
        return self._judged(palette, self._mended(palette, work, learning=number % 2 == 1))

    def cycle(self, parents: Sequence[Scored], sweeps: int) -> Scored:
        """A multilevel cycle from the first of `parents`, or from nothing."""
        rng, land = self.rng, self.land
        model = parents[0] if parents else self.best
        slots = most_slots(self.problem)
        if self.problem.counts_labels and rng.random() < 0.6:
            # No single move pays for a label, so try a given number of them for free.
            slots = int(np.clip(model.used + rng.integers(-1, 2), self.least_labels, slots))
            land = land._replace(price=0.0)
        elif (parents or rng.random() < 0.5) and not (model.standing[0] or len(land.tables.own)):
            slots = min(slots, 2 * model.used + 2)
        palette = Palette.of(land, model.labels, slots, rng)
        slots = len(palette.labels)
        coarsest = self.least_labels * log_uniform(1, 20, rng)
        if rng.random() < 0.2:
            coarsest = math.inf
        warmth = log_uniform(0.25, 0.8, rng)
        cycle = VCycle(palette.land, slots, coarsest, sweeps, warmth, rng, self.effort)
        start = palette.start if parents else None
        if not parents and self._divides(slots) and rng.random() < 0.4:
            start = cycle.divided()
        guides = [other.labels for other in parents[1:]]
        if land.masses.any() and not self.problem.limited and rng.random() < 0.3:
            guides.append(cycle.finer())
        labels = cycle.run(start, guides)
        found = self._judged(palette, labels)
        if found.standing[0] and self.effort.going():
            work, learning = sweeps * self.land.sweep_work, bool(rng.random() < 0.5)
            labels = cycle.descended(self._mended(palette._replace(start=labels), work, learning))
            found = self._judged(palette, labels)
        return found

    def walk(self, melts: bool, work: int) -> Scored:
        """Kempe chains from the best labelling, which is feasible. It `melts` it, or only warms."""
        rng, slots = self.rng, most_slots(self.problem)
        if self.problem.exchangeable:
            slots = min(slots, 2 * self.best.used + 2)
        elif slots < len(self.problem.label_names) and not self.land.all_used:
            slots = len(self.problem.label_names)
        palette = Palette.of(self.land, self.best.labels, slots, rng)
        if self._judged(palette, palette.start).standing[0]:
            return self.best
        cold = log_uniform(0.003, 0.02, rng)
        hot = log_uniform(0.06, 0.5, rng) if melts else cold * log_uniform(2, 10, rng)
        land, slots = palette.land, len(palette.labels)
        labels = exchanged(land, palette.start, slots, work, (hot, cold), rng, self.effort)
        return self._judged(palette, labels)

    def _divides(self, slots: int) -> bool:
        """Whether the limits ask for `slots` parts of about one size, each of many vertices."""
        problem = self.problem
        equal = problem.exchangeable and 2 * problem.parts_to_fit > slots > 3
        return equal and problem.size > max(100, 8 * slots)

    def _room(self, attempt: int) -> int:
        """The labels to search among: those in use and some to spare; under tables, all."""
        most, used = most_slots(self.problem), max(self.best.used, self.least_labels)
        spare = 2 + min(self.best.standing[0], used) + attempt
        return most if len(self.land.tables.own) else min(most, used + spare)

    def _mended(self, palette: Palette, work: int, learning: bool) -> Array:
        land, start, slots = palette.land, palette.start, len(palette.labels)
        if land.size * slots <= MOST_CELLS:
            return repaired(land, start, slots, work, learning, self.rng, self.effort)
        sweeps = 1 + work // self.land.sweep_work
        return VCycle(land, slots, math.inf, sweeps, 0.5, self.rng, self.effort).run(start)

    def _judged(self, palette: Palette, labels: Array) -> Scored:
        return judged(self.problem, palette.labels[labels], self.effort)
