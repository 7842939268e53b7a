"""Searches that lower a mean energy by the angles, within a budget of runs and a deadline.

`values` are the gammas, in `gamma_unit`, followed by the betas.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from qgcir.base.deadline import Deadline
from qgcir.base.exact import Array
from qgcir.solving.qaoa.statevector import StateVector

# Deeper schedules are polylines with so many corners: small systems would overfit any finer one.
_KNOTS, _KNOTS_OF_A_WHOLE = 5, 16
# In radians. A step must not leave the valley.
_FIRST_STEP, _LONGEST_STEP = 0.1, 0.4
# The search ends when the next step promises to gain less than this share. With few runs to
# spend, each is slow, and the last digits are not worth one.
_TOLERANCE, _ROUGH_TOLERANCE, _FEW_RUNS = 2e-6, 2e-4, 50


class AngleTrials:
    """The runs of a search. None starts after the deadline."""

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self.runs = 0
        self.least = math.inf
        self.best: Array | None = None

    def run(self, energy: Callable[[Array], float], values: Array) -> float:
        self.deadline.check()
        return self.record(energy(values), values)

    def record(self, energy: float, values: Array) -> float:
        self.runs += 1
        if energy < self.least:
            self.least, self.best = energy, values.copy()
        return energy


def descend(system: StateVector, ramp: Array, budget: int, trials: AngleTrials) -> None:
    """Follow the gradient from the `ramp`, once it is lowered for as long as that gains.

    For a dense model the ramp's steps are too long, and it leads into a shallower valley.
    """
    start = ramp
    trials.run(system.mean, start)
    for lower in np.repeat([[1, 0.5], [0.6, 1]], len(ramp) // 2, axis=1):
        while trials.runs < budget // 2 and trials.least > trials.run(system.mean, start * lower):
            start = start * lower
    tolerance = _TOLERANCE if budget > _FEW_RUNS else _ROUGH_TOLERANCE
    follow_gradient(system.evaluate, start, budget, trials, _KNOTS_OF_A_WHOLE, tolerance)


def follow_gradient(
    energy: Callable[[Array], tuple[float, Array]],
    start: Array,
    budget: int,
    trials: AngleTrials,
    knots: int = _KNOTS,
    tolerance: float = _TOLERANCE,
) -> None:
    """BFGS from `start`, on an `energy` that comes with its gradient.

    SciPy's takes longer to import than this takes to run on 16 qubits.
    """
    layers = len(start) // 2
    corners = np.eye(2 * min(layers, knots))
    moves = np.column_stack([stretched(corner, layers) for corner in corners])

    def run(values: Array) -> tuple[float, Array]:
        trials.deadline.check()
        mean, slopes = energy(values)
        return trials.record(mean, values), slopes @ moves

    values, (mean, slopes), last_run = start, run(start), trials.runs + budget - 1
    # An estimate of the inverse of the second derivatives.
    inverse = corners * _FIRST_STEP / (np.linalg.norm(slopes) or 1)
    step = -inverse @ slopes
    while trials.runs < last_run and -(step @ slopes) > tolerance * abs(mean):
        step *= min(1, _LONGEST_STEP / np.abs(step).max())
        found, new_slopes = run(values + moves @ step)
        if found >= mean:
            step /= 3
            continue
        change = new_slopes - slopes
        if (curvature := change @ step) > 0:
            if values is start:
                inverse = corners * curvature / (change @ change)
            keep = corners - np.outer(step, change) / curvature
            inverse = keep @ inverse @ keep.T + np.outer(step, step) / curvature
        else:
            inverse = 2 * inverse
        values, mean, slopes = values + moves @ step, found, new_slopes
        step = -inverse @ slopes


def rescale(
    energy: Callable[[Array], float], start: Array, budget: int, trials: AngleTrials
) -> None:
    """Search one factor for all gammas and one for all betas.

    Steps that are too long give chaos, which has no slope. So shorter ones are tried first.
    """
    from scipy.optimize import minimize

    def cost(logarithms: Array) -> float:
        return trials.run(energy, start * np.repeat(np.exp(logarithms), len(start) // 2))

    first = min((np.full(2, logarithm) for logarithm in (0, -0.35, -0.7, -1.2)), key=cost)
    minimize(cost, first, method="COBYLA", options={"maxiter": budget, "rhobeg": 0.2, "tol": 0.02})


def stretched(values: Array, layers: int) -> Array:
    """The same two curves, from the same first angles to the same last, over so many layers."""
    old, new = (np.linspace(0, 1, count) for count in (len(values) // 2, layers))
    return np.concatenate([np.interp(new, old, curve) for curve in np.split(values, 2)])
