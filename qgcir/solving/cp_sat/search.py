"""Beat a labelling with CP-SAT, or prove that none does. Only the worker process imports this.

An approach is one of the `formulations` with settings for the solver. Its model holds only what
beats the best labelling so far: given a colouring with 5 colours, it has 4. So a solution is an
improvement, and an infeasible model is a proof of optimality. CP-SAT itself is clause learning with
linear relaxations (Perron, Didier and Gay, "The CP-SAT-LP Solver", 2023).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from qgcir.base.exact import Array, Rationals
from qgcir.problems.problem import labels_used
from qgcir.solving.cp_sat.formulations import ByLabels, ByPairs, Formulation
from qgcir.solving.cp_sat.task import Ending, Progress, Task

# CP-SAT gives its bounds as doubles, which hold every sum of this size exactly.
_MOST_TOTAL = 2**40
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


@dataclass(frozen=True)
class WholeObjective:
    """The objective in whole numbers, which are all that CP-SAT takes.

    `constant + unit * (the costs paid + price * labels)` is never above the true objective.
    It is equal unless `rounded`. The `costs` are `Problem.open_costs`, then `Task.table_costs`.
    """

    costs: list[int]
    price: int
    unit: Fraction
    constant: Fraction
    rounded: bool

    @classmethod
    def of(cls, task: Task) -> WholeObjective:
        problem = task.problem
        costs = Rationals.concatenate([problem.open_costs.costs, task.table_costs])
        both = Rationals.concatenate([costs, Rationals.of([problem.label_cost])])
        total = abs(costs).sum() + problem.label_cost * max(problem.size, problem.paid)
        step = both.step() or Fraction(1)
        unit = max(step, total / _MOST_TOTAL)
        scaled = both * (1 / unit)
        *whole, price = (top // scaled.denominator for top in scaled.numerators.tolist())
        return cls(whole, price, unit, problem.constant, unit != step)

    def highest_below(self, objective: Fraction) -> int:
        """The largest sum that a labelling with a lower `objective` can have."""
        return math.ceil((objective - self.constant) / self.unit) - 1

    def bound(self, least_sum: float) -> Fraction:
        return self.constant + self.unit * math.floor(least_sum)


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
    best = _Incumbent(task, report)
    runs = [
        _Approach(kind(task), options, best) for kind, options in approaches if terms[kind] <= most
    ]
    for effort in _TRIALS if len(runs) > 1 else ():
        if any(run.completes_within(effort) for run in runs):
            return Ending("complete")
        runs.sort(key=lambda run: -run.least_sum)
    return Ending("complete" if runs[0].completes_within(math.inf) else "effort spent")


def _suited(task: Task) -> list[str]:
    problem, signs = task.problem, task.problem.open_costs.costs.signs()
    if task.approach:
        return [task.approach]
    by_labels = ["labels-linear", "labels-cores"]
    if len(problem.vertex_costs) or problem.pair_costs:
        return by_labels
    if not len(signs):
        return ["labels", "labels-linear"] if problem.sizes else ["labels"]
    if not (signs < 0).any():
        return by_labels[::-1]
    if not problem.exchangeable:
        return by_labels
    return ["pairs", *by_labels] if task.most_labels > 3 else [*by_labels, "pairs"]


class _Incumbent:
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


class _Approach(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """One approach. Its model holds only what may beat the best, so it never merely confirms."""

    def __init__(self, form: Formulation, options: Mapping[str, Any], best: _Incumbent) -> None:
        super().__init__()
        self._form, self._options, self._best = form, options, best
        self._whole = WholeObjective.of(form.task)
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
            [*form.together, *form.chosen, self._charged], [*whole.costs, whole.price]
        )
        form.model.minimize(self._sum)

    def _require_a_gain_on(self, labelling: Array) -> None:
        """To be better, a labelling must pay less on some pair or vertex, or have fewer labels."""
        form, problem = self._form, self._form.problem
        pairs, costs, _ = problem.open_costs
        shared = labelling[pairs[:, 0]] == labelling[pairs[:, 1]]
        losing = np.flatnonzero(shared == (costs.signs() > 0)).tolist()
        gains = [~form.together[at] if shared[at] else form.together[at] for at in losing]
        paid = form.task.table_places(labelling)
        gains += [~form.chosen[at] for at in paid[form.task.table_costs[paid].signs() > 0].tolist()]
        if problem.label_cost:
            gains.append(form.new_bit())
            used = int(labels_used(labelling[None])[0])
            form.model.add(self._charged < used).only_enforce_if(gains[-1])
        form.model.add_bool_or(gains)
