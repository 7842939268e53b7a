"""Remove vertices that can be put back later at no cost."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from qgcir.ir import Model, Reinsert
from qgcir.pipeline import Result
from qgcir.problems.bounds import adjacency
from qgcir.problems.problem import Problem, distinct_pairs


def free_labels(problem: Problem) -> float:
    """How many labels a labelling may use without raising the objective or passing the limit."""
    return min(problem.paid if problem.label_cost else math.inf, problem.limit or math.inf)


class Pruner:
    """The graph of repelling pairs, as vertices leave it.

    A vertex may leave only if nothing attracts it. Then it costs nothing wherever it shares no
    label with a neighbour. With `labels = K` none may, since it could be a label's only holder.
    Nor may any under limits on sizes or forbidden labels, which could leave it nowhere to return.
    """

    def __init__(self, model: Model) -> None:
        problem = model.problem
        signs = problem.costs.signs()
        repelling = distinct_pairs(np.concatenate([problem.different, problem.pairs[signs > 0]]))
        loose = np.full(problem.size, not problem.exact and not problem.limited)
        loose[problem.pairs[signs < 0]] = loose[problem.same] = False
        self.neighbours = [set(others) for others in adjacency(problem.size, repelling)]
        self.loose: list[bool] = loose.tolist()
        self._model = model
        self._steps: list[tuple[int, int, list[int]]] = []

    def remove(self, vertex: int, twin: int = -1) -> set[int]:
        """Take a vertex out, to return with the label of `twin` or one that its neighbours lack."""
        others = self.neighbours[vertex]
        self._steps.append((vertex, twin, sorted(others) if twin < 0 else []))
        self.loose[vertex] = False
        for other in others:
            self.neighbours[other].discard(vertex)
        return others

    def cascade(self, find_twin: Callable[[int], int | None] = lambda vertex: None) -> None:
        """Remove vertices of low degree, and those with a twin, until none is left."""
        spare = free_labels(self._model.problem)
        waiting = deque(range(len(self.loose)))
        queued = [True] * len(self.loose)
        while waiting:
            vertex = waiting.popleft()
            queued[vertex] = False
            if not self.loose[vertex]:
                continue
            twin = -1 if len(self.neighbours[vertex]) < spare else find_twin(vertex)
            affected: Iterable[int] = () if twin is None else sorted(self.remove(vertex, twin))
            for other in affected:
                if not queued[other]:
                    queued[other] = True
                    waiting.append(other)

    def result(self) -> Result:
        if not self._steps:
            return Result(self._model)
        problem = self._model.problem
        vertices, twins, avoided = zip(*reversed(self._steps), strict=True)
        kept = np.setdiff1d(np.arange(problem.size), vertices)
        target = np.full(problem.size, -1)
        target[kept] = np.arange(len(kept))
        smaller = problem.relabelled(target, [problem.names[vertex] for vertex in kept.tolist()])
        record = Reinsert(
            kept,
            np.array(vertices),
            np.array(twins),
            np.cumsum([0, *map(len, avoided)]),
            np.array([other for others in avoided for other in others], dtype=np.int64),
        )
        return Result(replace(self._model, problem=smaller), record)
