"""Choose among the quadratizations."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from qgcir.diagnostics import QgcError
from qgcir.ir import Model
from qgcir.ir.terms import check_size
from qgcir.pipeline import Pass, Result

from .encodings.choice import is_led_by_rules
from .minterms import Minterms
from .shared_products import SharedProducts
from .single_auxiliary import SingleAuxiliary
from .small_gadgets import SmallGadgets


@dataclass(frozen=True)
class Quadratize(Pass):
    """Quadratize in the way that anneals best (`auto`), or with the fewest variables (`fewest`)."""

    name = "quadratize"
    proved = True

    strategy: Literal["auto", "fewest"] = "auto"

    def apply(self, model: Model) -> Result:
        if self.strategy == "auto":
            problem = model.problem
            # Attraction needs heavy ties on minterms, which freeze early; gadgets stay light.
            if (problem.costs.signs() < 0).any() and not is_led_by_rules(problem):
                return (SingleAuxiliary() if model.labels <= 4 else SmallGadgets()).apply(model)
            return _if_within_limits(Minterms(), model) or SmallGadgets().apply(model)
        shared = (_if_within_limits(way, model) for way in (SharedProducts(), Minterms()))
        candidates = [SingleAuxiliary().apply(model), *filter(None, shared)]
        return min(candidates, key=lambda result: result.model.size)


def _if_within_limits(way: Pass, model: Model) -> Result | None:
    """The ways that share auxiliaries grow with 2^L or faster, and may pass a limit."""
    with suppress(QgcError):
        result = way.apply(model)
        check_size(result.model)
        return result
    return None
