"""Presolve: components that ask nothing of the others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result
from qgcir.problems.colouring import by_saturation

from .presolve.pruning import Pruner, free_labels


@dataclass(frozen=True)
class SplitComponents(Pass):
    """Set aside the components that DSATUR colours with the labels already paid for.

    Components share the label count, so those that might need more labels stay in one model.
    The component with the most DSATUR colours always stays: this pass splits, and does not solve.
    """

    name = "split-components"
    accepts = (Stage.LABELS,)
    handles = Feature.PAIRWISE | Feature.LIMITED | Feature.TABLES
    proved = True

    def apply(self, model: Model) -> Result:
        component = model.problem.components
        if component.max(initial=0) == 0:
            return Result(model)
        pruner = Pruner(model)
        order, colours = by_saturation(pruner.graph)
        needed = np.zeros(component.max() + 1, dtype=np.int64)
        np.maximum.at(needed, component, colours + np.int64(1))
        easy = needed <= free_labels(model.problem)
        easy[component[~pruner.loose]] = False
        easy[needed.argmax()] = False
        # Decoding puts them back in DSATUR's order, where first fit repeats DSATUR's colours.
        vertices = order[easy[component[order]]]
        return pruner.without(vertices, np.full(len(vertices), -1))
