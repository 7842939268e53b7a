"""Presolve: vertices that can copy another's label."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result
from qgcir.problems.bounds import adjacency

from .presolve.pruning import Pruner


@dataclass(frozen=True)
class RemoveDominated(Pass):
    """Remove a vertex if another must differ from all that it repels: it can take that one's label.

    Vertices whose degree falls low on the way go too.
    """

    name = "remove-dominated"
    accepts = (Stage.LABELS,)
    handles = Feature.PAIRWISE | Feature.LIMITED
    proved = True

    def apply(self, model: Model) -> Result:
        pruner = Pruner(model)
        rules = [set(others) for others in adjacency(model.problem.size, model.problem.different)]

        def find_twin(vertex: int) -> int | None:
            others = sorted(pruner.neighbours[vertex], key=lambda other: len(rules[other]))
            if not others:
                return None
            twins = rules[others[0]] & pruner.neighbours[others[0]] - {vertex}
            for other in others[1:]:
                if not twins:
                    break
                twins &= rules[other]
            return min(twins, default=None)

        pruner.cascade(find_twin)
        return pruner.result()
