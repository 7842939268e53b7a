"""OR-Tools' CP-SAT looks for a better labelling, or proves that there is none."""

from __future__ import annotations

import importlib.util
import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

from qgcir.base.deadline import FOR_SEARCH_BEFORE_CP_SAT, Deadline
from qgcir.base.diagnostics import error, warning
from qgcir.base.limits import limit
from qgcir.base.progress import progress
from qgcir.problems.problem import LIMITED, PAIRWISE, TABLES, Problem, no_pairs
from qgcir.solving.answer import merge_groups
from qgcir.solving.contest import Contest
from qgcir.solving.cp_sat.task import Ending, Progress, Task
from qgcir.solving.cp_sat.worker import reports
from qgcir.solving.solver import Baseline

# Without a time limit, in CP-SAT's deterministic seconds.
_EFFORT = 30.0
# Loading its kernels takes up to a second, and CP-SAT finds little in what a short limit leaves.
_LEAST_SECONDS_OF_LOCAL_SEARCH = 2.0
_KEPT = "the answer is the best that was found before"


class CpSat(Baseline):
    name = "cp-sat"
    summary = "a classical exact solver"
    called = "CP-SAT"
    handles = PAIRWISE | LIMITED | TABLES
    uses = ("polish",)

    @classmethod
    def check_installed(cls) -> None:
        if importlib.util.find_spec("ortools") is None:
            message = "the sampler `cp-sat` needs OR-Tools (ortools), which this Python lacks"
            remedy = "in qgcir's source folder, run: pip install '.[cp-sat]'"
            remedy += "; or for a small problem, use --sampler exact"
            raise error("missing-extra", message, help=remedy)

    def search(self, contest: Contest, details: dict[str, Any]) -> None:
        details["cp_sat"] = {"status": "not run"}
        contest.deciders.append(_has_solution)
        if contest.settings.polish and contest.can_improve():
            _polish_briefly(contest)
        if not contest.can_improve():
            return
        details["cp_sat"] = {"status": "stopped"}
        if (ending := _search(contest)) is None:
            return
        details["cp_sat"] = {"status": ending.status}
        contest.settled = ending.status == "complete"
        if ending.status == "failed":
            self.warn(warning("cp-sat-failed", f"CP-SAT failed: {ending.cause}", help=_KEPT))
            contest.stopped = "failed"
        elif ending.status == "too large":
            message = f"the problem is too large for CP-SAT: {ending.cause}"
            remedy = f"{_KEPT}; lower --labels, or raise the limit with --max-cp-sat-terms N"
            self.warn(warning("cp-sat-too-large", message, help=remedy))
            if contest.settings.polish and contest.settings.time_limit:
                contest.polish([], until_stopped=True)


def _polish_briefly(contest: Contest) -> None:
    deadline = contest.deadline
    least = Deadline.after(_LEAST_SECONDS_OF_LOCAL_SEARCH)
    contest.deadline = min(deadline, max(deadline.share(FOR_SEARCH_BEFORE_CP_SAT), least))
    contest.polish([])
    contest.deadline, contest.stopped = deadline, None


def _search(contest: Contest) -> Ending | None:
    with progress("cp-sat"), closing(reports(_task(contest), contest.in_time)) as messages:
        for message in messages:
            if isinstance(message, Ending):
                return message
            if message.labelling is not None:
                contest.offer(message.labelling[contest.problem.groups], "sampler")
            if message.bound is not None and contest.floor.objective is not None:
                highest = max(contest.floor.objective, message.bound)
                contest.floor = replace(contest.floor, objective=highest)
    return None


def _has_solution(problem: Problem, keep_going: Callable[[], bool]) -> bool | None:
    """For a problem without costs. None if the effort or the time runs out."""
    task = Task(problem, problem.fewest_parts, effort=_EFFORT / 6, most_terms=limit("cp-sat-terms"))
    found = list(reports(task, keep_going))
    if any(isinstance(step, Progress) and step.labelling is not None for step in found):
        return True
    return False if Ending("complete") in found else None


def _task(contest: Contest) -> Task:
    assert contest.best is not None
    merged, settings = merge_groups(contest.problem), contest.settings
    # Users' names may be objects that cannot go to another process.
    numbers: Any = {"names": range(merged.size), "label_names": range(len(merged.label_names))}
    return Task(
        replace(
            merged, **numbers, edges=no_pairs(), prices=(), requirements=(), lines={}, warnings=()
        ),
        contest.floor.labels,
        contest.best.labelling[contest.problem.group_leaders] if contest.best.feasible else None,
        int(settings.seed),
        math.inf if settings.time_limit else _EFFORT,
        limit("cp-sat-terms"),
    )
