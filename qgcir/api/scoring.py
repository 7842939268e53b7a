"""`qgcir.score`."""

from __future__ import annotations

from typing import Any

from qgcir.base.diagnostics import error
from qgcir.compiler.presentation.labelling_files import scored
from qgcir.problems.problem import Problem
from qgcir.problems.solution import Solution


def score(problem: Problem, labels: Any) -> Solution:
    """Judge a labelling: a mapping by vertex, a label for each vertex, sets, or a file."""
    if not isinstance(problem, Problem):
        remedy = "make one with qgcir.load, qgcir.parse or qgcir.from_networkx"
        raise error("options", f"a {type(problem).__name__} is not a problem", help=remedy)
    return scored(problem, labels)
