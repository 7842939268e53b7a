"""Presolve: what pins rule out."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result
from qgcir.problems.bounds import adjacency


@dataclass(frozen=True)
class DropLabels(Pass):
    """Ban a pin's label for the vertices that must differ from it; pin any with one label left."""

    name = "drop-labels"
    accepts = (Stage.LABELS,)
    handles = Feature.PRESOLVED | Feature.LIMITED
    proved = True

    def apply(self, model: Model) -> Result:
        model = model.with_forbidden_banned()
        rules = adjacency(model.problem.size, model.problem.different)
        pins: dict[int, int] = dict(model.pins.tolist())
        banned: dict[int, set[int]] = defaultdict(set)
        for vertex, label in model.banned.tolist():
            banned[vertex].add(label)
        waiting = list(pins)
        for vertex in waiting:
            for other in rules[vertex]:
                if other in pins:
                    continue
                banned[other].add(pins[vertex])
                if len(banned[other]) == model.labels - 1:
                    (pins[other],) = set(range(model.labels)) - banned.pop(other)
                    waiting.append(other)
        # With one label on offer a ban would leave none; the rule's penalty tells of that instead.
        bans = [(v, label) for v in banned for label in banned[v] if model.labels > 1]
        pinned, dropped = (np.array(sorted(p), int).reshape(-1, 2) for p in (pins.items(), bans))
        return Result(replace(model, pins=pinned, banned=dropped))
