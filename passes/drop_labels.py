"""Presolve: what pins rule out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import kernel
from qgcir.encodings.base import allowed_labels
from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result

_ROUNDS_A_LABEL = 4


@dataclass(frozen=True)
class DropLabels(Pass):
    """Ban a pin's label for the vertices that must differ from it; pin any with one label left.

    Under a rule's table, ban each label that goes with none of those left to the other end.
    """

    name = "drop-labels"
    accepts = (Stage.LABELS,)
    handles = Feature.PRESOLVED | Feature.LIMITED | Feature.TABLES
    proved = True

    def apply(self, model: Model) -> Result:
        model = _arc_consistent(model.with_forbidden_banned())
        if not len(model.pins) and not len(model.banned):
            return Result(model)
        given = np.full(model.problem.size, -1)
        given[model.pins[:, 0]] = model.pins[:, 1]
        labels = _with_forced(model, given)
        pinned = np.flatnonzero(labels >= 0)
        pins = np.column_stack([pinned, labels[pinned]])
        owners, others = model.problem.rule_graph.around(pinned)
        bans = np.concatenate([model.banned, np.column_stack([others, pins[owners, 1]])])
        stays = labels[bans[:, 0]] < 0
        stays[: len(model.banned)] |= given[model.banned[:, 0]] >= 0
        # With one label on offer a ban would leave none; the rule's penalty tells of that instead.
        keys = np.unique(bans[stays & (model.labels > 1)] @ [model.labels, 1])
        banned = np.column_stack(np.divmod(keys, model.labels))
        return Result(replace(model, pins=pins, banned=banned))


def _arc_consistent(model: Model) -> Model:
    """Bans spread along the rules' tables, for a few rounds a label. Every round is exact."""
    if not model.problem.pair_rules:
        return model
    allowed = allowed_labels(model)
    for _ in range(_ROUNDS_A_LABEL * model.labels):
        left = allowed.copy()
        for rule in model.problem.pair_rules:
            fits = (rule.entries == 0).astype(np.float32)
            for (ours, theirs), table in ((rule.pairs.T, fits.T), (rule.pairs.T[::-1], fits)):
                pairs, labels = np.nonzero(left[theirs] @ table == 0)
                left[ours[pairs], labels] = False
        # Only an infeasible problem leaves a vertex nothing, and then its penalties tell.
        if np.array_equal(left, allowed) or not left.any(axis=1).all():
            break
        allowed = left
    return replace(model, banned=np.argwhere(~allowed)).with_forbidden_banned()


def _with_forced(model: Model, given: Array) -> Array:
    """Each vertex's label, `given` or forced by those that are; -1 where there is a choice."""
    rules, count = model.problem.rule_graph, model.labels
    bans = np.bincount(model.banned[:, 0], minlength=len(rules))
    # Only a vertex that can lose all labels but one gets a row in the table of bans.
    at_risk = (rules.degrees + bans >= count - 1) & (given < 0)
    rows = np.where(at_risk, np.cumsum(at_risk) - 1, -1)
    closed = np.zeros((np.count_nonzero(at_risk), count), bool)
    known = model.banned[at_risk[model.banned[:, 0]]]
    closed[rows[known[:, 0]], known[:, 1]] = True
    waiting = np.empty(len(rules), np.int64)
    waiting[: len(model.pins)] = model.pins[:, 0]
    labels, left = given.copy(), count - closed.sum(axis=1, dtype=np.int64)
    # With more than three labels, pins seldom force more than a few others.
    reached = len(rules.neighbours) if count <= 3 else int(rules.degrees[given >= 0].sum())
    _force.run(
        3 * reached,
        *(rules.starts, rules.neighbours, rows, closed, left, waiting, len(model.pins), labels),
    )
    return labels


@kernel
def _force(
    starts: Array,
    neighbours: Array,
    rows: Array,
    closed: Array,
    left: Array,
    waiting: Array,
    pinned: int,
    labels: Array,
) -> None:
    done = 0
    while done < pinned:
        vertex = waiting[done]
        done += 1
        label = labels[vertex]
        for other in neighbours[starts[vertex] : starts[vertex + 1]]:
            row = rows[other]
            if row < 0:
                continue
            if not closed[row, label]:
                closed[row, label] = True
                left[row] -= 1
            if left[row] == 1:
                last = 0
                while closed[row, last]:
                    last += 1
                labels[other] = last
                rows[other] = -1
                waiting[pinned] = other
                pinned += 1
