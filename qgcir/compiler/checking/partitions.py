"""Solve a small problem by trying every partition of its vertices."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array
from qgcir.problems.problem import Problem
from qgcir.problems.solution import Solution, best_row

MAX_CELLS = 40_000_000


class TooLargeError(Exception):
    """Exact solving would need more than its budget; the message says what for."""


def partitions(problem: Problem) -> Array:
    """A labelling for every partition that meets the pair rules and stays within the limit.

    Where labels are not exchangeable, it is every such labelling with no forbidden label.
    """
    rows = np.zeros((1, 0), dtype=np.int8)
    used = np.zeros(1, dtype=np.int64)
    most = min(problem.limit or problem.size, problem.size)
    if max(problem.size, 0 if problem.exchangeable else len(problem.label_names)) > 120:
        raise TooLargeError(f"{problem.size:,} vertices are too many to enumerate")
    for vertex in range(problem.size):
        choices = np.minimum(used + 1, most)
        if not problem.exchangeable:
            choices = np.full(len(rows), len(problem.label_names))
        if choices.sum() * problem.size > MAX_CELLS:
            raise TooLargeError(f"{problem.size} vertices have too many partitions to enumerate")
        parents = np.repeat(np.arange(len(rows)), choices)
        labels = np.arange(len(parents)) - np.repeat(np.cumsum(choices) - choices, choices)
        rows = np.column_stack([rows[parents], labels.astype(np.int8)])
        apart, together = (p[p[:, 1] == vertex, 0] for p in (problem.different, problem.same))
        keep = (rows[:, apart] != rows[:, -1:]).all(axis=1) & (
            rows[:, together] == rows[:, -1:]
        ).all(axis=1)
        if not problem.exchangeable:
            keep &= problem.allowed[problem.groups[vertex], labels]
        for rule in problem.pair_rules:
            for u, v in rule.pairs[rule.pairs.max(axis=1) == vertex].tolist():
                keep &= rule.entries[rows[:, u], rows[:, v]] == 0
        rows, used = rows[keep], np.maximum(used[parents], labels + 1)[keep]
    return rows


def brute_force(problem: Problem) -> Solution | None:
    """An optimum, or None if no labelling is feasible."""
    rows = partitions(problem)
    best = Solution.of(problem, rows[best_row(problem, rows)], "enumeration") if len(rows) else None
    return best if best and best.feasible else None
