"""`labels = K`: every label points at a vertex that holds it."""

from __future__ import annotations

import numpy as np

from qgcir.encodings import Encoding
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


def with_witnesses(model: Model, encoding: Encoding, bounds: Bounds) -> Model:
    """Add a penalty that can be zero only if all the labels are used.

    A label's pointer is a domain wall over its candidates, so the model stays linear in size.
    Labels are exchangeable: the i-th to appear does so at the i-th vertex or later, and early
    enough for the rest to appear. That trims the candidates.
    """
    problem = model.problem
    missing = np.setdiff1d(np.arange(model.labels), model.pins[:, 1]).tolist()
    free = np.setdiff1d(np.arange(problem.size), model.pins[:, 0])
    slack = len(free) - len(missing)
    check_terms(model, len(missing) * (slack + 1) * 8)
    weight = bounds.weights(Rationals.of([bounds.empty_label])).at(0)
    blocks = []
    for turn, label in enumerate(missing):
        candidates = free[turn : turn + slack + 1] if slack >= 0 else np.arange(problem.size)
        if turn == 0 and not len(model.pins):
            candidates = candidates[:1]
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
    text = (
        "While a label is empty, two of the K most loosely attached vertices share a label. "
        "Moving the looser one to the empty label costs only its attracting weight."
    )
    return model.with_blocks(blocks, Reason("witness", bounds.empty_label, text))
