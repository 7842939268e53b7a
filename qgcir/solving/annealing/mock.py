"""A classical stand-in for a QPU: Ocean's mock, with reads from simulated annealing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qgcir.base.deadline import Deadline
from qgcir.solving.annealing import MOCK_SWEEPS, NOISY_MOCK_SWEEPS
from qgcir.solving.annealing.hardware import Hardware
from qgcir.solving.sampling.heuristic import paced, sweep_work
from qgcir.solving.solver import draw_seed

# In units of the programmed biases: a chip's temperature does not adapt to the problem.
_CHIP_BETAS = (0.1, 10.0)


def mock_qpu(
    hardware: Hardware,
    sweeps: int | None = None,
    seed: int = 0,
    noise: float | None = None,
    deadline: Callable[[], Deadline] = Deadline,
) -> Any:
    """A seeded MockDWaveSampler. With `noise`, even of 0, it has the hardware's ranges."""
    from dwave.system.testing import MockDWaveSampler

    sweeps = int(sweeps or (MOCK_SWEEPS if noise is None else NOISY_MOCK_SWEEPS))
    return MockDWaveSampler(
        nodelist=np.unique(hardware.couplers).tolist(),
        edgelist=list(map(tuple, hardware.couplers.tolist())),
        properties={"chip_id": f"mock {hardware.name}", "topology": dict(hardware.topology)},
        parameter_warnings=False,
        substitute_sampler=_StandIn(hardware, sweeps, noise, np.random.default_rng(seed), deadline),
    )


@dataclass(frozen=True)
class _StandIn:
    """Draws a new seed and new errors for each submission. It heeds few parameters."""

    _hardware: Hardware
    _sweeps: int
    _noise: float | None
    _rng: np.random.Generator
    _deadline: Callable[[], Deadline]

    def sample(self, bqm: Any, num_reads: int, auto_scale: bool = True, **more: Any) -> Any:
        if self._noise is None:
            flat = not any(bqm.linear.values()) and not any(bqm.quadratic.values())
            return self._anneal(bqm, num_reads, (1.0, 1.0) if flat else None, more)
        programmed = self._programmed(bqm, self._noise, auto_scale)
        found = self._anneal(programmed, num_reads, _CHIP_BETAS, more)
        found.change_vartype(bqm.vartype)
        # A QPU reports the energies of the model that was sent, not of the one that it ran.
        found.record.energy = bqm.energies(found)
        return found

    def _programmed(self, bqm: Any, noise: float, auto_scale: bool) -> Any:
        import dimod

        h, (rows, columns, j), _, qubits = bqm.change_vartype("SPIN", False).to_numpy_vectors(
            sort_indices=True, return_labels=True
        )
        overshoot = self._hardware.overshoot(h, j)
        if auto_scale:
            h, j = h / overshoot, j / overshoot
        elif overshoot > 1:
            raise ValueError("with auto_scale off, a bias is outside the solver's range")
        h, j = self._rng.normal(h, noise), self._rng.normal(j, noise)
        return dimod.BQM.from_numpy_vectors(h, (rows, columns, j), 0, "SPIN", variable_order=qubits)

    def _anneal(self, bqm: Any, reads: int, betas: Any, parameters: dict[str, Any]) -> Any:
        import dimod
        from dwave.samplers import SimulatedAnnealingSampler
        from dwave.samplers.sa.sampler import default_beta_range

        start = {}
        if state := parameters.get("initial_state"):
            # A reverse anneal cools from as far back as its schedule goes.
            hot, cold = betas or default_beta_range(bqm)
            turning_point = min(s for _, s in parameters.get("anneal_schedule", [(0, 1)]))
            betas = hot * (cold / hot) ** turning_point, cold
            start = {"initial_states": state, "initial_states_generator": "tile"}
        work, parts = sweep_work(max(1, bqm.num_variables), bqm.num_interactions), []
        for count, sweeps in paced(reads, reads, self._sweeps, work, self._deadline()):
            options = {"num_reads": count, "num_sweeps": sweeps, "seed": draw_seed(self._rng)}
            parts.append(
                SimulatedAnnealingSampler().sample(bqm, beta_range=betas, **start, **options)
            )
        return dimod.concatenate(parts) if parts[1:] else parts[0]
