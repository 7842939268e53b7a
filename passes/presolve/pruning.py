"""Remove vertices that can be put back later at no cost. Each one's leaving may free others."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import helper, kernel
from qgcir.ir import Model, Reinsert
from qgcir.pipeline import Result
from qgcir.problems.adjacency import Adjacency, adjacency
from qgcir.problems.problem import Problem, distinct_pairs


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


def removals(
    graph: Adjacency, loose: Array, spare: int, rules: Adjacency | None
) -> tuple[Array, Array]:
    """The `loose` vertices that leave, and the twin of each, or -1.

    One leaves if it has fewer than `spare` neighbours left, or else a twin: the first vertex that
    `rules`, if given, part from all of those.
    """
    size, low = len(graph), loose & (graph.degrees < spare)
    vertices, twins = np.empty((2, size), np.int64)
    if not (loose if rules else low).any():
        return vertices[:0], twins[:0]
    searched = rules or graph
    steps = 5 * len(graph.neighbours) + 20 * size if rules else 4 * size
    # Each vertex that is low at the start takes about one more along.
    steps += 6 * int(graph.degrees[low].sum()) + 20 * int(low.sum())
    count = _cascade.run(
        steps,
        *(graph.starts, graph.neighbours, searched.starts, searched.neighbours),
        *(_signatures(rules) if rules else np.zeros(0, np.int64), searched.starts.copy()),
        *(loose, spare, graph.degrees.copy(), np.arange(size), *np.ones((2, size), bool)),
        *(vertices, twins),
    )
    return vertices[:count], twins[:count]


def _signatures(graph: Adjacency) -> Array:
    """For each vertex, bit v % 63 for each neighbour v. A subset has no bit that its set lacks."""
    bits = (1 << np.arange(len(graph)) % 63).take(graph.neighbours)
    signatures, linked = np.zeros(len(graph), np.int64), graph.degrees > 0
    signatures[linked] = np.bitwise_or.reduceat(bits, graph.starts[:-1][linked])
    return signatures


@kernel
def _cascade(
    starts: Array,
    neighbours: Array,
    rule_starts: Array,
    rules: Array,
    signatures: Array,
    heads: Array,
    loose: Array,
    spare: int,
    degrees: Array,
    ring: Array,
    queued: Array,
    present: Array,
    vertices: Array,
    twins: Array,
) -> int:
    """Vertices wait their turn in a `ring`. `heads` skips the leading rules whose end has left."""
    size = len(ring)
    front, back, count = 0, size, 0
    while front < back:
        vertex = ring[front % size]
        front += 1
        queued[vertex] = False
        if not loose[vertex]:
            continue
        twin = -1
        if degrees[vertex] >= spare:
            if not len(signatures) or not degrees[vertex]:
                continue
            others = neighbours[starts[vertex] : starts[vertex + 1]]
            # A twin has a rule with each neighbour, so look among those of the least ruled.
            wanted = pivot = 0
            fewest = size
            for other in others:
                if present[other]:
                    wanted |= 1 << other % 63
                    if rule_starts[other + 1] - rule_starts[other] < fewest:
                        fewest = rule_starts[other + 1] - rule_starts[other]
                        pivot = other
            while heads[pivot] < rule_starts[pivot + 1] and not present[rules[heads[pivot]]]:
                heads[pivot] += 1
            for rival in rules[heads[pivot] : rule_starts[pivot + 1]]:
                if (
                    signatures[rival] & wanted == wanted
                    and rival != vertex
                    and present[rival]
                    and _has_all(rules, rule_starts[rival], rule_starts[rival + 1], others, present)
                ):
                    twin = rival
                    break
            if twin < 0:
                continue
        vertices[count] = vertex
        twins[count] = twin
        count += 1
        present[vertex] = False
        for other in neighbours[starts[vertex] : starts[vertex + 1]]:
            degrees[other] -= 1
            if present[other] and not queued[other]:
                queued[other] = True
                ring[back % size] = other
                back += 1
    return count


@helper
def _has_all(ascending: Array, start: int, end: int, others: Array, present: Array) -> bool:
    """Whether `ascending[start:end]` has each of the ascending `others` that is present."""
    for other in others:
        if not present[other]:
            continue
        high = end
        while start < high:
            middle = (start + high) >> 1
            if ascending[middle] < other:
                start = middle + 1
            else:
                high = middle
        if start == end or ascending[start] != other:
            return False
    return True
