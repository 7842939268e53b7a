"""Local search on the labels: tabu search meets the rules, and annealing lowers the costs.

Without costs, `tabu` search repairs a labelling until it breaks nothing. If labels have a price it
then starts again with one fewer: a colouring with 9 colours loses a small class, whose vertices
are scattered over the other 8 and repaired.

With costs it is a memetic algorithm, like Sanders and Schulz's KaFFPaE for graph partitioning. Each
member of a population comes from a `multilevel` V-cycle, which runs `annealing` at each level. A
child of two members comes from a V-cycle that keeps together only what both parents keep together.
When children stop improving, a new population starts, with runs twice as long.

Kernels work in doubles, so every result is scored again in exact arithmetic. In this package
a run's `slots` are the number of labels open to it, and a link is a pair seen from one end.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.problems.problem import Problem
from qgcir.solving.local_search.annealing import log_uniform
from qgcir.solving.local_search.effort import Effort
from qgcir.solving.local_search.landscape import Landscape
from qgcir.solving.local_search.multilevel import VCycle
from qgcir.solving.local_search.palette import Palette, scattered
from qgcir.solving.local_search.tabu import MOST_CELLS, repaired

# Default effort: the most work in all, and the most since the last gain.
_MOST_WORK = 10_000_000_000
_MOST_PATIENCE = 2_000_000_000
_FIRST_SWEEPS = 12
_MOST_POPULATION = 10


class Scored(NamedTuple):
    """Violations and objective, the lower the better, and the labelling that has them."""

    standing: tuple[int, Fraction]
    labels: Array

    @property
    def used(self) -> int:
        return int(np.count_nonzero(np.bincount(self.labels)))


def _patience(problem: Problem, sweep_work: int) -> int:
    """The work without a gain that ends a search. Up to about 15 vertices, plain Python will do."""
    size = problem.size
    work = sweep_work * (300 + size**3 // 60)
    if not problem.exchangeable:
        work += sweep_work * 1200  # To try several palettes.
    if len(problem.pairs) and (problem.limited or problem.counts_labels or len(problem.different)):
        # Costs that pull against limits or rules make even a small problem hard.
        work += min(_MOST_PATIENCE // 10, sweep_work * size**4 // 60)
    return min(work, max(_MOST_PATIENCE, 400 * sweep_work))


class LocalSearch:
    """Chooses each next run, and when to stop. The problem has no `same` rules."""

    def __init__(
        self,
        problem: Problem,
        least_labels: int,
        rng: np.random.Generator,
        keep_going: Callable[[], bool],
        timed: bool = False,
    ) -> None:
        self.problem, self.land, self.rng = problem, Landscape.of(problem), rng
        size = problem.size
        self.most_labels = max(1, min(problem.most_parts, len(problem.label_names) or size))
        self.least_labels = min(max(least_labels, problem.fewest_parts), self.most_labels)
        self.sweep_work = self.land.sweep_work
        self.patience = _patience(problem, self.sweep_work)
        self.effort = Effort.of(keep_going, self.sweep_work, self.patience, timed)
        self.best: Scored

    def improvements(self, starts: Array, until_stopped: bool) -> Iterator[Array]:
        """The first of `starts`, and then each labelling that is better than the last."""
        effort, last_gain = self.effort, 0
        self.best = self._judged(starts[0])
        yield self.best.labels
        for found in self._with_costs(starts) if len(self.problem.pairs) else self._without_costs():
            if found.standing < self.best.standing:
                self.best, last_gain = found, effort.spent
                yield found.labels
            stalled = effort.spent - last_gain > self._patience_now()
            if not effort.going() or (not until_stopped and (stalled or effort.spent > _MOST_WORK)):
                return

    def _patience_now(self) -> int:
        """Longer while nothing is feasible, or to pack into fewer parts; unless it is tiny."""
        if not self.best.standing[0] and not (self.problem.sizes and self.problem.counts_labels):
            return self.patience
        longer = min(2 * _MOST_PATIENCE, self.patience * (self.problem.size**2 // 200))
        return max(self.patience, longer)

    def _without_costs(self) -> Iterator[Scored]:
        """Mend the best labelling; then, if labels cost something, do with one fewer."""
        enough = max(self.least_labels, self.problem.paid)
        while self.best.standing[0] or (self.problem.counts_labels and self.best.used > enough):
            yield from self._attempts(fewer=not self.best.standing[0])

    def _attempts(self, fewer: bool) -> Iterator[Scored]:
        """Ever longer repairs, until one gives a better feasible labelling."""
        work = 20 * self.sweep_work
        for attempt in itertools.count():
            slots = self.best.used - 1 if fewer else self._room(self.best, attempt)
            palette = Palette.of(self.land, self.best.labels, slots, self.rng)
            if attempt % 3 == 2:
                afresh = scattered(palette.land.allowed, self.land.size, slots, self.rng)
                palette = palette._replace(start=afresh)
            found = self._repaired(palette, work, learning=attempt % 2 == 1)
            yield found
            if found is self.best and not found.standing[0]:
                return
            work = min(work * 3 // 2, _MOST_PATIENCE // 3)

    def _with_costs(self, starts: Array) -> Iterator[Scored]:
        """Populations that each get longer runs than the last, and then meet the best so far."""
        for start in starts[:3]:
            yield self._cycle(_FIRST_SWEEPS, self._judged(start))
        for age in itertools.count():
            sweeps = min(_FIRST_SWEEPS << age, 1 + _MOST_PATIENCE // (4 * self.sweep_work))
            if self.best.standing[0]:
                work = 10 * sweeps * self.sweep_work
                palette = Palette.of(self.land, self.best.labels, self._room(self.best), self.rng)
                yield self._repaired(palette, work, learning=age % 2 == 0)
            population = []
            for _ in range(min(2 + 2 * age, _MOST_POPULATION)):
                population.append(self._cycle(sweeps))
                yield population[-1]
            yield from self._bred(population, sweeps)
            for other in population[:2]:
                yield self._cycle(sweeps, self.best, other)
            yield self._cycle(sweeps, self.best)

    def _bred(self, population: list[Scored], sweeps: int) -> Iterator[Scored]:
        """A child that beats the worse of its parents takes its place, until few do."""
        setbacks = 0
        while setbacks < len(population):
            population.sort(key=lambda found: found.standing)
            better, worse = sorted(self.rng.choice(len(population), 2, replace=False))
            child = self._cycle(sweeps, population[better], population[worse])
            yield child
            setbacks = 0 if child.standing < population[0].standing else setbacks + 1
            known = any(child.standing == found.standing for found in population)
            if child.standing < population[worse].standing and not known:
                population[worse] = child

    def _cycle(self, sweeps: int, *parents: Scored) -> Scored:
        """A multilevel cycle from the first of `parents`, or from nothing, with random settings."""
        rng, land = self.rng, self.land
        model = parents[0] if parents else self.best
        slots = self.most_labels
        if self.problem.counts_labels and rng.random() < 0.6:
            # No single move pays for a label, so try a given number of them for free.
            slots = int(np.clip(model.used + rng.integers(-1, 2), self.least_labels, slots))
            land = land._replace(price=0.0)
        elif (parents or rng.random() < 0.5) and not model.standing[0]:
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
        found = self._judged(palette.labels[labels])
        if found.standing[0] and self.effort.going():
            work, learning = sweeps * self.sweep_work, bool(rng.random() < 0.5)
            labels = cycle.descended(self._mended(palette._replace(start=labels), work, learning))
            found = self._judged(palette.labels[labels])
        return found

    def _divides(self, slots: int) -> bool:
        """Whether the limits ask for `slots` parts of about one size, each of many vertices."""
        problem = self.problem
        equal = problem.exchangeable and 2 * problem.parts_to_fit > slots > 3
        return equal and problem.size > max(100, 8 * slots)

    def _room(self, found: Scored, attempt: int = 0) -> int:
        """The labels to search among: those in use and some to spare."""
        used = max(found.used, self.least_labels)
        return min(self.most_labels, used + 2 + min(found.standing[0], used) + attempt)

    def _repaired(self, palette: Palette, work: int, learning: bool) -> Scored:
        return self._judged(palette.labels[self._mended(palette, work, learning)])

    def _mended(self, palette: Palette, work: int, learning: bool) -> Array:
        land, start, slots = palette.land, palette.start, len(palette.labels)
        if land.size * slots <= MOST_CELLS:
            return repaired(land, start, slots, work, learning, self.rng, self.effort)
        sweeps = 1 + work // self.sweep_work
        return VCycle(land, slots, math.inf, sweeps, 0.5, self.rng, self.effort).run(start)

    def _judged(self, labels: Array) -> Scored:
        problem = self.problem
        self.effort.spent += 5 * (len(problem.pairs) + len(problem.different)) + 50 * problem.size
        rows = problem.numbered(labels[None])
        return Scored((int(problem.violations(rows)[0]), problem.objectives(rows).at(0)), rows[0])
