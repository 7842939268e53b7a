"""Samplers that need no embedding: Ocean's heuristics, exact solving, and the caller's own."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from qgcir.annealing.sampler import Batch, Sampler, draw_seed, portions
from qgcir.checking.elimination import ground_states
from qgcir.checking.partitions import TooLargeError
from qgcir.decoding.samples import Samples, as_samples
from qgcir.diagnostics import error

if TYPE_CHECKING:
    from qgcir.compiled import Compiled

DEFAULT_SWEEPS = 1000
# Work is counted in visits to a variable, not in seconds, so that a seed fixes the result.
_BATCH_WORK = 2e7
_DEFAULT_WORK = 6e8
_TABU_VARIABLES = 10_000
_GROUND_STATES_KEPT = 10_000
_TREE_VARIABLES = 2_000
_TREE_WIDTH = 23


class Heuristic(Sampler):
    """Simulated annealing (sa), tabu search (tabu) or path-integral annealing (sqa)."""

    def __init__(self, name: str, sweeps: int | None, options: Mapping[str, Any]) -> None:
        self.name, self._sweeps, self._options = name, sweeps or DEFAULT_SWEEPS, options

    def default_reads(self, compiled: Compiled) -> int:
        return int(np.clip(_DEFAULT_WORK // self._work(compiled), 4, 200))

    def sample(self, compiled: Compiled, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        sampler, options = self._configured(compiled.model.size)
        bqm = compiled.bqm if self.name == "tabu" else compiled.ising
        if not len(compiled.terms) and self.name != "tabu":
            options.setdefault("beta_range", (1.0, 1.0))
        for count in portions(reads, max(1, int(_BATCH_WORK // self._work(compiled)))):
            start = time.thread_time()
            found = sampler.sample(bqm, num_reads=count, seed=draw_seed(rng), **options)
            seconds = time.thread_time() - start
            if "beta_range" in found.info:
                # Working out the default schedule takes as long as several reads.
                options["beta_range"] = found.info["beta_range"]
            yield Batch(as_samples(found, compiled.model.size), seconds)

    def _work(self, compiled: Compiled) -> float:
        slowness = {"sa": 1, "tabu": 1, "sqa": 8}[self.name]
        return slowness * self._sweeps * (compiled.model.size + len(compiled.terms) / 10)

    def _configured(self, variables: int) -> tuple[Any, dict[str, Any]]:
        from dwave import samplers

        options: dict[str, Any] = {"num_sweeps": self._sweeps}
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
            # Its default, a timeout for each read, would make seeded runs differ.
            options = {
                "timeout": None,
                "num_restarts": 0,
                "coefficient_z_first": self._sweeps,
                "lower_bound_z": 0,
            }
        return sampler, {**options, **self._options}


class Exact(Sampler):
    """Ground states, by eliminating variables. The number of reads plays no part."""

    name = "exact"
    quadratic = False

    def sample(self, compiled: Compiled, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        start, proved = time.thread_time(), True
        try:
            bits = ground_states(compiled.binary_terms).bits[:_GROUND_STATES_KEPT]
            samples = Samples(bits, np.ones(len(bits), dtype=np.int64))
        except TooLargeError as cause:
            if (one := _one_ground_state(compiled)) is None:
                remedy = "use --sampler sa, or shrink the model with -O2"
                raise error("sampler", str(cause), help=remedy) from None
            samples = one
            proved = not compiled.tolerance
        yield Batch(samples, time.thread_time() - start, ground=proved)


def _one_ground_state(compiled: Compiled) -> Samples | None:
    """For a narrow quadratic model with too many ties to list."""
    from dwave.samplers import TreeDecompositionSolver
    from dwave.samplers.tree.utilities import min_fill_heuristic

    size = compiled.model.size
    if compiled.terms.degree > 2 or size > _TREE_VARIABLES:
        return None
    if compiled.bqm.num_interactions > _TREE_WIDTH * size:
        return None
    width, order = min_fill_heuristic(compiled.bqm)
    if width > _TREE_WIDTH:
        return None
    return as_samples(TreeDecompositionSolver().sample(compiled.bqm, elimination_order=order), size)


class Supplied(Sampler):
    """Any dimod sampler. It may cost money, so it is called once for a model."""

    free = False

    def __init__(self, sampler: Any, sweeps: int | None, options: Mapping[str, Any]) -> None:
        self.name = type(sampler).__name__
        self.quadratic = hasattr(sampler, "sample")
        self._sampler, self._sweeps, self._options = sampler, sweeps, options

    def default_reads(self, compiled: Compiled) -> int:
        return 100

    def sample(self, compiled: Compiled, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        offered = {"num_reads": reads, "seed": draw_seed(rng), "num_sweeps": self._sweeps}
        known = getattr(self._sampler, "parameters", None) or ()
        taken = {key: value for key, value in offered.items() if key in known and value is not None}
        options = {**taken, **self._options}
        start = time.perf_counter()
        if self.quadratic:
            found = self._sampler.sample(compiled.bqm.copy(), **options)
        else:
            found = self._sampler.sample_poly(compiled.hubo.copy(), **options)
        yield Batch(as_samples(found, compiled.model.size), time.perf_counter() - start)
