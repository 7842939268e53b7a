"""Count labels with one bit each."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qgcir.encodings.registry import find_encoding
from qgcir.ir import (
    Block,
    Charge,
    Constraint,
    Model,
    Rationals,
    Role,
    Stage,
    Tiling,
    Variables,
    bind,
    check_terms,
    shapes,
)

from .penalties import with_penalties


def unmet_for_counting(model: Model) -> str | None:
    if model.problem.counts_labels and model.scrambled:
        return "to come before a pass that moves or flips the registers' bits"
    return None


def with_label_bits(model: Model, first: int) -> Model:
    """Give each label from `first` on a bit that costs lambda, and without which it is closed."""
    problem, encoding = model.problem, find_encoding(model.scheme)
    labels = np.arange(first, model.labels)
    check_terms(model, 2 * len(labels) * problem.size)
    model, bits = model.with_variables(Variables("label {k0} is open", labels[:, None]))
    links: list[Tiling] = []
    repeats = len(model.banned) > 0 and not problem.exchangeable
    for label, bit in zip(labels.tolist(), bits.ravel().tolist(), strict=True):
        if problem.exchangeable:
            template, marks = encoding.closed(model, label)
        else:
            template, marks = encoding.holds_if(model, label, False)
        rows = np.column_stack([marks, np.full(problem.size, bit)])
        links += bind(Tiling(template, rows, np.full(problem.size, label)), repeats=repeats)
    lines = problem.lines.get("lambda", ())
    prices = Rationals.full(len(bits), problem.label_cost * model.scale)
    charge = Block(shapes.LINEAR, bits, prices, Role.COUNT, "", lines)
    model = replace(model.with_blocks([charge]), charge=Charge.EXACT)
    if not links:
        return model
    constraint = Constraint("open", model.labels, tuple(links), lines=lines)
    if model.stage == Stage.CONSTRAINTS:
        return replace(model, constraints=(*model.constraints, constraint))
    return with_penalties(model, (constraint,))
