"""A user's own penalty weight."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from qgcir.base.diagnostics import error, warning
from qgcir.base.exact import show_number, to_fraction
from qgcir.encodings import InvalidCode
from qgcir.encodings.registry import find_encoding
from qgcir.ir import Feature, Guarantee, Model, Reason
from qgcir.pipeline import Pass, Result

from .encodings.penalties import with_weight


@dataclass(frozen=True)
class Override(Pass):
    """Set every weight of one kind to `value`. At or below the proved bound, the guarantee goes."""

    name = "override"
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.TABLES | Feature.CODE_MIXER
    proved = True

    kind: Literal["rule", "witness", "size", "encoding", "count", "auxiliary"]
    value: Fraction

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            object.__setattr__(self, "value", to_fraction(self.value))
        except ValueError as cause:
            raise error("pipeline", f"the {self.kind} weight: {cause}") from None
        if self.value <= 0:
            raise ValueError("a penalty weight must be positive")

    def unmet(self, model: Model) -> str | None:
        if model.auxiliaries and self.kind != "auxiliary":
            return "to come before quadratization"
        return None

    def apply(self, model: Model) -> Result:
        extremes = model.weight_range(self.kind)
        bounds = [reason.bound for reason in model.reasons if reason.kind == self.kind]
        if not extremes or not bounds:
            message = f"this model has no {self.kind} weight to override"
            unused = warning("no-effect", message, help="--explain lists the kinds that it has")
            return Result(model, diagnostics=(unused,))
        bound = max(bounds)
        lowers = self.value < extremes[1]
        sound = self.value > bound or not lowers
        text = f"Set by the user, {'above' if sound else 'but not above'} the proved bound."
        changed = with_weight(model, self.value, Reason(self.kind, bound, text))
        growth = self.value / extremes[0]
        if growth > 1 and _can_reward(model, self.kind):
            changed = _with_stronger_encoding(changed, growth)
        # An auxiliary's penalty only has to keep the energies, so it takes no margin.
        if lowers and self.kind != "auxiliary":
            changed = changed.with_margin(max(self.value - bound, Fraction(0)))
        if sound:
            return Result(changed)
        message = (
            f"the {self.kind} weight {show_number(self.value)} is not above the proved bound "
            f"{show_number(bound)}, so there is no guarantee"
        )
        caution = warning("guarantee", message, help="--explain gives the reason for the bound")
        return Result(changed.weakened(Guarantee.NONE), diagnostics=(caution,))


def _can_reward(model: Model, kind: str) -> bool:
    """Whether an invalid code can turn a penalty of this kind negative, by its weight."""
    invalid = find_encoding(model.scheme).invalid_code
    if invalid == InvalidCode.SEVERAL_LABELS:
        return kind == "rule" and len(model.problem.same) > 0
    exposed = ("rule", "count", "size") if model.problem.limited else ("rule",)
    return invalid == InvalidCode.SIGNED_LABELS and kind in exposed


def _with_stronger_encoding(model: Model, factor: Fraction) -> Model:
    encoding = [block for block in model.blocks if block.penalty == "encoding"]
    # The bound grows from the weights, not from the old bound, since the weights carry the margin.
    bound = factor * max((block.weights.max() for block in encoding), default=0)
    return replace(
        model,
        blocks=tuple(
            replace(block, weights=block.weights * factor) if block in encoding else block
            for block in model.blocks
        ),
        reasons=tuple(
            replace(r, bound=bound) if r.kind == "encoding" else r for r in model.reasons
        ),
    )
