"""Colour a hard graph by crossing two colourings again and again.

This is HEAD (Moalic and Gondran, 2018). A child takes the largest colour class of each parent in
turn (Galinier and Hao, 1999), and a short tabu search repairs it. The two children replace their
parents. So that the two do not grow alike, an elite of earlier generations now and then returns.
"""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.local_search.effort import Effort
from qgcir.solving.local_search.landscape import Landscape
from qgcir.solving.local_search.palette import scattered
from qgcir.solving.local_search.tabu import repaired

# The generations between two returns of an elite, and the work of a repair, in sweeps.
_CYCLE = 10
_SWEEPS = 80


class Couple:
    """Two colourings with `slots` colours. Labels are exchangeable, and sizes have no limit."""

    def __init__(self, land: Landscape, slots: int, rng: np.random.Generator) -> None:
        self._land, self.slots, self._rng = land, slots, rng
        self._parents = [self._random(), self._random()]
        # The best of the last cycle, and of this one.
        self._elites = [self._random(), self._random()]
        self._generations = 0

    def breed(self, effort: Effort) -> Array:
        """One generation. Returns the better child."""
        land, work = self._land, _SWEEPS * self._land.sweep_work

        def child(parents: list[Array], rng: np.random.Generator, effort: Effort) -> Array:
            start = _crossed(parents, self.slots, rng)
            return repaired(land, start, self.slots, work, False, rng, effort)

        orders = [self._parents, self._parents[::-1]]
        self._parents = effort.side_by_side(child, orders, work, self._rng)
        better = min(self._parents, key=land.clashes)
        self._elites[1] = min(better, self._elites[1], key=land.clashes)
        self._generations += 1
        if self._generations % _CYCLE == 0:
            self._parents[0], self._elites = self._elites[0], [self._elites[1], self._random()]
        first, second = self._parents
        if len(np.unique(first * self.slots + second)) <= self.slots:  # They are one partition.
            self._parents[0] = self._random()
        return better

    def _random(self) -> Array:
        return scattered(self._land.allowed, self._land.size, self.slots, self._rng)


def _crossed(parents: list[Array], slots: int, rng: np.random.Generator) -> Array:
    """Vertices that are in none of the classes taken get random colours."""
    child, left = rng.integers(slots, size=len(parents[0])), np.arange(len(parents[0]))
    for colour in range(slots):
        theirs = parents[colour % 2][left]
        taken = theirs == (np.bincount(theirs, minlength=slots) + rng.random(slots)).argmax()
        child[left[taken]] = colour
        left = left[~taken]
    return child
