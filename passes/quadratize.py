"""Choose among the quadratizations."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from qgcir.base.diagnostics import QgcError
from qgcir.ir import Feature, Model
from qgcir.ir.terms import check_size
from qgcir.pipeline import Pass, Result

from .minterms import Minterms
from .shared_products import SharedProducts
from .single_auxiliary import SingleAuxiliary
from .small_gadgets import SmallGadgets

# Past this, a coupler for each pair and label outweighs a gadget for each pair.
_MINTERMS_UP_TO = 256


@dataclass(frozen=True)
class Quadratize(Pass):
    """Quadratize in the way that anneals best (`auto`), or with the fewest variables (`fewest`)."""

    name = "quadratize"
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.TABLES
    proved = True
    quadratizes = True

    strategy: Literal["auto", "fewest"] = "auto"

    def apply(self, model: Model) -> Result:
        return _best_annealing(model) if self.strategy == "auto" else _fewest(model)


def _best_annealing(model: Model) -> Result:
    # Attraction needs heavy ties on minterms, which freeze early; gadgets stay light.
    # But a limit on sizes couples every pair, which is too many gadgets, and a table's are large.
    problem = model.problem
    by_gadgets = problem.led_by_attraction and not (problem.sizes or len(problem.tabled_pairs))
    if by_gadgets or model.labels > _MINTERMS_UP_TO:
        return (SingleAuxiliary() if model.labels <= 4 else SmallGadgets()).apply(model)
    return _if_within_limits(Minterms(), model) or SmallGadgets().apply(model)


def _fewest(model: Model) -> Result:
    best = SingleAuxiliary().apply(model)
    bits = model.registers.shape[1]
    tests = [b.rows[:, [0, -1]] for b in model.blocks if b.template.kind in ("equal", "table")]
    paired = len(np.unique(model.owners[np.concatenate(tests)])) if tests else 0
    pinned_labels = len(np.unique(model.pins[:, 1]))
    for way, least_each in (
        (SharedProducts(), 2**bits - 1 - bits),
        (Minterms(), model.labels - pinned_labels),
    ):
        if paired * least_each < best.model.auxiliaries:
            other = _if_within_limits(way, model)
            best = other if other and other.model.size < best.model.size else best
    return best


def _if_within_limits(way: Pass, model: Model) -> Result | None:
    """The ways that share auxiliaries grow with 2^L or faster, and may pass a limit."""
    with suppress(QgcError):
        result = way.apply(model)
        check_size(result.model)
        return result
    return None
