"""Passes as a user wrote them for version 1. They declare nothing that it did not know."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from qgcir.ir import (
    Block,
    Gather,
    Model,
    Rationals,
    Reason,
    Role,
    Stage,
    Template,
    Variables,
    bind,
    slots,
)
from qgcir.pipeline import Pass, Result


@dataclass(frozen=True)
class Invert(Pass):
    """Store every bit negated."""

    name = "invert"
    proved = True

    def apply(self, model):
        def inverted(template):
            values = [1 - x for x in slots(template.width)]
            return Template.of(template.width, template.polynomial.substitute(values, spin=False))

        blocks = tuple(replace(block, template=inverted(block.template)) for block in model.blocks)
        everything = np.arange(model.size)
        return Result(replace(model, blocks=blocks), Gather(everything, everything))


@dataclass(frozen=True)
class Rescale(Pass):
    """Multiply every energy."""

    name = "rescale"
    accepts = (Stage.BINARY, Stage.SPIN)
    proved = True

    factor: Fraction = Fraction(1, 8)

    def apply(self, model):
        return Result(model.scaled(self.factor))


@dataclass(frozen=True)
class TwoAtLeast(Pass):
    """A rule needs two labels, so pay for them."""

    name = "two-at-least"
    accepts = (Stage.LABELS,)
    proved = True

    def apply(self, model):
        problem = model.problem
        if not len(problem.different) or model.labels < 2:
            return Result(model)
        paid = replace(problem, paid=max(2, problem.paid))
        return Result(Model(paid, model.labels, model.stage, model.pins, model.banned))


@dataclass(frozen=True)
class OwnCount(Pass):
    """Charge lambda for each one-hot label."""

    name = "own-count"
    proved = True

    def unmet(self, model):
        if model.scheme != "one-hot" or model.counted or model.problem.paid > 1:
            return "one-hot labels that are not counted"
        return None

    def apply(self, model):
        problem, price = model.problem, model.problem.label_cost
        if not problem.counts_labels:
            return Result(model)
        keys = np.arange(model.labels)[:, None]
        model, bits = model.with_variables(Variables("label {k0} is used", keys))
        held, used = slots(2)
        rows = np.column_stack([model.registers.ravel(), np.tile(bits.ravel(), problem.size)])
        weights = Rationals.full(len(rows), 2 * price)
        links = Block(Template.of(2, held - held * used), rows, weights, Role.COUNT, "count")
        charge = Block(Template.of(1, held), bits, Rationals.full(len(bits), price), Role.COUNT)
        model = model.with_blocks([*bind(links), charge], Reason("count", price, "Twice lambda."))
        return Result(replace(model, counted=True))
