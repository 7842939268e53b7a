"""Lower a mean energy by the angles, within a budget of runs and a deadline."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress

from qgcir.base.exact import Array
from qgcir.targets.circuit_angles import RAMP, Angles, ramp, scaled_angles


class _OutOfTimeError(Exception):
    pass


def descend(
    energy: Callable[[Angles], float],
    unit: float,
    layers: int,
    budget: int,
    deadline: float = math.inf,
) -> Angles | None:
    """The best angles met: by the ramp's two heights first, then by every angle.

    `unit` is that of gamma. No run starts after `deadline`, and None means that none started.
    """
    from scipy.optimize import minimize

    tried: list[tuple[float, Angles]] = []

    def cost(values: Array) -> float:
        if time.monotonic() >= deadline:
            raise _OutOfTimeError
        angles = scaled_angles(values, unit)
        tried.append((unit * energy(angles), angles))
        return tried[-1][0]

    with suppress(_OutOfTimeError):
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
    return min(tried, key=lambda run: run[0])[1] if tried else None
