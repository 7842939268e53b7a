"""A labelling that changes a few vertices at a time, and keeps its value and its record."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.decomposition.links import Links
from qgcir.solving.decomposition.loads import Loads


class Value(NamedTuple):
    """Broken rules, then the objective less its constant, in the whole numbers of `Links`."""

    broken: int
    cost: int


class Walker:
    """`parts` has the vertices of each label in use. No method's work grows with the graph."""

    def __init__(self, links: Links, start: Array) -> None:
        self.links, self.labels = links, start.copy()
        self.parts: dict[int, set[int]] = {}
        for vertex, label in enumerate(start.tolist()):
            self.parts.setdefault(label, set()).add(vertex)
        self._unused = [k for k in reversed(range(links.label_range)) if k not in self.parts]
        problem = links.problem
        self.loads = Loads(problem, links.label_range, start) if problem.limited else None
        rows, others, found = links.around(np.arange(links.size))
        together = start[rows] == start[others]
        self._pair_cost = int(links.costs[found[together]].sum()) // 2
        self.clashes = np.bincount(rows[together & (links.rules[found] > 0)], minlength=links.size)
        self._broken_pairs = int(self.clashes.sum()) // 2
        self._queued = self.clashes > 0
        self._clashing = deque(np.flatnonzero(self._queued).tolist())
        # The best value so far, and the label then of each vertex that has moved since. They are
        # set in one step, and before any label changes, so that Ctrl-C cannot part them.
        self._record: tuple[Value, dict[int, int]] = (self.value, {})

    @property
    def value(self) -> Value:
        problem, used = self.links.problem, len(self.parts)
        missing = (problem.limit or 0) - used if problem.exact else 0
        missing += self.loads.missed if self.loads else 0
        charge = self.links.price * max(used, problem.paid)
        return Value(self._broken_pairs + missing, self._pair_cost + charge)

    @property
    def record(self) -> Value:
        return self._record[0]

    def record_labels(self) -> Array:
        labels, earlier = self.labels.copy(), self._record[1]
        labels[list(earlier)] = list(earlier.values())
        return labels

    def keep_if_record(self) -> None:
        if (value := self.value) < self.record:
            self._record = (value, {})

    def unused_label(self) -> int | None:
        while self._unused and self._unused[-1] in self.parts:
            self._unused.pop()
        if not self.links.problem.exchangeable:  # Then each needs its turn.
            self._unused = [
                k for k in dict.fromkeys(self._unused[-1:] + self._unused) if k not in self.parts
            ]
        return self._unused[-1] if self._unused else None

    def next_clashing(self, most: int) -> list[int]:
        """Up to `most` vertices that break a rule, each in its turn."""
        found: list[int] = []
        while self._clashing and len(found) < most:
            vertex = self._clashing.popleft()
            if self.clashes[vertex]:
                found.append(vertex)
            else:
                self._queued[vertex] = False
        self._clashing.extend(found)
        return found

    def move(self, vertices: Array, labels: Array) -> None:
        """Give distinct `vertices` these `labels`."""
        links, old = self.links, self.labels[vertices]
        rows, others, found = links.around(vertices)
        before = old[rows] == self.labels[others]
        for vertex, source, target in zip(
            vertices.tolist(), old.tolist(), labels.tolist(), strict=True
        ):
            self._record[1].setdefault(vertex, source)
            self.parts[source].remove(vertex)
            if not self.parts[source]:
                del self.parts[source]
                self._unused.append(source)
            self.parts.setdefault(target, set()).add(vertex)
        self.labels[vertices] = labels
        if self.loads:
            self.loads.move(vertices, old, labels)

        change = (labels[rows] == self.labels[others]).astype(np.int64) - before
        # A pair of two moved vertices is met from both of its ends.
        once = np.flatnonzero((change != 0) & (links.places(others, vertices) < rows))
        self._pair_cost += int((links.costs[found[once]] * change[once]).sum())
        ruled = once[links.rules[found[once]] > 0]
        self._broken_pairs += int(change[ruled].sum())
        ends = np.concatenate([vertices[rows[ruled]], others[ruled]])
        np.add.at(self.clashes, ends, np.tile(change[ruled], 2))
        newly = links.distinct(ends[(self.clashes[ends] > 0) & ~self._queued[ends]])
        self._queued[newly] = True
        self._clashing.extend(newly.tolist())
