"""Count labels with one bit each."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qgcir.ir import Block, Model, Rationals, Reason, Role, Variables, bind, check_terms, shapes

from .reweighting import unmet_for_reweighting
from .schemes import BY_NAME
from .weights import margin


def unmet_for_counting(model: Model) -> str | None:
    if model.counted:
        return "labels that no pass has counted yet"
    return unmet_for_reweighting(model)


def with_label_bits(model: Model, first: int) -> Model:
    """Give each label from `first` on a bit that costs lambda, and without which it is closed."""
    problem, price = model.problem, model.problem.label_cost
    labels = np.arange(first, model.labels)
    check_terms(model, 2 * len(labels) * problem.size)
    model, bits = model.with_variables(Variables("label {k0} is open", labels[:, None]))
    lines = problem.lines.get("lambda", ())
    weights = Rationals.full(problem.size, price + margin(problem))
    links = []
    for label, bit in zip(labels.tolist(), bits.ravel().tolist(), strict=True):
        marks = BY_NAME[model.scheme].marks(model, label)
        rows = np.column_stack([marks, np.full(problem.size, bit)])
        template = shapes.closed_label(marks.shape[1], label)
        links += bind(Block(template, rows, weights, Role.COUNT, "count", lines))
    charge = Block(shapes.LINEAR, bits, Rationals.full(len(bits), price), Role.COUNT, "", lines)
    reason = Reason("count", price, "Opening a label costs lambda, so using it closed costs more.")
    return replace(model.with_blocks([charge]).with_blocks(links, reason), counted=True)
