"""From constraints to light penalties, which sample well and prove nothing."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from qgcir.encodings.registry import find_encoding
from qgcir.ir import (
    Constraint,
    Guarantee,
    Model,
    Reason,
    Role,
    Stage,
    Template,
    slots,
    total,
)
from qgcir.pipeline import Result

from .encodings.part_sizes import size_bands, with_squares
from .encodings.penalties import with_penalties, with_weight
from .encodings.typical import Typical
from .encodings.weights import Bounds
from .penalize import Penalize

TUNED = "Tuned for good samples, and not proved."
_WIDEST_FACTOR = 10**6
_SIZES = ("size", "filled")


@dataclass(frozen=True)
class Soften(Penalize):
    """Put a light penalty in the place of each constraint, and give up the guarantee.

    A rule on the problem's statistics sets each kind of weight, and the option of that name
    multiplies it. `slack` is the share of a limit's range in which a load pays nothing. `relief`
    makes extra one-hot bits cheaper and a missing one dearer, in units of the code's weight.
    """

    name = "soften"

    encoding: float = 1
    rule: float = 1
    size: float = 1
    count: float = 1
    witness: float = 1
    slack: float = 0
    relief: float = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_factors(self.encoding, self.rule, self.size, self.count, self.witness)
        if not (0 <= self.slack <= 1 and abs(self.relief) <= _WIDEST_FACTOR):
            raise ValueError("`slack` must be from 0 to 1, and `relief` within 1e6 of 0")

    def apply(self, model: Model) -> Result:
        constraints = model.constraints
        has_sizes = any(found.kind in _SIZES for found in constraints)
        # The pull on the loads also keeps labels from staying empty.
        by_bands = (*_SIZES, "used") if has_sizes else ()
        proved = tuple(found for found in constraints if found.kind not in by_bands)
        soft = with_penalties(replace(model, stage=Stage.BINARY, constraints=()), proved)
        if not constraints:
            return Result(soft)
        typical = Typical(model.problem, model.labels)
        price = float(model.problem.label_cost / typical.unit)
        for kind, size in (
            ("rule", self.rule * typical.rule),
            ("witness", self.witness * typical.rule),
            ("count", self.count * price / 2),
        ):
            soft = _reweighted(soft, kind, typical.exact(size) * model.scale)
        for constraint in constraints:
            if constraint.kind == "code":
                soft = self._with_codes(soft, constraint, typical)
        if has_sizes:
            soft = self._with_sizes(soft, typical)
        return Result(replace(soft.weakened(Guarantee.NONE), margin=Fraction(0)))

    def _with_codes(self, model: Model, code: Constraint, typical: Typical) -> Model:
        rule = self.rule * typical.rule
        weights = typical.each_exact(self.encoding * typical.code(rule)) * model.scale
        model = _reweighted(model, "encoding", Fraction(1))
        blocks = [block for block in model.blocks if block.penalty != "encoding"]
        blocks += [t.weighted(weights, Role.ENCODING, "encoding") for t in code.tilings]
        if model.code.exclusive:
            prices = typical.each_exact(typical.price(rule) - self.relief * typical.code(rule))
            prices *= model.scale
            for tiling in code.tilings:
                width = tiling.template.width
                extra = replace(tiling, template=Template.of(width, total(slots(width)) - 1))
                block = extra.weighted(prices, Role.ENCODING)
                blocks.append(block.subset(block.weights.signs() != 0))
        return replace(model, blocks=()).with_blocks(blocks)

    def _with_sizes(self, model: Model, typical: Typical) -> Model:
        bands, weights = [], {}
        for limit in model.problem.sizes:
            found = size_bands(model, limit, self.slack)
            size = self.size * typical.size(found.room) / found.mean_vertex**2
            weights[limit] = typical.exact(size) * model.scale
            bands += found.bands
        bound = Bounds(model.problem, model.labels).size[0] * model.scale
        reason = Reason("size", bound, TUNED, max(weights.values()))
        return with_squares(model, find_encoding(model.scheme), bands, weights, reason)


def check_factors(*factors: float) -> None:
    if not all(1 / _WIDEST_FACTOR <= factor <= _WIDEST_FACTOR for factor in factors):
        raise ValueError("a factor must be from 1e-6 to 1e6")


def _reweighted(model: Model, kind: str, weight: Fraction) -> Model:
    bounds = [reason.bound for reason in model.reasons if reason.kind == kind]
    return with_weight(model, weight, Reason(kind, max(bounds), TUNED)) if bounds else model
