"""The rounds: several walkers, each of which moves only as reads of its small models say."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.decomposition.course import Course, Offer
from qgcir.solving.decomposition.links import Links
from qgcir.solving.decomposition.loads import packed_start
from qgcir.solving.decomposition.walker import Value, Walker

# The models of one walker's round cover at most one vertex in this many, so that few interfere.
_SPACING = 2
# The share of restarts that go back to the start, and not to the best labelling.
_ANEW = 0.5


class Step(NamedTuple):
    """Walker number `walker` gave `vertices` these `labels`."""

    walker: int
    vertices: Array
    labels: Array


class Rounds:
    """Each round has up to `width` small models of up to `size` variables.

    A small graph has no room for that many at once, so several walkers share them. All leave
    from `start`, and a restart goes back to it or to the best labelling: no label is ever drawn
    anew.
    """

    def __init__(
        self,
        links: Links,
        start: Array,
        least_labels: int,
        size: int,
        width: int,
        rng: np.random.Generator,
    ) -> None:
        self.links, self.start, self.least_labels, self.rng = links, start, least_labels, rng
        self.width = width
        each = max(1, links.size // (_SPACING * size))
        self.courses = [
            Course(number, Walker(links, start), size, rng) for number in range(-(-width // each))
        ]

    @property
    def leader(self) -> Walker:
        return min((course.walker for course in self.courses), key=lambda walker: walker.record)

    def offers(self, heat: float) -> list[Offer]:
        """The models of the next round; none if no walker found a move to offer."""
        most_labels = self._most_labels(self.leader.record)
        for course in self.courses:
            course.next_round()
        turns = (self.courses[turn % len(self.courses)] for turn in range(self.width))
        return [offer for course in turns if (offer := course.offer(most_labels, heat))]

    def follow(self, offers: Sequence[Offer], reads: Sequence[Array]) -> list[Step]:
        """Move the walkers as the reads of each offer say, and restart those that are stuck."""
        steps = []
        for offer, bits in zip(offers, reads, strict=True):
            if moved := self.courses[offer.walker].follow(offer, bits):
                steps.append(Step(offer.walker, *moved))
        return steps + [self._restart(course) for course in self.courses if course.exhausted]

    def _restart(self, course: Course) -> Step:
        """This takes a pass over the graph, but only after many sweeps without a gain."""
        anew = self.rng.random() < _ANEW
        labels = self.start if anew else self.leader.record_labels()
        vertices = np.flatnonzero(labels != course.walker.labels)
        course.walker.move(vertices, labels[vertices])
        course.begin()
        return Step(course.number, vertices, labels[vertices])

    def _most_labels(self, best: Value) -> int:
        """With more labels than this, their price alone rules out beating `best`."""
        links = self.links
        if best.broken or not links.problem.counts_labels:
            return links.most_labels
        affordable = (best.cost - links.ideal - 1) // links.price
        return min(links.most_labels, max(affordable, self.least_labels))


def random_start(links: Links, least_labels: int, rng: np.random.Generator) -> Array:
    """Labels drawn evenly from as many as suit the problem. Each of those is used."""
    problem, labels = links.problem, links.most_labels
    if problem.counts_labels and not links.attracts:
        # Greedy colouring takes about d / ln d labels on a random graph of mean degree d.
        degree = max(math.e, len(links.rules) / links.size)
        labels = min(labels, max(least_labels, round(degree / math.log(degree))))
    if problem.limited:
        wanted = max(problem.fewest_parts, min(labels, problem.most_parts))
        return packed_start(problem, links.label_range, wanted, rng)
    start = rng.integers(labels, size=links.size)
    if problem.exact:
        start[rng.permutation(links.size)[:labels]] = np.arange(labels)
    return start
