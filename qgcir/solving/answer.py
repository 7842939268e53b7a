"""A solution, with what is proved about it and how the sampler fared."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypedDict

import numpy as np

from qgcir.base.exact import Rationals, plain_number, show_number
from qgcir.problems.bounds import conflict_graph, greedy_clique
from qgcir.problems.colouring import by_saturation
from qgcir.problems.obstacles import obstacles
from qgcir.problems.problem import Problem
from qgcir.problems.requirements import Conflict
from qgcir.problems.solution import Solution


class Sampling(TypedDict, total=False):
    """The report on a run's raw reads. `hits` are the reads that are as good as the answer.

    `rounds` has an entry for each model or round. A baseline may add entries of its own.
    """

    sampler: str
    seed: int
    reads: int
    feasible_reads: int | None
    best_objective: float | None
    hits: int | None
    success: float | None
    submissions: int
    stopped: str | None
    bill: dict[str, float | None]
    decomposition: dict[str, Any]
    rounds: list[dict[str, Any]]


@dataclass(frozen=True, repr=False)
class Answer(Solution):
    """What `solve` returns: a solution, and what is known about it."""

    # True only if that is proved.
    optimal: bool = False
    # Whether it is proved that no solution exists. The labels are then the closest attempt.
    infeasible: bool = False
    # No feasible labelling has a lower objective.
    lower_bound: Fraction | None = None
    # The report on the raw reads, as `qgcc --json` prints it.
    sampling: Sampling = field(default_factory=Sampling, repr=False, compare=False)
    # If it is infeasible, the vertices and the lines of the spec that cannot all be satisfied.
    conflict: Conflict | None = field(default=None, repr=False, compare=False)

    def to_json(self) -> dict[str, Any]:
        bound = None if self.lower_bound is None else plain_number(self.lower_bound)
        proved = {"optimal": self.optimal, "infeasible": self.infeasible, "lower_bound": bound}
        why = {"conflict": self.conflict.to_json()} if self.conflict else {}
        return {**super().to_json(), **proved, **why}

    def _standing(self) -> str:
        if not self.feasible:
            return "no solution exists" if self.infeasible else "nothing feasible was found"
        if self.optimal or self.lower_bound is None:
            return "optimal" if self.optimal else "best found"
        return f"best found; the lower bound is {show_number(self.lower_bound)}"


class Standing(NamedTuple):
    """How good a labelling is: the lower, the better."""

    violations: int
    objective: Fraction


@dataclass(frozen=True)
class Floor:
    """No optimum has fewer `labels` or a lower `objective`. None: nothing is feasible."""

    labels: int
    objective: Fraction | None

    @classmethod
    def of(cls, problem: Problem, least_labels: int = 1) -> Floor:
        """From a clique or an odd cycle of rules, the sizes, and each pair at its lower cost."""
        neighbours = conflict_graph(problem)
        clique = len(greedy_clique(neighbours))
        # DSATUR needs a third colour only for an odd cycle.
        if clique == 2 and by_saturation(neighbours).colours.max() > 1:
            clique = 3
        labels = max(clique, least_labels, problem.fewest_parts)
        ends = problem.groups[problem.different]
        if (
            labels > problem.most_parts
            or (ends[:, 0] == ends[:, 1]).any()
            or any(obstacles(problem))
        ):
            return cls(labels, None)
        merged = merge_groups(problem)
        gains = merged.open_costs.costs.minimum(0).sum() + _least_vertex_costs(merged)
        return cls(labels, merged.constant + gains + problem.label_cost * max(labels, problem.paid))

    def is_below(self, standing: Standing) -> bool:
        """Whether a better feasible labelling than one of this standing may exist."""
        return self.objective is not None and standing != (0, self.objective)


def _least_vertex_costs(problem: Problem) -> Fraction:
    """With each vertex at the cheapest label that it may take."""
    if not len(costs := problem.vertex_costs):
        return Fraction(0)
    rows = costs.numerators.reshape(problem.size, -1)
    least = np.where(problem.allowed, rows, rows.max()).min(axis=1)
    return Rationals(least, costs.denominator).sum()


def merge_groups(problem: Problem) -> Problem:
    """The problem with a vertex for each group of `require same` rules."""
    if not len(problem.same):
        return problem
    return problem.relabelled(problem.groups, range(problem.group_count))


def answer(
    solution: Solution,
    floor: Floor,
    sampling: Sampling,
    settled: bool = False,
    conflict: Conflict | None = None,
) -> Answer:
    """`settled` says that an exact method found `solution`, so that none is better."""
    bound = solution.exact_objective if settled else floor.objective
    infeasible = not solution.feasible and (settled or floor.objective is None)
    return Answer(
        **vars(solution),
        optimal=solution.feasible and solution.exact_objective == bound,
        infeasible=infeasible,
        lower_bound=None if infeasible else bound,
        sampling=sampling,
        conflict=conflict,
    )
