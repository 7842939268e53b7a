"""A small model as a `Program`, by way of the usual passes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from qgcir.base.exact import Array, Rationals, largest, widen
from qgcir.base.options import Options
from qgcir.compiler.driver import compile_problem
from qgcir.ir import Model, Stage
from qgcir.pipeline import Pass, Result
from qgcir.problems.problem import Problem
from qgcir.targets.program import Program

# Sums of whole numbers with this many bits in all are exact in doubles, over bits and over spins.
_EXACT_BITS = 44
_MODERATE = 10**100


@dataclass(frozen=True)
class _PinStay(Pass):
    """Fix the last vertex to label 0. Two labels can be exchanged, so no optimum is lost."""

    name = "pin-stay"
    accepts = (Stage.LABELS,)
    proved = True

    def apply(self, model: Model) -> Result:
        return Result(replace(model, pins=np.array([[model.problem.size - 1, 0]])))


def lowered(energy: Array, denominator: int, target: str, options: Options) -> Program:
    """The program whose variable i is bit i, and whose energy is x `energy` x / `denominator`.

    Of `options`, only those that shape a circuit count.
    """
    plain = replace(
        options,
        opt=1,
        encoding="log",
        bound="none",
        count=None,
        quadratize=None,
        presolve=False,
        weights={},
        pipeline=None,
        add_passes=[_PinStay()],
        # Every round is routed afresh, so the usual search would take longer than the shots.
        effort=options.effort if options.device is None else options.effort or 1,
    )
    return compile_problem(_two_labels(*_within_doubles(energy, denominator)), target, plain)


def _within_doubles(energy: Array, denominator: int) -> tuple[Array, Fraction]:
    """Whole coefficients and their unit, rounded only if they have more digits than doubles."""
    energy = widen(energy, largest(energy) * energy.size)
    divisor = int(np.gcd.reduce(energy.ravel(), initial=0)) or 1
    energy, unit = energy // divisor, Fraction(divisor, denominator)
    if (excess := int(np.abs(energy).sum()).bit_length() - _EXACT_BITS) > 0:
        energy, unit = (energy + (1 << excess - 1)) >> excess, unit * 2**excess
    return energy.astype(np.int64), unit if 1 < unit * _MODERATE < _MODERATE**2 else Fraction(1)


def _two_labels(energy: Array, unit: Fraction) -> Problem:
    """A vertex for each bit, which is 0 if it shares the label of one more vertex, "stay".

    With [i, j] for sharing a label, x_i = 1 - [i, stay] and 2 x_i x_j = x_i + x_j - 1 + [i, j].
    """
    size, couplings = len(energy), np.triu(energy, 1)
    fields = 2 * energy.diagonal() + couplings.sum(axis=0) + couplings.sum(axis=1)
    doubled = np.column_stack([couplings, -fields])
    return Problem(
        [*range(size), "stay"],
        pairs=np.argwhere(doubled),
        costs=Rationals(doubled[doubled != 0]) * (unit / 2),
        constant=-int(doubled.sum()) * unit / 2,
        limit=2,
        name="moves",
    )
