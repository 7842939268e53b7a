"""Presolve: label symmetry."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result
from qgcir.problems.cliques import greedy_clique, greedy_cliques
from qgcir.problems.problem import Problem, at_ends


@dataclass(frozen=True)
class Pin(Pass):
    """Fix a clique of each component, or else its busiest vertex, to the first labels.

    Any optimum can be relabelled to match, one component at a time. Under `labels = K` that could
    empty a label, so only one clique is pinned; so too where sizes tie the components together.
    If labels are not exchangeable, only those that no term tells apart are reordered.
    """

    name = "pin"
    accepts = (Stage.LABELS,)
    handles = Feature.PRESOLVED | Feature.LIMITED | Feature.TABLES
    proved = True

    def apply(self, model: Model) -> Result:
        problem = model.problem
        if len(model.pins) or len(model.banned) or not problem.size:
            return Result(model)
        if not problem.exchangeable:
            return Result(replace(model, banned=_out_of_order(problem)))
        whole = problem.exact or problem.sizes
        component = np.zeros(problem.size, int) if whole else problem.components
        pull = at_ends(problem.pairs, abs(problem.costs), problem.size)
        busiest_first = np.argsort(-pull.numerators, kind="stable")
        vertices, labels = greedy_cliques(
            problem.rule_graph, busiest_first, component[busiest_first]
        )
        pins = np.column_stack([vertices, labels])[np.argsort(vertices)]
        pins = pins[pins[:, 1] < model.labels]
        return Result(replace(model.needing(1 + int(pins[:, 1].max())), pins=pins))


def _out_of_order(problem: Problem) -> Array:
    """Bans by which the i-th vertex of a clique takes none but the first i of some like labels."""
    allowed = problem.allowed[problem.groups]
    bans = []
    for number in np.unique(problem.label_classes):
        alike = np.flatnonzero(problem.label_classes == number).tolist()
        takers = allowed[:, alike[0]]
        clique = greedy_clique(problem.rule_graph, np.flatnonzero(takers)) if len(alike) > 1 else []
        for turn, vertex in enumerate(vertex for vertex in clique if takers[vertex]):
            bans += [(vertex, label) for label in alike[turn + 1 :]]
    return np.array(sorted(bans), dtype=np.int64).reshape(-1, 2)
