"""Temperatures and penalties for one run of annealing, from the sizes of the costs."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.local_search.landscape import Landscape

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
    def of(
        cls, land: Landscape, parts: int, sweeps: int, warmth: float, rng: np.random.Generator
    ) -> Schedule:
        """A `warmth` of 1 about melts a labelling with so many `parts`."""
        pulls = _pulls(land, parts, rng)
        typical, lowest = float(np.median(pulls)), float(pulls.min())
        # Costs of very different sizes each need their turn.
        measure = float(rng.choice(pulls)) if pulls.max() > 1000 * lowest else typical
        hot = 0.5 * warmth * measure
        cold = min(hot / 2, log_uniform(0.03, 0.12, rng) * float(np.quantile(pulls, 0.2)))
        growth = min(1.5, 1.02 + 4 / sweeps)
        penalty, leeway = 0.5 * float(pulls.mean()), rng.uniform(0, 2)
        return cls(sweeps, hot, math.log(hot / cold) / sweeps, penalty, growth, leeway, 20)

    @classmethod
    def descent(cls, sweeps: int) -> Schedule:
        """Only moves that break nothing more, and cost nothing."""
        return cls(sweeps, 1e-200, 0.0, _STRICT, 1.0, 0.0, 0)


def log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return float(low * (high / low) ** rng.random())


def _pulls(land: Landscape, parts: int, rng: np.random.Generator) -> Array:
    """For each vertex with costs, about how much a move would change among random labels."""
    owners = land.costs.owners()
    costs = land.costs.weights + land.masses[owners] * land.masses[land.costs.others]
    squares = np.bincount(owners, costs**2, land.size)
    # A move concerns the links to two parts. Those may be all, or a fair share, down to one.
    shares = np.clip(np.minimum(np.diff(land.costs.starts), parts) / 2, 1, None)
    felt = squares / shares ** max(0.0, rng.uniform(-0.5, 1.5))
    pulls: Array = np.sqrt(felt + (land.masses * land.masses.mean() * min(1, 2 / parts)) ** 2)
    return pulls[pulls > 0] if pulls.any() else np.ones(1)
