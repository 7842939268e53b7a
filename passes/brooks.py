"""The paper's bound on the number of labels."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result
from qgcir.problems.bounds import conflicts
from qgcir.problems.problem import components


@dataclass(frozen=True)
class Brooks(Pass):
    """Offer no more labels than Brooks' theorem allows any component.

    That is the largest degree, or one more for a complete graph or an odd cycle. It bounds
    colourings only, so with soft costs nothing changes; nor does a limit given without lambda.
    """

    name = "brooks"
    chosen_by = "--bound brooks"
    accepts = (Stage.LABELS,)
    handles = Feature.PAIRWISE
    proved = True

    def apply(self, model: Model) -> Result:
        problem = model.problem
        if len(problem.pairs) or (problem.limit and not problem.counts_labels) or not problem.size:
            return Result(model)
        pairs = conflicts(problem)
        component = components(problem.group_count, pairs)
        degrees = np.bincount(pairs.ravel(), minlength=problem.group_count)
        sizes = np.bincount(component)
        edges = np.bincount(component[pairs[:, 0]], minlength=len(sizes))
        highest = np.zeros(len(sizes), dtype=np.int64)
        np.maximum.at(highest, component, degrees)
        complete = edges == sizes * (sizes - 1) // 2
        odd_cycle = (highest == 2) & (edges == sizes) & (sizes % 2 == 1)
        bound = int((highest + (complete | odd_cycle)).max())
        return Result(replace(model, labels=min(model.labels, bound)))
