"""Remove vertices that can be put back later at no cost."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Model, Reinsert
from qgcir.pipeline import Result
from qgcir.problems.adjacency import adjacency
from qgcir.problems.problem import Problem, distinct_pairs

from .cascade import removals


def free_labels(problem: Problem) -> float:
    """How many labels a labelling may use without raising the objective or passing the limit."""
    return min(problem.paid if problem.label_cost else math.inf, problem.limit or math.inf)


class Pruner:
    """The graph of repelling pairs, and the vertices that are `loose`: free to leave it.

    A vertex may leave only if nothing attracts it. Then it costs nothing wherever it shares no
    label with a neighbour. With `labels = K` none may, since it could be a label's only holder.
    Nor may any under limits on sizes or forbidden labels, which could leave it nowhere to return.
    """

    def __init__(self, model: Model) -> None:
        problem = model.problem
        signs = problem.costs.signs()
        self.graph = problem.rule_graph
        if (signs > 0).any():
            repelling = np.concatenate([problem.different, problem.pairs[signs > 0]])
            self.graph = adjacency(problem.size, distinct_pairs(repelling))
        self.loose = np.full(problem.size, not problem.exact and not problem.limited)
        self.loose[problem.pairs[signs < 0]] = self.loose[problem.same] = False
        self._model = model

    def cascade(self, *, dominated: bool) -> Result:
        """Remove vertices of low degree, and the `dominated` if asked, until none is left."""
        problem = self._model.problem
        rules = problem.rule_graph if dominated and len(problem.different) else None
        spare = int(min(free_labels(problem), problem.size))
        vertices, twins = removals(self.graph, self.loose, spare, rules)
        return self.without(vertices[::-1], twins[::-1])

    def without(self, vertices: Array, twins: Array) -> Result:
        """The `vertices` return in this order, with a twin's label or, for -1, a free one."""
        if not len(vertices):
            return Result(self._model)
        problem = self._model.problem
        turns = np.full(problem.size, -1)
        turns[vertices] = np.arange(len(vertices))
        kept = np.flatnonzero(turns < 0)
        target = np.full(problem.size, -1)
        target[kept] = np.arange(len(kept))
        smaller = problem.relabelled(target, [problem.names[vertex] for vertex in kept.tolist()])
        owners, others = self.graph.around(vertices)
        avoided = (turns[others] < owners) & (twins[owners] < 0)
        counts = np.bincount(owners[avoided], minlength=len(vertices))
        parts = kept, vertices, twins, np.append(0, np.cumsum(counts)), others[avoided]
        record = Reinsert(*(part.astype(np.int64) for part in parts))
        return Result(replace(self._model, problem=smaller), record)
