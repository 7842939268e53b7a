"""Ocean's simulated annealing."""

from __future__ import annotations

from typing import Any

from qgcir.solving.sampling.heuristic import Heuristic


class SimulatedAnnealing(Heuristic):
    name = "sa"

    def ocean_sampler(self, variables: int) -> tuple[Any, dict[str, Any]]:
        from dwave.samplers import SimulatedAnnealingSampler

        # Metropolis takes every level flip, so on a ring it circles without ever cooling.
        return SimulatedAnnealingSampler(), {"proposal_acceptance_criteria": "Gibbs"}
