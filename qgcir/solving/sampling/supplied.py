"""The adapter that makes a solver of a caller's object, by the methods that it has."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from qgcir.base.deadline import NEVER
from qgcir.base.diagnostics import Warn, error
from qgcir.solving.annealing.composites import embeds_itself, remote_part, structured_part, takes
from qgcir.solving.annealing.hybrid import CqmSampler, Hybrid, is_hybrid
from qgcir.solving.annealing.parameters import device_options, passed_on
from qgcir.solving.annealing.remote import Annealer, Service
from qgcir.solving.reads import Batch
from qgcir.solving.sampling.warm_start import WarmStart, warm_start
from qgcir.solving.settings import Settings
from qgcir.solving.solver import DimodSampler, RoundSize, Sampler
from qgcir.solving.solvers.qaoa import Qaoa
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program


def adapted(device: Any, settings: Settings, warn: Warn) -> Sampler:
    if isinstance(device, type):
        raise error("options", "the sampler is a class", help=f"pass {device.__name__}()")
    takes_bqms = hasattr(device, "sample")
    if hasattr(device, "sample_cqm") and not takes_bqms:
        return CqmSampler(settings, warn, device)
    if not (takes_bqms or hasattr(device, "sample_poly")):
        if hasattr(device, "run"):
            return Qaoa(settings, warn, device)
        remedy = "give a name such as `sa`, a dimod sampler, or a Qiskit sampler"
        raise error("options", f"a {type(device).__name__} is not a sampler", help=remedy)
    # Elsewhere it is one call's number of reads, and harmless unless `reads` says otherwise.
    if settings.reads or embeds_itself(device):
        settings.refuse_num_reads()
    if structured_part(device) is not None:
        return Annealer(settings, warn, device)
    if takes_bqms and is_hybrid(device):
        return Hybrid(settings, warn, device)
    is_remote = embeds_itself(device) or remote_part(device) is not None
    if takes_bqms and (is_remote or settings.save_reads):
        return Service(settings, warn, device)
    if settings.save_reads:
        raise error("options", "`save_reads` is not for a sampler of polynomials")
    return Supplied(settings, warn, device)


class Supplied(DimodSampler):
    """Any dimod sampler. It may cost money, so it is called once for a model."""

    free = False
    _warm: WarmStart | None = None

    def __init__(self, settings: Settings, warn: Warn, device: Any) -> None:
        super().__init__(settings, warn)
        self.name, self.uses = type(device).__name__, passed_on(device)
        self.takes = "quadratic" if hasattr(device, "sample") else "polynomial"
        if self.name == "ExactSolver":
            self.small_model = RoundSize(variables=12, reads=1)
        self._device, self._options = device, device_options(device, settings, embedded_here=False)

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        if self.takes == "quadratic" and (bits := self.initial_state(program)) is not None:
            bqm = quadratic_model(program.binary_terms)
            self._warm = warm_start(self._device, self._options, bqm, bits)
        for batch in super().sample(program, reads, rng):
            yield replace(batch, details={"start": self._warm.method}) if self._warm else batch

    def sample_model(self, model: Any, reads: int, seed: int) -> Any:
        offered: dict[str, Any] = {"num_reads": reads, "seed": seed}
        if self.deadline < NEVER:
            offered["interrupt_function"] = lambda: self.deadline.passed
        taken = {key: value for key, value in offered.items() if takes(self._device, key)}
        sample = self._device.sample if self.takes == "quadratic" else self._device.sample_poly
        return sample(model, **{**taken, **(self._warm.options if self._warm else self._options)})
