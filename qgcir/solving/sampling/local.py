"""Samplers that need no embedding: Ocean's heuristics, and the caller's own."""

from __future__ import annotations

import inspect
import math
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from qgcir.base.deadline import NEVER
from qgcir.base.diagnostics import error
from qgcir.ir import Terms
from qgcir.solving.sampling.clock import fine_clock
from qgcir.solving.sampling.pace import paced, sweep_work
from qgcir.solving.sampling.sampler import Batch, Sampler, check_keywords, draw_seed
from qgcir.targets.decoding.samples import as_samples
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.polynomial import binary_polynomial
from qgcir.targets.program import Program

DEFAULT_SWEEPS = 1000
SUPPLIED_READS = 100
_BATCH_WORK = 2e7
_DEFAULT_WORK = 6e8
_TABU_VARIABLES = 10_000
# In milliseconds, which Ocean holds in 32 bits.
_LONGEST_TABU_TIMEOUT = 2**31


class Heuristic(Sampler):
    """Simulated annealing (sa), tabu search (tabu) or path-integral annealing (sqa)."""

    def __init__(self, name: str, sweeps: int | None, options: Mapping[str, Any]) -> None:
        self.name, self._options = name, options
        self._sweeps = int(options.get("num_sweeps") or sweeps or DEFAULT_SWEEPS)
        self._has_own_schedule = options.get("beta_schedule_type") == "custom"

    def default_reads(self, program: Program) -> int:
        return int(np.clip(_DEFAULT_WORK // self._work(program), 4, 200))

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        sampler, options = self._configured(program.model.size)
        bqm = quadratic_model(program.binary_terms if self.name == "tabu" else program.spin_terms)
        if self.name != "tabu" and not self._has_own_schedule:
            options = {"beta_range": beta_range(program.spin_terms), **options}
        clock, whole, work = fine_clock(), self._sweeps, self._work(program)
        most = max(1, int(_BATCH_WORK // work))
        details: dict[str, Any] = {}
        for count, sweeps in paced(reads, most, whole, work / whole, self.deadline):
            options |= self._length(count, sweeps)
            start = clock()
            found = sampler.sample(bqm, num_reads=count, seed=draw_seed(rng), **options)
            seconds = clock() - start
            if sweeps < whole and not self._has_own_schedule:
                details = details or {"fewest_sweeps": sweeps}
            yield Batch(as_samples(found, program.model.size), seconds, details=details)

    def _length(self, reads: int, sweeps: int) -> dict[str, Any]:
        """The keywords for how long each read of a batch takes."""
        if self.name == "tabu":
            # Its default, a timeout for each read, would make seeded runs differ.
            left = 1000 * self.deadline.left / reads
            timeout = max(1, int(left)) if left < _LONGEST_TABU_TIMEOUT else None
            return {"timeout": timeout, "coefficient_z_first": sweeps, **self._options}
        if self._has_own_schedule:
            return {"num_sweeps": self._sweeps}
        step = self._options.get("num_sweeps_per_beta", 1)
        return {"num_sweeps": sweeps if sweeps == self._sweeps else step * max(1, sweeps // step)}

    def _work(self, program: Program) -> float:
        slowness = {"sa": 1, "tabu": 1, "sqa": 8}[self.name]
        return slowness * self._sweeps * sweep_work(program.model.size, len(program.terms))

    def _configured(self, variables: int) -> tuple[Any, dict[str, Any]]:
        from dwave import samplers

        options: dict[str, Any] = {}
        if self.name == "sa":
            sampler = samplers.SimulatedAnnealingSampler()
            # Metropolis takes every level flip, so on a ring it circles without ever cooling.
            options["proposal_acceptance_criteria"] = "Gibbs"
        elif self.name == "sqa":
            sampler = samplers.PathIntegralAnnealingSampler()
        elif variables > _TABU_VARIABLES:
            message = f"tabu search needs a dense matrix, too large for {variables:,} variables"
            raise error("sampler", message, help="use --sampler sa")
        else:
            sampler = samplers.TabuSampler()
            options = {"num_restarts": 0, "lower_bound_z": 0}
        known = {*sampler.parameters, *inspect.signature(sampler.sample).parameters}
        check_keywords(self._options, known - {"bqm", "kwargs", "seed"}, self.name)
        return sampler, {**options, **self._options}


def beta_range(spin_terms: Terms) -> tuple[float, float]:
    """Ocean's default, which it works out in Python, in the time of many reads.

    At first any spin flips with a chance of a half. At last the weakest bias is overcome once in
    a hundred sweeps, among all the spins that have it.
    """
    if not len(spin_terms):
        return 1.0, 1.0
    parts = [(rows, np.abs(values.floats())) for rows, values in spin_terms.by_degree.values()]
    spins = np.concatenate([rows.ravel() for rows, _ in parts])
    sizes = np.concatenate([values.repeat(rows.shape[1]) for rows, values in parts])
    weakest, strongest = sizes.min(), np.bincount(spins, sizes).max()
    count = np.count_nonzero(np.bincount(spins[sizes == weakest]))
    return math.log(2) / (2 * strongest), math.log(100 * count) / (2 * weakest)


class Supplied(Sampler):
    """Any dimod sampler. It may cost money, so it is called once for a model."""

    free = False

    def __init__(self, sampler: Any, options: Mapping[str, Any]) -> None:
        self.name = type(sampler).__name__
        self.quadratic = hasattr(sampler, "sample")
        self._sampler, self._options = sampler, options

    def default_reads(self, program: Program) -> int:
        return SUPPLIED_READS

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        offered: dict[str, Any] = {"num_reads": reads, "seed": draw_seed(rng)}
        if self.deadline < NEVER:
            offered["interrupt_function"] = lambda: self.deadline.passed
        known = getattr(self._sampler, "parameters", None) or ()
        taken = {key: value for key, value in offered.items() if key in known}
        options = {**taken, **self._options}
        start = time.perf_counter()
        if self.quadratic:
            found = self._sampler.sample(quadratic_model(program.binary_terms), **options)
        else:
            found = self._sampler.sample_poly(binary_polynomial(program.binary_terms), **options)
        yield Batch(as_samples(found, program.model.size), time.perf_counter() - start)
