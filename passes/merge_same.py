"""Presolve: `require same`."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qgcir.ir import Feature, Gather, Model, Stage
from qgcir.pipeline import Pass, Result


@dataclass(frozen=True)
class MergeSame(Pass):
    """Merge each group of vertices that must share a label into its first vertex."""

    name = "merge-same"
    accepts = (Stage.LABELS,)
    handles = Feature.PAIRWISE | Feature.LIMITED | Feature.TABLES
    proved = True

    def apply(self, model: Model) -> Result:
        problem = model.problem
        if not len(problem.same):
            return Result(model)
        names = [problem.names[v] for v in problem.group_leaders.tolist()]
        merged = problem.relabelled(problem.groups, names)
        return Result(replace(model, problem=merged), Gather(problem.groups))
