"""What a labelling breaks, in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qgcir.base.diagnostics import plural
from qgcir.problems.problem import Problem
from qgcir.problems.solution import Solution


def breaches(problem: Problem, solution: Solution) -> Iterator[str]:
    """Limits first, since they are few; then the rules."""
    labels, names, used = solution.numbers(), problem.names, solution.labels_used
    if problem.limit and (used > problem.limit or (problem.exact and used < problem.limit)):
        wanted = "exactly" if problem.exact else "at most"
        yield f"it uses {plural(used, 'label')}, and must use {wanted} {problem.limit:,}"
    for limit in problem.sizes:
        (loads,), (in_use,) = limit.loads(labels[None])
        for label in np.flatnonzero(in_use).tolist():
            load = int(loads[label])
            has = f"label {solution.name_of(label)} has {limit.name} {limit.shown(load)}"
            if load < limit.least:
                yield f"{has}, and must have at least {limit.shown(limit.least)}"
            elif limit.most is not None and load > limit.most:
                yield f"{has}, and must have at most {limit.shown(limit.most)}"
    forbidden = problem.forbidden
    for vertex, label in forbidden[labels[forbidden[:, 0]] == forbidden[:, 1]].tolist():
        yield f"{names[vertex]} must not take {solution.name_of(label)}"
    for u, v in problem.different[np.diff(labels[problem.different]).ravel() == 0].tolist():
        yield f"{names[u]} and {names[v]} must differ"
    for u, v in problem.same[np.diff(labels[problem.same]).ravel() != 0].tolist():
        yield f"{names[u]} and {names[v]} must share a label"
