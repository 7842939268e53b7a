"""What a labelling breaks, in words."""

from __future__ import annotations

from collections.abc import Iterator

from qgcir.problems.problem import Problem
from qgcir.problems.solution import Solution


def breaches(problem: Problem, solution: Solution) -> Iterator[str]:
    return problem.breaches(solution.numbers())
