"""Free stand-ins for the sampler that a model is meant for."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass, replace
from functools import cache, partial
from threading import Lock
from typing import ClassVar

import numpy as np

from qgcir.base.diagnostics import QgcError
from qgcir.base.exact import Array
from qgcir.base.options import Options
from qgcir.compiler.driver import compile_problem
from qgcir.problems.problem import Problem
from qgcir.problems.terms.label_count import labels_used
from qgcir.solving.annealing import NOISY_MOCK_SWEEPS
from qgcir.solving.annealing.cliques import clique_chains, trimmed
from qgcir.solving.annealing.embedding import Embedding, default_chain_strength
from qgcir.solving.annealing.hardware import ideal_hardware
from qgcir.solving.annealing.mock import mock_qpu
from qgcir.solving.qaoa.simulation import Simulation
from qgcir.solving.sampling.heuristic import DEFAULT_SWEEPS, beta_range, sweep_work
from qgcir.solving.solver import draw_seed
from qgcir.solving.tuning.trials import TuningTrial
from qgcir.targets.decoding.sample_files import unembed
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program


@dataclass(frozen=True, eq=False)
class JudgedSamples:
    """For each sample: how the source problem judges it, and how likely it is."""

    violations: Array
    objectives: Array
    labels_used: Array
    weights: Array

    @classmethod
    def of(cls, program: Program, bits: Array, weights: Array | None = None) -> JudgedSamples:
        problem, labellings = program.problem, program.decoder.labellings(bits)
        return cls(
            problem.violations(labellings).astype(float),
            problem.objectives(labellings).floats(),
            labels_used(labellings),
            np.ones(len(bits)) if weights is None else weights,
        )

    def joined(self, other: JudgedSamples) -> JudgedSamples:
        return JudgedSamples(*map(np.concatenate, zip(astuple(self), astuple(other), strict=True)))

    @property
    def best(self) -> int:
        return int(np.lexsort([self.labels_used, self.objectives, self.violations])[0])

    @property
    def share_at_best(self) -> float:
        """Of the samples that are feasible and as good as the best."""
        hits = (self.violations == 0) & (self.objectives == self.objectives[self.best])
        return float(self.weights[hits].sum() / self.weights.sum())


class Pilot(ABC):
    """Samples the trials of one problem. All its runs together do about `budget` work."""

    name: ClassVar[str]
    target: ClassVar[str] = "dwave"
    budget: ClassVar[float]
    # Trials are judged by the best of so many samples.
    draws: ClassVar[int]
    # Whether running a trial again tells more.
    is_noisy: ClassVar[bool] = True
    # Credits that differ by less than this factor may differ by chance.
    doubt: ClassVar[float] = 1.5

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._options = problem, options

    def run(
        self, trial: TuningTrial, share: float, rng: np.random.Generator
    ) -> JudgedSamples | None:
        """With about this `share` of the budget. None if the model is too large for it."""
        program = self._compiled(trial)
        if program is None or not program.model.size or self.work(program) > self.budget / 8:
            return None
        return self.sample(program, max(1, round(share * self.budget / self.work(program))), rng)

    def affordable(self, trial: TuningTrial, share: float) -> int:
        """How many of the shortest runs of `trial` this `share` of the budget pays for."""
        program = self._compiled(trial)
        return int(share * self.budget / self.work(program)) if program else 0

    @abstractmethod
    def work(self, program: Program) -> float:
        """That of the shortest run."""

    @abstractmethod
    def sample(
        self, program: Program, runs: int, rng: np.random.Generator
    ) -> JudgedSamples | None: ...

    def _compiled(self, trial: TuningTrial) -> Program | None:
        try:
            return compile_problem(self._problem, self.target, trial.options(self._options))
        except QgcError:  # It passes a limit on size or on precision, which other trials may not.
            return None


class AnnealingPilot(Pilot):
    """Ocean's simulated annealing at its defaults. A run is one read."""

    name = "annealing"
    budget = 1.2e9
    draws = 16
    _MOST_READS = 1200

    def work(self, program: Program) -> float:
        work = DEFAULT_SWEEPS * sweep_work(program.model.size, len(program.terms))
        return max(work, self.budget / self._MOST_READS)

    def sample(self, program: Program, runs: int, rng: np.random.Generator) -> JudgedSamples:
        from dwave.samplers import SimulatedAnnealingSampler

        terms = program.spin_terms
        found = SimulatedAnnealingSampler().sample(
            quadratic_model(terms),
            beta_range=beta_range(terms),
            num_reads=runs,
            seed=draw_seed(rng),
        )
        spins = found.record.sample[:, np.argsort(list(found.variables))]
        return JudgedSamples.of(program, (spins > 0).astype(np.int8))


class NoisyMockPilot(Pilot):
    """The mock with control errors, on a clique of Zephyr. A run is one read."""

    name = "the noisy mock"
    budget = 1.2e9
    draws = 32
    _MOST_READS = 3000
    _NOISE = 0.01
    # About the largest clique of that graph.
    MOST_VARIABLES = 180

    def __init__(self, problem: Problem, options: Options) -> None:
        super().__init__(problem, options)
        self._hardware, self._lock = ideal_hardware("zephyr"), Lock()
        self._chip = self._hardware.graph()
        self._cliques = cache(partial(clique_chains, chip=self._chip))

    def work(self, program: Program) -> float:
        size = program.model.size
        if size > self.MOST_VARIABLES:
            return math.inf
        # A chain of a clique has a qubit for about every 12 variables.
        work = NOISY_MOCK_SWEEPS * sweep_work(size + size**2 // 12, 2 * len(program.terms))
        return max(work, self.budget / self._MOST_READS)

    def sample(self, program: Program, runs: int, rng: np.random.Generator) -> JudgedSamples | None:
        import networkx as nx

        size, logical = program.model.size, quadratic_model(program.spin_terms)
        with self._lock:
            clique = self._cliques(size)
        if len(clique) < size:
            return None
        graph = nx.empty_graph(size)
        graph.add_edges_from(logical.quadratic)
        chains = trimmed(clique, graph, self._chip)
        # The rest of the chip would only slow each pilot down, but a lone qubit needs a coupler.
        used = np.isin(self._hardware.couplers, np.concatenate(chains)).any(axis=1)
        hardware = replace(self._hardware, couplers=self._hardware.couplers[used])
        embedding = Embedding(logical, hardware, chains, default_chain_strength(logical))
        device = mock_qpu(hardware, seed=draw_seed(rng), noise=self._NOISE)
        samples, _ = unembed(device.sample(embedding.bqm, num_reads=runs), chains)
        return JudgedSamples.of(program, samples.bits, samples.counts.astype(float))


class QaoaPilot(Pilot):
    """A noiseless simulation. A run fits the angles, and gives the chance of every state."""

    name = "QAOA simulation"
    target = "qasm"
    budget = 2**19
    draws = 200
    is_noisy = False
    doubt = 1
    MOST_QUBITS, PIECE_QUBITS = 16, 14
    _LAYERS = 3
    _LEAST_WORK = 2**14

    def __init__(self, problem: Problem, options: Options) -> None:
        # Gates play no part in the simulation, so it takes those that are quickest to make.
        super().__init__(
            problem, replace(options.without_device(), synthesis="ladders", ancillas=0)
        )

    def work(self, program: Program) -> float:
        return max(self._LEAST_WORK, 2.0 ** min(program.model.size, 64))

    def sample(self, program: Program, runs: int, rng: np.random.Generator) -> JudgedSamples | None:
        simulation = Simulation(program)
        if not len(program.terms) or not (angles := simulation.best_angles(self._LAYERS)):
            return None
        chances = simulation.probabilities(angles)
        states = np.flatnonzero(chances)
        bits = (states[:, None] >> np.arange(program.model.size) & 1).astype(np.int8)
        return JudgedSamples.of(program, bits, chances[states])
