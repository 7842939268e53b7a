"""What CP-SAT is asked, and what it reports."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array, Rationals
from qgcir.problems.problem import Problem


@dataclass(frozen=True, eq=False)
class Task:
    """Find a labelling better than `rival`, which is feasible or None, or show that none is.

    The `problem` has no `same` rules, and its rules need `least_labels`. `effort` is in CP-SAT's
    deterministic seconds. `approach` names one of `APPROACHES`; None tries those that suit.
    """

    problem: Problem
    least_labels: int = 1
    rival: Array | None = None
    seed: int = 0
    effort: float = math.inf
    most_terms: float = math.inf
    approach: str | None = None

    @cached_property
    def to_beat(self) -> Fraction | None:
        return None if self.rival is None else self.problem.objectives(self.rival[None]).at(0)

    @cached_property
    def table_costs(self) -> Rationals:
        """What each vertex pays for each label, and then each pair for each two labels."""
        costs = [self.problem.vertex_costs]
        for table in self.problem.pair_costs:
            entries = Rationals(np.tile(table.entries.ravel(), len(table.pairs)))
            costs.append(table.weights.repeat(table.entries.size) * entries)
        return Rationals.concatenate(costs)

    def table_places(self, labelling: Array) -> Array:
        """Which of the `table_costs` a labelling pays."""
        problem, labels = self.problem, len(self.problem.label_names)
        first = len(problem.vertex_costs)
        pairs = problem.tabled_pairs[: sum(len(table.pairs) for table in problem.pair_costs)]
        own = np.arange(problem.size) * labels + labelling
        shared = np.arange(len(pairs)) * labels**2 + labelling[pairs] @ [labels, 1]
        return np.concatenate([own[: len(own) if first else 0], first + shared])

    @cached_property
    def most_labels(self) -> int:
        """If any labelling beats the rival, then an optimal one has no more labels than this."""
        problem, most = self.problem, self.problem.most_parts
        if problem.label_cost and self.to_beat is not None:
            costs = problem.open_costs.costs
            for_labels = self.to_beat - problem.constant - costs[costs.signs() < 0].sum()
            most = min(most, math.ceil(for_labels / problem.label_cost) - 1)
        if not (problem.exact or problem.limited or (problem.costs.signs() < 0).any()):
            # With one label more than it has neighbours, a vertex can avoid them all.
            ends = np.concatenate([problem.pairs, problem.different]).ravel()
            most = min(most, int(np.bincount(ends).max(initial=0)) + 1)
        return most


class Progress(NamedTuple):
    """A better `labelling`, or a `bound` that no feasible labelling's objective is below."""

    labelling: Array | None = None
    bound: Fraction | None = None


class Ending(NamedTuple):
    """`status` is "complete" if nothing beats the best labelling, or there is none at all.

    Otherwise it is "effort spent", "too large" or "failed"; the last two have a `cause`.
    """

    status: str
    cause: str = ""
