"""Ocean's tabu search."""

from __future__ import annotations

from typing import Any

from qgcir.base.diagnostics import error
from qgcir.solving.sampling.heuristic import Heuristic
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program

_MOST_VARIABLES = 10_000
# In milliseconds, which Ocean holds in 32 bits.
_LONGEST_TIMEOUT = 2**31


class Tabu(Heuristic):
    name = "tabu"

    def ocean_sampler(self, variables: int) -> tuple[Any, dict[str, Any]]:
        from dwave.samplers import TabuSampler

        if variables > _MOST_VARIABLES:
            message = f"tabu search needs a dense matrix, too large for {variables:,} variables"
            raise error("sampler", message, help="use --sampler sa")
        return TabuSampler(), {"num_restarts": 0, "lower_bound_z": 0}

    def model(self, program: Program) -> tuple[Any, dict[str, Any]]:
        return quadratic_model(program.binary_terms), {}

    def length(self, reads: int, sweeps: int) -> dict[str, Any]:
        # Its default, a timeout for each read, would make seeded runs differ.
        left = 1000 * self.deadline.left / reads
        timeout = max(1, int(left)) if left < _LONGEST_TIMEOUT else None
        return {"timeout": timeout, "coefficient_z_first": sweeps, **self.settings.sampler_options}
