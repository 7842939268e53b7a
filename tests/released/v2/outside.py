"""Passes and an encoding as a user wrote them for version 2."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from qgcir.encodings import TableEncoding
from qgcir.ir import Feature, Gather, Stage
from qgcir.pipeline import Pass, Result


class Thermometer(TableEncoding):
    """Label l sets the last l bits."""

    name = "thermometer"

    def codes(self, labels):
        places = range(labels - 1, 0, -1)
        return [[int(place <= label) for place in places] for label in range(labels)]


@dataclass(frozen=True)
class Reverse(Pass):
    """Number the vertices from the other end."""

    name = "reverse"
    accepts = (Stage.LABELS,)
    handles = Feature.PAIRWISE | Feature.LIMITED
    proved = True

    def apply(self, model):
        problem = model.problem
        new_number = np.arange(problem.size)[::-1].copy()
        turned = problem.relabelled(new_number, list(problem.names)[::-1])
        return Result(replace(model, problem=turned), Gather(new_number))


@dataclass(frozen=True)
class Magnify(Pass):
    """Multiply every energy."""

    name = "magnify"
    handles = Feature.ANY_ENERGY | Feature.LIMITED
    proved = True

    factor: Fraction = Fraction(3)

    def apply(self, model):
        return Result(model.scaled(self.factor))
