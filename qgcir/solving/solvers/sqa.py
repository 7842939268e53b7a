"""Ocean's path-integral annealing, a classical imitation of quantum annealing."""

from __future__ import annotations

from typing import Any

from qgcir.solving.sampling.heuristic import Heuristic
from qgcir.solving.solver import RoundSize


class PathIntegralAnnealing(Heuristic):
    name = "sqa"
    small_model = RoundSize(variables=32, reads=2)
    slowness = 8
    # In threads, its reads no longer follow from the seed.
    thread_safe = False

    def ocean_sampler(self, variables: int) -> tuple[Any, dict[str, Any]]:
        from dwave.samplers import PathIntegralAnnealingSampler

        return PathIntegralAnnealingSampler(), {}
