"""Decide whether a small problem has any solution, by backtracking. It needs no other package.

Each choice of a label strikes out the labels that it denies to the neighbours (forward checking).
Next comes the vertex with the fewest labels left for the dead ends that it has been part of, which
is the dom/wdeg rule of Boussemart, Hemery, Lecoutre and Sais (2004). Of the unused labels that
nothing tells apart, only the first is tried. A set of labels is an integer with a bit for each.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator

import numpy as np

from qgcir.base.exact import Array
from qgcir.problems.problem import Problem

# The search starts again with what it has learnt, after twice as many dead ends each time.
_FIRST_DEAD_ENDS = 30


def setup_steps(problem: Problem) -> int:
    rules = len(problem.different) + len(problem.forbidden) + len(problem.tabled_pairs)
    return 10 * (problem.size + rules + (problem.limit or 0) * len(problem.pair_rules))


class Backtracking:
    """The problem has no `same` rules. `steps` counts the work, in turns of a short loop."""

    def __init__(self, problem: Problem) -> None:
        size = problem.size
        count = min(problem.limit or size, size) if problem.exchangeable else problem.limit or 0
        self._needed = problem.limit or 0 if problem.exact else 0
        self._classes = [0] * count if problem.exchangeable else problem.label_classes.tolist()
        self._domains = [(1 << count) - 1] * size
        for vertex, label in problem.forbidden.tolist():
            self._domains[vertex] &= ~(1 << label)
        # For each vertex: its neighbours, each with the labels that each of ours denies to it.
        itself = [1 << label for label in range(count)]
        self._rules = [[(other, itself) for other in others] for others in problem.rule_graph]
        for rule in problem.pair_rules:
            forward, backward = _as_sets(rule.entries), _as_sets(rule.entries.T)
            for u, v in rule.pairs.tolist():
                self._rules[u].append((v, forward))
                self._rules[v].append((u, backward))
        self._limits = [_Loads(limit.weights, *limit.ends(count)) for limit in problem.sizes]
        self._failures = [1.0 + len(rules) for rules in self._rules]
        for loads in self._limits:  # Heavy vertices are the hardest to fit.
            for vertex, weight in enumerate(loads.weights):
                self._failures[vertex] += weight / max(loads.left, 1)
        self._members = [0] * count
        self._open = set(range(size))
        self.steps = setup_steps(problem)

    def is_feasible(self, keep_going: Callable[[], bool]) -> bool | None:
        """None if `keep_going` ends the search first. Call it once."""
        if not self._open:
            return not self._needed
        patience = left = _FIRST_DEAD_ENDS
        stack = [self._choices()]
        while stack and keep_going():
            if next(stack[-1], False):
                if not self._open:
                    return True
                stack.append(self._choices())
                continue
            stack.pop()
            left -= 1
            if stack and not left:
                while stack:
                    stack.pop().close()
                patience = left = 2 * patience
                stack = [self._choices()]
        return None if stack else False

    def _choices(self) -> Generator[bool, None, None]:
        """Give the next vertex each label that leaves hope, in turn. Closing takes it back."""
        domains, failures = self._domains, self._failures
        vertex = min(self._open, key=lambda v: domains[v].bit_count() / failures[v])
        self.steps += len(self._open) + len(self._members)
        self._open.remove(vertex)
        try:
            for label in self._labels_to_try(vertex):
                before: list[tuple[int, int]] = []
                self._count(vertex, label, 1)
                try:
                    if self._can_fill() and self._strike_out(vertex, label, before):
                        yield True
                finally:
                    self._count(vertex, label, -1)
                    for other, domain in reversed(before):
                        domains[other] = domain
            failures[vertex] += 1
        finally:
            self._open.add(vertex)

    def _labels_to_try(self, vertex: int) -> Iterator[int]:
        unused_classes = set()
        for label, kind in enumerate(self._classes):
            if not self._members[label]:
                if kind in unused_classes:
                    continue
                unused_classes.add(kind)
            if self._domains[vertex] >> label & 1 and all(
                loads.has_room(vertex, label) for loads in self._limits
            ):
                yield label

    def _count(self, vertex: int, label: int, sign: int) -> None:
        self._members[label] += sign
        for loads in self._limits:
            loads.held[label] += sign * loads.weights[vertex]
            loads.left -= sign * loads.weights[vertex]

    def _can_fill(self) -> bool:
        """Whether the open vertices are enough for `labels = K` and for the least sizes."""
        members = self._members
        self.steps += 10 + len(members) * len(self._limits)
        if self._needed - (len(members) - members.count(0)) > len(self._open):
            return False
        return all(
            loads.shortfall(members, self._needed > 0) <= loads.left for loads in self._limits
        )

    def _strike_out(self, vertex: int, label: int, before: list[tuple[int, int]]) -> bool:
        """Returns whether each neighbour keeps a label. `before` takes what they had."""
        domains = self._domains
        self.steps += len(self._rules[vertex])
        for other, denied in self._rules[vertex]:
            if domains[other] & denied[label] and other in self._open:
                before.append((other, domains[other]))
                domains[other] &= ~denied[label]
                if not domains[other]:
                    self._failures[other] += 1
                    return False
        return True


def _as_sets(rows: Array) -> list[int]:
    packed = np.packbits(rows > 0, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


class _Loads:
    """One limit on sizes: what each label has `held` so far, and the weight that is `left`."""

    def __init__(self, weights: Array, least: Array, most: Array) -> None:
        self.weights: list[int] = weights.tolist()
        self._least: list[int] = least.tolist()
        self._most: list[int] = most.tolist()
        self.held, self.left = [0] * len(least), int(np.sum(weights))

    def has_room(self, vertex: int, label: int) -> bool:
        return self.held[label] + self.weights[vertex] <= self._most[label]

    def shortfall(self, members: list[int], all_used: bool) -> int:
        parts = zip(self._least, self.held, members, strict=True)
        return sum(max(least - held, 0) for least, held, count in parts if count or all_used)
