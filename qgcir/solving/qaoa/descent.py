"""Searches that lower a mean energy by the angles, within a budget of runs and a deadline.

`values` are the gammas, in `gamma_unit`, followed by the betas.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from qgcir.base.deadline import NEVER, Deadline, OutOfTimeError
from qgcir.base.exact import Array
from qgcir.targets.circuit_angles import RAMP, Angles, ramp, scaled_angles

# Deeper schedules are polylines with so many corners: small systems would overfit any finer one.
_KNOTS = 5
# L-BFGS begins with a step of length 1, which must not leave the valley.
_FIRST_STEP = 0.1


class Trials:
    """The runs of a search. None starts after the deadline."""

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self.least = math.inf
        self.best: Array | None = None

    def run(self, energy: Callable[[Array], float], values: Array) -> float:
        self.deadline.check()
        return self.record(energy(values), values)

    def record(self, energy: float, values: Array) -> float:
        if energy < self.least:
            self.least, self.best = energy, values.copy()
        return energy


def descend(
    energy: Callable[[Angles], float],
    unit: float,
    layers: int,
    budget: int,
    deadline: Deadline = NEVER,
) -> Angles | None:
    """The best angles met: by the ramp's two heights first, then by every angle.

    `unit` is that of gamma. None means that the deadline left time for no run.
    """
    from scipy.optimize import minimize

    trials = Trials(deadline)

    def cost(values: Array) -> float:
        return trials.run(lambda values: unit * energy(scaled_angles(values, unit)), values)

    with suppress(OutOfTimeError):
        heights = minimize(
            lambda heights: cost(ramp(layers, heights)),
            RAMP,
            method="COBYLA",
            options={"maxiter": min(budget, 30), "rhobeg": 0.2, "tol": 1e-2},
        )
        values, left = ramp(layers, heights.x), budget - heights.nfev
        # COBYLA spends a run on each angle before its first step.
        if left > 2 * len(values) + 2:
            options = {"maxiter": left, "rhobeg": 0.1, "tol": 1e-3}
            minimize(cost, values, method="COBYLA", options=options)
    return None if trials.best is None else scaled_angles(trials.best, unit)


def follow_gradient(
    energy: Callable[[Array], tuple[float, Array]], start: Array, budget: int, trials: Trials
) -> None:
    """L-BFGS from `start`, on an `energy` that comes with its gradient."""
    from scipy.optimize import minimize

    layers = len(start) // 2
    knots = min(layers, _KNOTS)
    moves = _FIRST_STEP * np.column_stack([stretched(knot, layers) for knot in np.eye(2 * knots)])

    def cost(steps: Array) -> tuple[float, Array]:
        trials.deadline.check()
        values = start + moves @ steps
        mean, slopes = energy(values)
        return trials.record(mean, values), slopes @ moves

    options = {"maxfun": budget, "ftol": 1e-5}
    minimize(cost, np.zeros(2 * knots), jac=True, method="L-BFGS-B", options=options)


def rescale(energy: Callable[[Array], float], start: Array, budget: int, trials: Trials) -> None:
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
