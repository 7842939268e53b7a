"""What every way of solving shares: the best labelling so far, its finder, and when to stop."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

import numpy as np

from qgcir.base.deadline import seconds_left
from qgcir.base.exact import Array
from qgcir.base.progress import progress_bar
from qgcir.problems.bounds import greedy_labelling
from qgcir.problems.problem import Problem
from qgcir.problems.solution import Solution
from qgcir.solving.answer import Answer, Floor, answer
from qgcir.solving.local_search.warm_up import compile_ahead
from qgcir.solving.polish import polish
from qgcir.solving.reads import ranked, standing
from qgcir.solving.settings import Settings

# Among equally good labellings, the credit goes to the earliest of these.
_CREDIT = ("sampler", "presolve", "heuristic", "start", "polish")


class Contest(ABC):
    """`settled` says that an exact method has shown that nothing is better than `best`."""

    def __init__(self, problem: Problem, settings: Settings, least_labels: int = 1) -> None:
        self.problem, self.settings = problem, settings
        self.rng = np.random.default_rng(settings.seed)
        self._began = time.monotonic()
        self.deadline = self._began + (settings.time_limit or math.inf)
        self.floor = Floor.of(problem, least_labels)
        # Violations, objective, place in _CREDIT, and the labelling: set in one step, for Ctrl-C.
        self.best: tuple[int, Fraction, int, Array] | None = None
        self.settled = False
        self.stopped: str | None = None
        self.sampling_was_cut = False

    @abstractmethod
    def run(self) -> None:
        """Offer labellings."""

    @abstractmethod
    def sampling(self) -> dict[str, Any]:
        """The report on the reads."""

    def solve(self) -> Answer:
        """The best labelling that the settings allow. Ctrl-C ends the run and keeps the best."""
        try:
            self.run()
        except KeyboardInterrupt:
            if self.best is None:
                raise
            self.stopped = "interrupted"
        if self.sampling_was_cut:
            self.stopped = self.stopped or "time limit"
        assert self.best is not None
        solution = Solution.of(self.problem, self.best[3], _CREDIT[self.best[2]])
        return answer(solution, self.floor, self.sampling(), self.settled)

    def offer(self, labelling: Array, found_by: str) -> None:
        entry = (*standing(self.problem, labelling), _CREDIT.index(found_by), labelling)
        if self.best is None or entry[:3] < self.best[:3]:
            self.best = entry

    def offer_greedy(self) -> None:
        greedy = greedy_labelling(self.problem)
        # Past the limit it would pass for a near miss, though it ignores the limit altogether.
        if greedy.max() < (self.problem.limit or math.inf):
            self.offer(greedy, "heuristic")

    def offer_any(self) -> None:
        """A start that needs no reads: the greedy colouring within the limit, or a single part."""
        problem = self.problem
        if self.settings.heuristic:
            highest = (problem.limit or problem.size) - 1
            self.offer(np.minimum(greedy_labelling(problem), highest), "heuristic")
        else:
            self.offer(np.zeros(problem.size, np.int64), "start")

    def prepare_to_polish(self) -> None:
        if self.settings.polish and self.settings.time_limit:
            compile_ahead(self.problem)

    def in_time(self) -> bool:
        if time.monotonic() > self.deadline:
            self.stopped = "time limit"
        return not self.stopped

    @property
    def sampling_deadline(self) -> float:
        """Sampling, with its embedding, leaves half of the time limit to any polishing."""
        kept = (self.settings.time_limit or 0) / 2 if self.settings.polish else 0
        return self.deadline - kept

    def sampling_time_left(self) -> float:
        """The share left of the sampler's time."""
        if not self.settings.time_limit:
            return 1.0
        return seconds_left(self.sampling_deadline) / (self.sampling_deadline - self._began)

    def may_sample(self, seconds: float = 0.0) -> bool:
        """Whether more than `seconds` are left for it."""
        in_time = seconds_left(self.sampling_deadline) > seconds
        self.sampling_was_cut |= not in_time
        return in_time

    def can_improve(self) -> bool:
        assert self.best is not None
        return self.floor.is_below(self.best[:2]) and not self.settled and self.in_time()

    def polish(self, others: list[Array], until_stopped: bool = False) -> None:
        """Local search from the best labelling, and from the rows of `others`."""
        assert self.best is not None
        starts = ranked(self.problem, np.concatenate([self.best[3][None], *others]))
        with progress_bar(self.settings.progress, "polish", "step") as bar:

            def keep_going() -> bool:
                bar.update()
                return self.can_improve()

            pace = {"timed": self.settings.time_limit is not None, "until_stopped": until_stopped}
            least = self.floor.labels
            for labelling in polish(self.problem, starts, least, self.rng, keep_going, **pace):
                self.offer(labelling, "polish")
