"""The sampler `cp-sat`: OR-Tools looks for a better labelling, or proves that there is none."""

from __future__ import annotations

import importlib.util
import time
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Rationals
from qgcir.solving.answer import merge_groups
from qgcir.solving.contest import Contest
from qgcir.solving.reads import standing

_EFFORT = 20.0


def prove(contest: Contest, report: dict[str, Any]) -> None:
    """Go on from the contest's best labelling. `report` takes what CP-SAT did."""
    if importlib.util.find_spec("ortools") is None:
        remedy = "install it with `pip install 'qgcir[cp-sat]'`"
        raise error("options", "the sampler `cp-sat` needs OR-Tools", help=remedy)
    if contest.settings.polish and contest.can_improve():
        contest.polish([])
    if not contest.can_improve():
        return
    from ortools.sat.python import cp_model

    problem, model = merge_groups(contest.problem), cp_model.CpModel()
    labels = range(len(problem.label_names) or problem.most_parts)
    holds = [[model.new_bool_var("") for _ in labels] for _ in range(problem.size)]
    used = [model.new_bool_var("") for _ in labels]
    for row in holds:
        model.add_exactly_one(row)
    for vertex, label in problem.forbidden.tolist():
        model.add(holds[vertex][label] == 0)
    together = [model.new_bool_var("") for _ in problem.pairs]
    for label, column in enumerate(zip(*holds, strict=True)):
        model.add_max_equality(used[label], column)
        for u, v in problem.different.tolist():
            model.add_at_most_one(column[u], column[v])
        for (u, v), shared in zip(problem.pairs.tolist(), together, strict=True):
            model.add(column[u] == column[v]).only_enforce_if(shared)
            model.add_bool_or(~column[u], ~column[v], shared)
        for size in problem.sizes:
            load = cp_model.LinearExpr.weighted_sum(column, size.weights.tolist())
            most = size.total if size.most is None else size.most
            model.add_linear_constraint(load, size.least, most).only_enforce_if(used[label])
    model.add_linear_constraint(sum(used), problem.fewest_parts, problem.most_parts)
    costs = Rationals.concatenate([problem.costs, Rationals.of([problem.label_cost])])
    if abs(costs).sum() * costs.denominator * len(labels) > 2**50:
        raise error("limit", "these costs have too many digits for CP-SAT", help="round them")
    model.minimize(
        cp_model.LinearExpr.weighted_sum([*together, sum(used)], costs.numerators.tolist())
    )
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = contest.settings.seed % 2**31
    if contest.settings.time_limit:
        solver.parameters.max_time_in_seconds = max(0, contest.deadline - time.monotonic())
    else:
        solver.parameters.max_deterministic_time = _EFFORT
    status = solver.solve(model)
    report["cp_sat"] = {"status": status.name.lower()}
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        found = np.array([[solver.value(bit) for bit in row] for row in holds]).argmax(axis=1)
        labelling = found[contest.problem.groups]
        assert contest.best is not None
        if standing(contest.problem, labelling) < contest.best[:2]:
            contest.offer(labelling, "sampler")
    contest.settled = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    contest.can_improve()
