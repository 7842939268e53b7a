"""Check that a problem is well formed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qgcir.ir.tables import is_table, within
from qgcir.problems.problem import Problem, pair_keys
from qgcir.problems.sizes import MOST_TOTAL


def problem_faults(problem: Problem, checked: Problem | None = None) -> Iterator[str]:
    for name in ("edges", "pairs", "different", "same"):
        pairs = getattr(problem, name)
        if checked and pairs is getattr(checked, name) and problem.size >= checked.size:
            continue
        if not is_table(pairs, 2) or not within(pairs, 0, problem.size):
            yield f"`{name}` must be pairs of vertex numbers"
        if (pairs[:, 0] >= pairs[:, 1]).any() or (np.diff(pair_keys(pairs)) <= 0).any():
            yield f"`{name}` must be sorted and distinct, with the lower vertex first"
    if len(problem.costs) != len(problem.pairs) or not problem.costs.signs().all():
        yield "every pair needs one cost, other than 0"
    if problem.label_cost < 0 or problem.paid < 0:
        yield "lambda and the number of paid labels cannot be negative"
    if problem.limit is None and problem.exact:
        yield "an exact number of labels needs a limit"
    if problem.limit is not None and problem.limit < 1:
        yield "the label limit must be at least 1"
    if problem.exact and (problem.limit or 0) > problem.group_count:
        yield "more labels are demanded than there are vertices to carry them"
    if len(problem.same) and (np.diff(problem.groups[problem.different]) == 0).any():
        yield "two vertices are required to be both the same and different"
    yield from _label_faults(problem)
    for limit in problem.sizes:
        weights = limit.weights
        if weights.shape != (problem.size,) or not within(weights, 0, MOST_TOTAL + 1):
            yield "a limit on sizes needs a weight of 0 or more for each vertex"
        if weights.sum(dtype=float) > MOST_TOTAL or limit.unit <= 0:
            yield f"a limit on sizes needs a positive unit, and a total within {MOST_TOTAL:,}"
        if not all(0 <= end <= MOST_TOTAL + 1 for end in (limit.least, limit.most or 0)):
            yield f"the limits on sizes must be from 0 to {MOST_TOTAL:,}"


def _label_faults(problem: Problem) -> Iterator[str]:
    names, forbidden = problem.label_names, problem.forbidden
    if len(set(map(str, names))) < len(names):
        yield "two labels have the same name"
    if names and (problem.limit is None or problem.limit > len(names)):
        yield "named labels need a limit that is no more than their number"
    if problem.exchangeable:
        return
    if not is_table(forbidden, 2) or problem.limit != len(names) or problem.paid > 1:
        yield "forbidden labels need a name for each label, and none paid for in advance"
    if not (within(forbidden[:, 0], 0, problem.size) and within(forbidden[:, 1], 0, len(names))):
        yield "`forbidden` must be pairs of a vertex and a label"
    if (np.diff(forbidden[:, 0] * len(names) + forbidden[:, 1]) <= 0).any():
        yield "`forbidden` must be sorted and distinct"
    if not problem.allowed.any(axis=1).all():
        yield "a vertex may take no label"
