"""The caller's sampler of constrained quadratic models, such as D-Wave's hybrid solver."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error, warning
from qgcir.solving.annealing.job import Job
from qgcir.solving.annealing.read_log import ReadLog
from qgcir.solving.sampling.local import SUPPLIED_READS
from qgcir.solving.sampling.sampler import Batch, Sampler, Warn, draw_seed
from qgcir.solving.settings import Settings
from qgcir.targets.cqm import constrained_model
from qgcir.targets.decoding.samples import as_samples
from qgcir.targets.program import Program


@dataclass(eq=False)
class CqmSampler(Sampler):
    """`device` has `sample_cqm`. It may cost money, so it is called once for a model."""

    device: Any
    settings: Settings
    save_reads: Path | None
    warn: Warn
    free = False
    constrained = True

    def __post_init__(self) -> None:
        self.name = type(self.device).__name__
        if self.settings.decompose:
            message = f"{self.name} takes a whole model with constraints, and no small ones"
            raise error("options", message, help="leave `decompose` out")

    def default_reads(self, program: Program) -> int:
        return SUPPLIED_READS

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        cqm, options = constrained_model(program), self._options(reads, draw_seed(rng))
        # Opened first, so that a file which cannot be written costs no solver time.
        log = ReadLog.of_program(self.save_reads, program) if self.save_reads else None
        details: dict[str, Any] = {}
        try:
            start = time.perf_counter()
            found = self.device.sample_cqm(cqm, **options)
            job = Job(
                lambda: found, lambda _: details.update(self._saved(found, log) if log else {})
            )
            try:
                job.finish(client=None)
            except KeyboardInterrupt:
                job.wind_up(self.warn, log)
                raise
            seconds = time.perf_counter() - start
        finally:
            if log:
                log.discard_if_empty()
        yield Batch(as_samples(found, program.model.size), seconds, details=details)

    def _options(self, reads: int, seed: int) -> dict[str, Any]:
        offered = {"num_reads": reads, "seed": seed, "time_limit": self.settings.time_limit}
        known = getattr(self.device, "parameters", None) or ()
        taken = {key: value for key, value in offered.items() if key in known and value is not None}
        return {**taken, **self.settings.sampler_options}

    def _saved(self, found: Any, log: ReadLog) -> dict[str, Any]:
        """Of the sample set's `info`, which may hold anything, only the problem's id is kept."""
        bare = found.copy()
        bare.info.clear()
        bare.info["problem_id"] = found.info.get("problem_id")
        try:
            log.keep(f"{json.dumps(bare.to_serializable(pack_samples=False))}\n".encode())
        except OSError as cause:
            self.warn(warning("output", f"cannot save reads to {log.path}: {cause.strerror}"))
            return {}
        return {"saved_reads": str(log.path)}
