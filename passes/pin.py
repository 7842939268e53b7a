"""Presolve: label symmetry."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result
from qgcir.problems.bounds import Adjacency, adjacency, greedy_clique
from qgcir.problems.problem import Problem, at_ends


@dataclass(frozen=True)
class Pin(Pass):
    """Fix a clique of each component, or else its busiest vertex, to the first labels.

    Any optimum can be relabelled to match, one component at a time. Under `labels = K` that could
    empty a label, so only one clique is pinned; so too where sizes tie the components together.
    If some labels are forbidden, only those that are forbidden to the same vertices are reordered.
    """

    name = "pin"
    accepts = (Stage.LABELS,)
    handles = Feature.PRESOLVED | Feature.LIMITED
    proved = True

    def apply(self, model: Model) -> Result:
        problem = model.problem
        if len(model.pins) or len(model.banned) or not problem.size:
            return Result(model)
        rules = adjacency(problem.size, problem.different)
        if not problem.exchangeable:
            return Result(replace(model, banned=_out_of_order(problem, rules)))
        whole = problem.exact or problem.sizes
        component = np.zeros(problem.size, int) if whole else problem.components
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


def _out_of_order(problem: Problem, rules: Adjacency) -> Array:
    """Bans by which the i-th vertex of a clique takes none but the first i of some like labels."""
    allowed = problem.allowed[problem.groups]
    _, kinds = np.unique(allowed, axis=1, return_inverse=True)
    bans = []
    for kind in np.unique(kinds):
        alike = np.flatnonzero(kinds.ravel() == kind).tolist()
        takers = allowed[:, alike[0]]
        clique = greedy_clique(rules, np.flatnonzero(takers).tolist()) if len(alike) > 1 else []
        for turn, vertex in enumerate(vertex for vertex in clique if takers[vertex]):
            bans += [(vertex, label) for label in alike[turn + 1 :]]
    return np.array(sorted(bans), dtype=np.int64).reshape(-1, 2)
