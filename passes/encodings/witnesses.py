"""`labels = K`: every label points at a vertex that holds it."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array
from qgcir.encodings import Encoding
from qgcir.encodings.base import allowed_labels
from qgcir.ir import (
    ONE,
    ZERO,
    Block,
    Model,
    Rationals,
    Reason,
    Role,
    Template,
    Variables,
    bind,
    check_terms,
    slots,
)

from .weights import Bounds

_BY_MOVING = (
    "While a label is empty, two of the K most loosely attached vertices share a label. "
    "Moving the looser one to the empty label costs only its attracting weight."
)
_BY_STARTING_OVER = (
    "An empty label costs more than any labelling could save against a feasible one."
)


def with_witnesses(model: Model, encoding: Encoding, bounds: Bounds) -> Model:
    """Add a penalty that can be zero only if all the labels are used.

    A label's pointer is a domain wall over its candidates, so the model stays linear in size.
    """
    problem = model.problem
    by_label = _candidates(model)
    check_terms(model, 8 * sum(map(len, by_label.values())))
    bound, text = bounds.empty_label, _BY_MOVING if problem.exchangeable else _BY_STARTING_OVER
    weight = bounds.weights(Rationals.of([bound])).at(0)
    blocks = []
    for label, candidates in by_label.items():
        keys = np.column_stack([candidates[:-1], np.full(len(candidates) - 1, label)])
        model, numbers = model.with_variables(Variables("label {k1}'s witness is after {v0}", keys))
        chain = np.concatenate([[ONE], numbers.ravel(), [ZERO]])
        mismatch = encoding.mismatch(model, label)
        width = mismatch.columns.shape[1] + 2
        *_, before, after = slots(width)
        # The last term outweighs what a backward wall could take off, so no row is negative.
        term = (before - after) * mismatch.form + mismatch.most * after * (1 - before)
        rows = np.column_stack([mismatch.columns[candidates], chain[:-1], chain[1:]])
        weights = Rationals.full(len(rows), weight)
        lines = problem.lines.get("labels", ())
        block = Block(Template.of(width, term), rows, weights, Role.RULE, "witness", lines)
        blocks += bind(block, repeats=len(model.banned) > 0)
    return model.with_blocks(blocks, Reason("witness", bound, text))


def _candidates(model: Model) -> dict[int, Array]:
    """For each label that no vertex is pinned to, the vertices among which it finds its witness.

    Exchangeable labels can be named in order: the i-th to appear then does so at the i-th vertex
    or later, and early enough for the rest to appear.
    """
    everyone = np.arange(model.problem.size)
    missing = np.setdiff1d(np.arange(model.labels), model.pins[:, 1]).tolist()
    if not model.problem.exchangeable:
        allowed = allowed_labels(model)
        found = {label: everyone[allowed[:, label]] for label in missing}
    else:
        free = np.setdiff1d(everyone, model.pins[:, 0])
        spare = len(free) - len(missing)
        found = {
            label: free[turn : turn + spare + 1] if spare >= 0 else everyone
            for turn, label in enumerate(missing)
        }
        if missing and not len(model.pins):
            found[missing[0]] = found[missing[0]][:1]
    return {label: vertices if len(vertices) else everyone for label, vertices in found.items()}
