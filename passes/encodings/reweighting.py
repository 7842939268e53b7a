"""Replace a kind of penalty weight throughout a model."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from qgcir.ir import Block, Model, Rationals, Reason


def with_weight(model: Model, value: Fraction, reason: Reason) -> Model:
    """The model with `value` for every weight of the reason's kind. Signs stay."""
    old = next((other.weight for other in model.reasons if other.kind == reason.kind), None)

    def reweighted(block: Block) -> Block:
        signs = Rationals(block.weights.signs().astype(np.int64))
        return replace(block, weights=block.weights * (value / old) if old else signs * value)

    blocks = tuple(reweighted(b) if b.penalty == reason.kind else b for b in model.blocks)
    reason = replace(reason, weight=value) if old else reason
    others = tuple(other for other in model.reasons if other.kind != reason.kind)
    present = any(block.penalty == reason.kind for block in blocks)
    return replace(model, blocks=blocks, reasons=(*others, reason) if present else others)
