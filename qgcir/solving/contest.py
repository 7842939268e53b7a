"""What every way of solving shares: the best labelling so far, its finder, and when to stop."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.deadline import FOR_A_CONFLICT, FOR_SAMPLING, Deadline
from qgcir.base.exact import Array
from qgcir.base.progress import progress
from qgcir.base.threads import thread_count
from qgcir.problems.bounds import greedy_labelling
from qgcir.problems.problem import Problem
from qgcir.problems.requirements import Conflict
from qgcir.problems.solution import Solution
from qgcir.solving.answer import Answer, Floor, Sampling, Standing, answer
from qgcir.solving.conflict import Decider, find_conflict, is_plainly_infeasible
from qgcir.solving.local_search.warm_up import compile_ahead
from qgcir.solving.paid.bill import Bill
from qgcir.solving.polish import polish
from qgcir.solving.reads import ranked, standing
from qgcir.solving.settings import Settings

# Among equally good labellings, the credit goes to the earliest of these.
_CREDIT = ("sampler", "presolve", "heuristic", "start", "polish")


@dataclass(frozen=True, eq=False)
class Candidate:
    """One that is `given` to the solvers wins every tie, since to return it is no feat."""

    labelling: Array
    standing: Standing
    found_by: str
    given: bool = False

    @property
    def feasible(self) -> bool:
        return not self.standing.violations

    @property
    def rank(self) -> tuple[Standing, int]:
        return self.standing, -1 if self.given else _CREDIT.index(self.found_by)


class Contest(ABC):
    """One run, in which samplers and classical methods offer labellings, and the best one wins.

    `settled` says that an exact method has shown that nothing is better than `best`. `start` is
    the user's labelling, and `bill` the sampler's.
    """

    def __init__(self, problem: Problem, settings: Settings, least_labels: int = 1) -> None:
        self.problem, self.settings = problem, settings
        self.rng = np.random.default_rng(settings.seed)
        self.deadline = Deadline.after(settings.time_limit)
        self.sampling_deadline = self.deadline.share(FOR_SAMPLING if settings.polish else 1)
        self._sampling_seconds = self.sampling_deadline.left
        self.floor = Floor.of(problem, least_labels)
        self.best: Candidate | None = None
        self.start: Array | None = None
        self.bill: Bill | None = None
        self.settled = False
        # Exact methods that can help to shrink a conflict.
        self.deciders: list[Decider] = []
        self._conflict: Conflict | None = None
        self.stopped: str | None = None
        self.sampling_was_cut = False

    @abstractmethod
    def run(self) -> None:
        """Offer labellings."""

    @abstractmethod
    def sampling(self) -> Sampling:
        """The report on the reads."""

    def solve(self) -> Answer:
        """The best labelling that the settings allow. Ctrl-C ends the run and keeps the best."""
        if self.start is not None:
            self.offer(self.start, "start", given=True)
        try:
            self.run()
            if self._is_infeasible() and self.stopped != "interrupted":
                self._explain()
        except KeyboardInterrupt:
            if self.best is None:
                raise
            self.stopped = "interrupted"
        if self._is_infeasible() and not self._conflict:
            self._conflict = find_conflict(self.problem, lambda: False, True)
        if self.sampling_was_cut:
            self.stopped = self.stopped or "time limit"
        if self.bill and self.bill.cut:
            self.stopped = self.stopped or "budget"
        assert self.best is not None
        solution = Solution.of(self.problem, self.best.labelling, self.best.found_by)
        sampling = self.sampling()
        if self.bill and self.bill.quoted:
            sampling["bill"] = self.bill.report
        return answer(solution, self.floor, sampling, self.settled, self._conflict)

    def _is_infeasible(self) -> bool:
        """Whether that is proved."""
        assert self.best is not None
        return not self.best.feasible and (self.settled or self.floor.objective is None)

    def _explain(self) -> None:
        """Find a conflict, and then break as few rules as may be. One is the least."""
        deadline = self.deadline.share(FOR_A_CONFLICT if self.settings.polish else 1)
        timed = self.settings.time_limit is not None
        with progress("looking for a conflict"):
            self._conflict = find_conflict(
                self.problem, lambda: not deadline.passed, timed, self.deciders
            )

        def can_come_closer() -> bool:
            return bool(self.best and self.best.standing.violations > 1 and self.in_time())

        if self.settings.polish and can_come_closer():
            self._search([], can_come_closer, brief=True)

    def offer(self, labelling: Array, found_by: str, given: bool = False) -> None:
        candidate = Candidate(labelling, standing(self.problem, labelling), found_by, given)
        if self.best is None or candidate.rank < self.best.rank:
            self.best = candidate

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
        elif self.start is None:
            self.offer(np.zeros(problem.size, np.int64), "start")

    def prepare_to_polish(self) -> None:
        if self.settings.polish and (self.settings.time_limit or thread_count() > 1):
            compile_ahead(self.problem)

    def in_time(self) -> bool:
        if self.deadline.passed:
            self.stopped = "time limit"
        return not self.stopped

    def sampling_time_left(self) -> float:
        """The share left of the sampler's time."""
        whole = self._sampling_seconds
        return self.sampling_deadline.left / whole if 0 < whole < math.inf else 1.0

    def may_sample(self, seconds: float = 0.0) -> bool:
        """Whether more than `seconds` are left for it."""
        in_time = self.sampling_deadline.left > seconds
        self.sampling_was_cut |= not in_time
        return in_time

    def can_improve(self) -> bool:
        assert self.best is not None
        return self.floor.is_below(self.best.standing) and not self.settled and self.in_time()

    def polish(self, others: list[Array], until_stopped: bool = False) -> None:
        """Local search from the best labelling, the start, and the rows of `others`."""
        assert self.best is not None
        if not self.best.feasible and is_plainly_infeasible(self.problem):
            self.floor = replace(self.floor, objective=None)
            return
        self.prepare_to_polish()
        self._search(others, self.can_improve, until_stopped=until_stopped)

    def _search(self, others: list[Array], going: Callable[[], bool], **pace: bool) -> None:
        assert self.best is not None
        others = others if self.start is None else [self.start[None], *others]
        starts = ranked(self.problem, np.concatenate([self.best.labelling[None], *others]))
        pace["timed"] = self.settings.time_limit is not None
        with progress("local search"):
            for labelling in polish(
                self.problem, starts, self.floor.labels, self.rng, going, **pace
            ):
                self.offer(labelling, "polish")
