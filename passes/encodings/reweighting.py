"""Replace a kind of penalty weight throughout a model."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from qgcir.ir import Model, Rationals, Reason


def with_weight(model: Model, value: Fraction, reason: Reason) -> Model:
    """The model with `value` for every weight of the reason's kind. Signs stay."""
    blocks = tuple(
        replace(block, weights=Rationals(block.weights.signs().astype(np.int64)) * value)
        if block.penalty == reason.kind
        else block
        for block in model.blocks
    )
    others = tuple(other for other in model.reasons if other.kind != reason.kind)
    present = any(block.penalty == reason.kind for block in blocks)
    return replace(model, blocks=blocks, reasons=(*others, reason) if present else others)
