"""Presolve: label symmetry."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result
from qgcir.problems.bounds import adjacency, greedy_clique
from qgcir.problems.problem import at_ends


@dataclass(frozen=True)
class Pin(Pass):
    """Fix a clique of each component, or else its busiest vertex, to the first labels.

    Any optimum can be relabelled to match, one component at a time. Under `labels = K` that could
    empty a label, so only one clique is pinned.
    """

    name = "pin"
    accepts = (Stage.LABELS,)
    handles = Feature.PRESOLVED
    proved = True

    def apply(self, model: Model) -> Result:
        problem = model.problem
        if len(model.pins) or len(model.banned) or not problem.size:
            return Result(model)
        rules = adjacency(problem.size, problem.different)
        component = np.zeros(problem.size, int) if problem.exact else problem.components
        pull = at_ends(problem.pairs, abs(problem.costs), problem.size)
        busiest_first = np.argsort(-pull.numerators, kind="stable")
        order = busiest_first[np.argsort(component[busiest_first], kind="stable")]
        pins = [
            (vertex, label)
            for members in np.split(order, np.cumsum(np.bincount(component))[:-1])
            for label, vertex in enumerate(greedy_clique(rules, members.tolist())[: model.labels])
        ]
        clique = 1 + max(label for _, label in pins)
        return Result(replace(model.needing(clique), pins=np.array(sorted(pins))))
