"""The base of the passes that bound or shrink a problem."""

from __future__ import annotations

from qgcir.ir import Model, Stage
from qgcir.pipeline import Pass


class BeforePins(Pass):
    """Works on labels, and relies on their symmetry, which pins take away."""

    accepts = (Stage.LABELS,)

    def unmet(self, model: Model) -> str | None:
        return "to come before `pin`" if len(model.pins) or len(model.banned) else None
