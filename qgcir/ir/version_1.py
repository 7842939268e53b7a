"""Between IR text of version 1, which had only the flag `counted`, and today's facts."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction

from qgcir.ir.block import Role
from qgcir.ir.model import Charge, Guarantee, Model

_UNKNOWN = Fraction(0)


def with_version_1_facts(model: Model, counted: bool) -> Model:
    """An encoded model with the facts that its blocks show, and the rest as unknown."""
    counting = [block for block in model.blocks if block.role == Role.COUNT]
    if not counted:
        charge = Charge.PENDING
    elif counting and all((model.owners[block.rows] >= 0).all() for block in counting):
        charge = Charge.LEXICOGRAPHIC
    elif counting or (model.problem.counts_labels and model.proved == Guarantee.OPTIMAL):
        charge = Charge.EXACT
    else:
        charge = Charge.WAIVED
    scale = _UNKNOWN if charge == Charge.LEXICOGRAPHIC else Fraction(1)
    return replace(model, charge=charge, scale=scale, margin=_UNKNOWN if model.reasons else None)


def as_version_1(text: str) -> str:
    """IR text less the facts that version 1 did not print, to compare with a file from then."""
    text = re.sub(r"\Aqgcir \d+$", "qgcir 1", text, flags=re.MULTILINE)
    text = re.sub(r"^  (least-labels|scale|margin|scrambled)\b.*\n", "", text, flags=re.MULTILINE)
    text = re.sub(r"^  charge pending$", "  counted no", text, flags=re.MULTILINE)
    return re.sub(r"^  charge \w+$", "  counted yes", text, flags=re.MULTILINE)
