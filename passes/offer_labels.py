"""Fewer labels than are proved to be enough."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qgcir.ir import Feature, Guarantee, Model, Stage
from qgcir.pipeline import Pass, Result


@dataclass(frozen=True)
class OfferLabels(Pass):
    """Offer only `count` labels, and give up the guarantee if that is fewer than before.

    Where labels differ, those go that the fewest vertices may take, and of those the last.
    A vertex that may take no other keeps its own.
    """

    name = "offer-labels"
    accepts = (Stage.LABELS,)
    handles = Feature.PAIRWISE | Feature.LIMITED | Feature.TABLES
    proved = True

    count: int

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.count < 1:
            raise ValueError("at least one label must be on offer")

    def unmet(self, model: Model) -> str | None:
        if model.problem.exact and self.count < model.labels:
            return f"to offer all {model.labels} labels that the problem demands"
        return None

    def apply(self, model: Model) -> Result:
        problem = model.problem
        if self.count >= model.labels:
            return Result(model)
        model = model.weakened(Guarantee.NONE)
        if problem.exchangeable:
            return Result(replace(model, labels=self.count))
        allowed = problem.allowed[problem.groups]
        closed = np.ones(model.labels, bool)
        closed[np.argsort(-allowed.sum(axis=0), kind="stable")[: self.count]] = False
        has_others = allowed[:, ~closed].any(axis=1, keepdims=True)
        return Result(replace(model, banned=np.argwhere(closed & has_others)))
