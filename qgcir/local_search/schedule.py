"""Temperatures and penalties for one run of annealing, from the sizes of the costs."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.local_search.landscape import Landscape

# A penalty that no sum of scaled costs comes near.
_STRICT = 1e12


class Schedule(NamedTuple):
    """Sweep i has the temperature `hot * exp(-cooling * i)`.

    Penalties start at `penalty`, and change by the factor `growth` in a sweep. At first they let
    the limits be missed by `leeway` vertices for each part. Up to `overtime` more sweeps follow if
    nothing feasible was seen.
    """

    sweeps: int
    hot: float
    cooling: float
    penalty: float
    growth: float
    leeway: float
    overtime: int

    @classmethod
    def of(cls, land: Landscape, sweeps: int, warmth: float, rng: np.random.Generator) -> Schedule:
        """A `warmth` of 1 about melts a labelling. Any one vertex is the measure of that."""
        pulls = _pulls(land)
        typical, lowest = float(np.median(pulls)), float(pulls.min())
        # Costs of very different sizes each need their turn.
        measure = float(rng.choice(pulls)) if pulls.max() > 1000 * lowest else typical
        hot = 0.5 * warmth * measure
        cold = min(hot / 2, 0.08 * float(np.quantile(pulls, 0.2)))
        growth = min(1.5, 1.02 + 4 / sweeps)
        penalty, leeway = 0.5 * float(pulls.mean()), rng.uniform(0, 2)
        return cls(sweeps, hot, math.log(hot / cold) / sweeps, penalty, growth, leeway, 20)

    @classmethod
    def descent(cls, sweeps: int) -> Schedule:
        """Only moves that break nothing more, and cost nothing."""
        return cls(sweeps, 1e-200, 0.0, _STRICT, 1.0, 0.0, 0)


def _pulls(land: Landscape) -> Array:
    """For each vertex with costs, how much a move would change among random labels."""
    squares = np.bincount(land.costs.owners(), land.costs.weights**2, land.size)
    pulls: Array = np.sqrt(squares + (land.masses * land.masses.mean()) ** 2)
    return pulls[pulls > 0] if pulls.any() else np.ones(1)
