"""Choose the runs of a search, and keep their best. The package's docstring has the method."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from qgcir.base.exact import Array
from qgcir.problems.problem import Problem
from qgcir.solving.local_search.crossover import Couple
from qgcir.solving.local_search.effort import Effort
from qgcir.solving.local_search.landscape import Landscape, most_slots
from qgcir.solving.local_search.runs import Runner, Scored, judged
from qgcir.solving.local_search.tabu import MOST_CELLS

Task = TypeVar("Task")

# Default effort: the most work in all, the most since the last gain, and that of a brief search.
_MOST_WORK = 10_000_000_000
_MOST_PATIENCE = 2_000_000_000
_BRIEF_WORK = 200_000_000
_FIRST_SWEEPS = 12
_MOST_POPULATION = 10
# Repairs that must fail before colourings are crossed.
_ATTEMPTS_ALONE = 4


def has_costs(problem: Problem) -> bool:
    return bool(len(problem.pairs) or len(problem.vertex_costs) or problem.pair_costs)


def has_dense_rules(problem: Problem) -> bool:
    """Whether a typical vertex must differ from so many others that few labels are open to it."""
    return 4 * len(problem.different) >= problem.size * min(most_slots(problem), 12) > problem.size


def _patience(problem: Problem, sweep_work: int) -> int:
    """The work without a gain that ends a search. Up to about 15 vertices, plain Python will do."""
    size = problem.size
    work = sweep_work * (300 + size**3 // 60)
    if not problem.exchangeable:
        work += sweep_work * 1200  # To try several palettes.
    if has_costs(problem) and (problem.limited or problem.counts_labels or len(problem.different)):
        # Costs that pull against limits or rules make even a small problem hard.
        work += min(_MOST_PATIENCE // 10, sweep_work * size**4 // 60)
    work = min(work, max(_MOST_PATIENCE, 400 * sweep_work))
    if has_costs(problem) and has_dense_rules(problem):
        # Walks on Kempe chains are quick for their work, and their results vary widely.
        work = max(work, min(3 * _MOST_PATIENCE, work * size // 10))
    return work


class LocalSearch:
    """Chooses each next batch of runs, and when to stop. The problem has no `same` rules."""

    def __init__(
        self,
        problem: Problem,
        least_labels: int,
        rng: np.random.Generator,
        keep_going: Callable[[], bool],
        timed: bool = False,
    ) -> None:
        self.problem, self.land, self.rng = problem, Landscape.of(problem), rng
        self.least_labels = min(max(least_labels, problem.fewest_parts), most_slots(problem))
        self.sweep_work = self.land.sweep_work
        self.patience = _patience(problem, self.sweep_work)
        self.effort = Effort.of(keep_going, self.sweep_work, self.patience, timed)
        self.best: Scored

    def improvements(
        self, starts: Array, until_stopped: bool, brief: bool = False
    ) -> Iterator[Array]:
        """The first of `starts`, and then each labelling that is better than the last."""
        effort, last_gain = self.effort, 0
        most_work = min(_MOST_WORK, _BRIEF_WORK + 100 * self.sweep_work) if brief else _MOST_WORK
        self.best = judged(self.problem, starts[0], effort)
        yield self.best.labels
        for found in self._with_costs(starts) if has_costs(self.problem) else self._without_costs():
            if found.standing < self.best.standing:
                self.best, last_gain = found, effort.spent
                yield found.labels
            stalled = effort.spent - last_gain > self._patience_now()
            if not effort.going() or (not until_stopped and (stalled or effort.spent > most_work)):
                return

    def _patience_now(self) -> int:
        """Longer while nothing is feasible, or to pack into fewer parts; unless it is tiny."""
        if not self.best.standing[0] and not (self.problem.sizes and self.problem.counts_labels):
            return self.patience
        longer = min(2 * _MOST_PATIENCE, self.patience * (self.problem.size**2 // 200))
        return max(self.patience, longer)

    def _batch(
        self, run: Callable[[Runner, Task], Scored], tasks: Sequence[Task], work: int
    ) -> list[Scored]:
        """A run of about this `work` for each task. All see the best labelling as it is now."""

        def one(task: Task, rng: np.random.Generator, effort: Effort) -> Scored:
            if not effort.going():
                return self.best
            runner = Runner(self.problem, self.land, self.least_labels, self.best, rng, effort)
            return run(runner, task)

        return self.effort.side_by_side(one, tasks, work, self.rng)

    def _without_costs(self) -> Iterator[Scored]:
        """Mend the best labelling; then, if labels cost something, do with one fewer."""
        enough = max(self.least_labels, self.problem.paid)
        while self.best.standing[0] or (self.problem.counts_labels and self.best.used > enough):
            for found in self._attempts(fewer=not self.best.standing[0]):
                yield found
                if found is self.best and not found.standing[0]:
                    break

    def _attempts(self, fewer: bool) -> Iterator[Scored]:
        """Ever longer repairs, two at a time. A colouring that resists is mostly crossed."""
        problem, effort, work = self.problem, self.effort, 20 * self.sweep_work
        slots, couple = self.best.used - 1 if fewer else most_slots(problem), None
        crosses = not (problem.limited or problem.exact) and slots > 3
        for turn in itertools.count():
            attempt = partial(Runner.attempt, work=work, fewer=fewer)
            yield _best_of(self._batch(attempt, [2 * turn, 2 * turn + 1], work))
            if crosses and turn >= _ATTEMPTS_ALONE and problem.size * slots <= MOST_CELLS:
                couple, until = (
                    couple or Couple(self.land, slots, self.rng),
                    effort.spent + 6 * work,
                )
                while effort.spent < until:
                    yield judged(problem, couple.breed(effort), effort)
            work = min(work * 9 // 4, _MOST_PATIENCE // 3)

    def _with_costs(self, starts: Array) -> Iterator[Scored]:
        """Populations that each get longer runs than the last, and then meet the best so far."""
        given = [[judged(self.problem, start, self.effort)] for start in starts[:3]]
        yield _best_of(self._cycles(_FIRST_SWEEPS, given))
        for age in itertools.count():
            sweeps = min(_FIRST_SWEEPS << age, 1 + _MOST_PATIENCE // (4 * self.sweep_work))
            if self.best.standing[0]:
                work = 10 * sweeps * self.sweep_work
                attempt = partial(Runner.attempt, work=work, fewer=False)
                yield _best_of(self._batch(attempt, [0, 1], work))
            began, before = self.effort.spent, self.best
            yield from self._generation(min(2 + 2 * age, _MOST_POPULATION), sweeps)
            if has_dense_rules(self.problem) and not self.best.standing[0]:
                work = self.effort.spent - began
                yield from self._walks(work if self.best is not before else 3 * work)

    def _generation(self, members: int, sweeps: int) -> Iterator[Scored]:
        """A child that beats the worse of its parents takes its place, until few do."""
        population, width = [], 2 * _width(self.sweep_work * sweeps)
        for first in range(0, members, width):
            population += self._cycles(sweeps, [[]] * min(width, members - first))
            yield _best_of(population)
        setbacks = 0
        while setbacks < members:
            population.sort(key=lambda found: found.standing)
            record = population[0].standing
            places = self.rng.permutation(members)[: 2 * min(width, 4)]
            couples = np.sort(places.reshape(-1, 2))[: 1 if members < 4 else members // 4 * 2]
            children = self._cycles(sweeps, [[population[at] for at in two] for two in couples])
            yield _best_of(children)
            for child, (_, worse) in zip(children, couples, strict=True):
                setbacks = 0 if child.standing < record else setbacks + 1
                known = any(child.standing == found.standing for found in population)
                if child.standing < population[worse].standing and not known:
                    population[worse] = child
        yield _best_of(self._cycles(sweeps, [[self.best, other] for other in population[:2]]))
        yield _best_of(self._cycles(sweeps, [[self.best]] * 2))

    def _cycles(self, sweeps: int, parents: list[list[Scored]]) -> list[Scored]:
        return self._batch(partial(Runner.cycle, sweeps=sweeps), parents, sweeps * self.sweep_work)

    def _walks(self, work: int) -> Iterator[Scored]:
        """Walks on Kempe chains, of about this `work` each. While they gain, longer ones follow."""
        while True:
            before, work = self.best, min(work, _MOST_PATIENCE // 2)
            for melts, share in ((True, work), (False, work // 4)):
                yield _best_of(self._batch(partial(Runner.walk, work=share), [melts] * 2, share))
            if self.best is before:
                return
            work *= 2


def _width(work: int) -> int:
    """How many twos of runs go in a batch. Long runs go in small ones, so that it ends in time."""
    return 1 if work > _MOST_PATIENCE // 20 else 4


def _best_of(batch: Sequence[Scored]) -> Scored:
    return min(batch, key=lambda found: found.standing)
