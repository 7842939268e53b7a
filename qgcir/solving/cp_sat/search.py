"""Carry out a task. Only the worker process imports this, and with it OR-Tools."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from qgcir.base.exact import Array
from qgcir.problems.problem import labels_used
from qgcir.solving.cp_sat.by_labels import ByLabels
from qgcir.solving.cp_sat.by_pairs import ByPairs
from qgcir.solving.cp_sat.formulation import Formulation
from qgcir.solving.cp_sat.objective import WholeObjective
from qgcir.solving.cp_sat.task import Ending, Progress, Task

_LINEAR = {"linearization_level": 2}
APPROACHES: dict[str, tuple[type[Formulation], Mapping[str, Any]]] = {
    "pairs": (ByPairs, _LINEAR),
    "labels-linear": (ByLabels, _LINEAR),
    "labels-cores": (ByLabels, {"linearization_level": 0, "optimize_with_core": True}),
    "labels": (ByLabels, {"linearization_level": 0}),
}
# No approach is best for every problem. Each gets these efforts, and the one whose bound is then
# highest gets the rest.
_TRIALS = (0.5, 3.0)
# Loading a model again is work too, which CP-SAT's clock does not see.
_LEAST_EFFORT_OF_A_RUN = 0.1


def search(task: Task, report: Callable[[Progress], None]) -> Ending:
    if task.most_labels < task.least_labels:
        return Ending("complete")
    approaches = [APPROACHES[name] for name in _suited(task)]
    terms = {kind: kind(task).terms() for kind, _ in approaches}
    if (least := min(terms.values())) > task.most_terms:
        cause = f"its model would have {least:,} terms, and the limit is {task.most_terms:,}"
        return Ending("too large", cause)
    # A model many times the size of another is not worth building for a trial.
    most = min(task.most_terms, 10 * least + 200_000)
    best = _Best(task, report)
    runs = [_Run(kind(task), options, best) for kind, options in approaches if terms[kind] <= most]
    for effort in _TRIALS if len(runs) > 1 else ():
        if any(run.completes_within(effort) for run in runs):
            return Ending("complete")
        runs.sort(key=lambda run: -run.least_sum)
    return Ending("complete" if runs[0].completes_within(math.inf) else "effort spent")


def _suited(task: Task) -> list[str]:
    problem, signs = task.problem, task.problem.open_costs.costs.signs()
    if task.approach:
        return [task.approach]
    if not len(signs):
        return ["labels", "labels-linear"] if problem.sizes else ["labels"]
    by_labels = ["labels-linear", "labels-cores"]
    if not (signs < 0).any():
        return by_labels[::-1]
    if not problem.exchangeable:
        return by_labels
    return ["pairs", *by_labels] if task.most_labels > 3 else [*by_labels, "pairs"]


class _Best:
    """What the runs share: the best labelling, its objective, and the effort that is left."""

    def __init__(self, task: Task, report: Callable[[Progress], None]) -> None:
        self.labelling, self.objective, self.effort_left = task.rival, task.to_beat, task.effort
        self._problem, self._report = task.problem, report

    def offer(self, labelling: Array) -> None:
        objective = self._problem.objectives(labelling[None]).at(0)
        if self.objective is None or objective < self.objective:
            self.labelling, self.objective = labelling, objective
            self._report(Progress(labelling=labelling))

    def offer_bound(self, bound: Fraction) -> None:
        """From a bound on what a model still holds. What it has lost is no better than the best."""
        self._report(
            Progress(bound=bound if self.objective is None else min(bound, self.objective))
        )


class _Run(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """One approach. Its model holds only what may beat the best, so it never merely confirms."""

    def __init__(self, form: Formulation, options: Mapping[str, Any], best: _Best) -> None:
        super().__init__()
        self._form, self._options, self._best = form, options, best
        self._whole = WholeObjective.of(form.problem)
        self._found: Array | None = None
        self._sum: Any = None
        self.least_sum = -math.inf

    def completes_within(self, effort: float) -> bool:
        """With rounded costs it takes several solves, each without the optimum of the last."""
        best = self._best
        while (allowed := min(effort, best.effort_left)) > 0:
            self._prepare()
            solver = self._solver(allowed)
            status = solver.solve(self._form.model, self)
            if status == cp_model.MODEL_INVALID:
                raise ValueError(solver.solution_info().partition("\n")[0])
            exact_optimum = status == cp_model.OPTIMAL and not self._whole.rounded
            if exact_optimum or status == cp_model.INFEASIBLE:
                return True
            spent = max(solver.deterministic_time, _LEAST_EFFORT_OF_A_RUN)
            effort -= spent
            best.effort_left -= spent
            if status != cp_model.OPTIMAL:
                break
            self._on_bound(solver.best_objective_bound)
        return False

    def on_solution_callback(self) -> None:
        self._found = self._form.labelling(np.array(self.response_proto.solution))
        self._best.offer(self._found)

    def _on_bound(self, least_sum: float) -> None:
        if self.least_sum < least_sum < math.inf:
            self.least_sum = least_sum
            self._best.offer_bound(self._whole.bound(least_sum))

    def _solver(self, effort: float) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        solver.best_bound_callback = self._on_bound
        for name, value in {
            "num_workers": 1,
            "random_seed": self._form.task.seed % 2**31,
            "max_deterministic_time": effort,
            "absolute_gap_limit": 0.0,
            "catch_sigint_signal": False,
            **self._options,
        }.items():
            setattr(solver.parameters, name, value)
        return solver

    def _prepare(self) -> None:
        if self._sum is None:
            self._build()
        best = self._best
        if best.objective is not None:
            self._form.model.add(self._sum <= self._whole.highest_below(best.objective))
        for labelling in (best.labelling, self._found) if self._whole.rounded else ():
            if labelling is not None:
                self._require_a_gain_on(labelling)

    def _build(self) -> None:
        form, problem, whole = self._form, self._form.problem, self._whole
        form.build()
        fewest = max(problem.paid, form.task.least_labels)
        self._charged = form.model.new_int_var(fewest, max(fewest, form.task.most_labels), "")
        form.model.add(self._charged >= form.parts)
        self._sum = cp_model.LinearExpr.weighted_sum(
            [*form.together, self._charged], [*whole.costs, whole.price]
        )
        form.model.minimize(self._sum)

    def _require_a_gain_on(self, labelling: Array) -> None:
        """To be better, a labelling must pay less on some pair, or have fewer labels."""
        form, problem = self._form, self._form.problem
        pairs, costs, _ = problem.open_costs
        shared = labelling[pairs[:, 0]] == labelling[pairs[:, 1]]
        losing = np.flatnonzero(shared == (costs.signs() > 0)).tolist()
        gains = [~form.together[at] if shared[at] else form.together[at] for at in losing]
        if problem.label_cost:
            gains.append(form.new_bit())
            used = int(labels_used(labelling[None])[0])
            form.model.add(self._charged < used).only_enforce_if(gains[-1])
        form.model.add_bool_or(gains)
