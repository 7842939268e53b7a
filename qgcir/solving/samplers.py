"""Choose the sampler that the settings name."""

from __future__ import annotations

import inspect
import math
import time
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.deadline import FOR_ANGLES, NEVER, Deadline
from qgcir.base.diagnostics import error
from qgcir.base.launcher import call_within
from qgcir.solving.annealing.composites import embeds_itself, remote_part, structured_part
from qgcir.solving.annealing.connection import connect
from qgcir.solving.annealing.embedding import Embedding, embed
from qgcir.solving.annealing.hardware import Hardware, ideal_hardware
from qgcir.solving.annealing.mock import mock_qpu
from qgcir.solving.annealing.qpu import Annealer, CqmSampler, Service
from qgcir.solving.forms import as_quadratic, with_penalties
from qgcir.solving.keywords import check_unused, cqm_options, device_options
from qgcir.solving.sampling.exact import Exact
from qgcir.solving.sampling.grover import Grover
from qgcir.solving.sampling.local import Heuristic, Supplied
from qgcir.solving.sampling.sampler import Batch, Sampler, Warn, check_keywords, draw_seed
from qgcir.solving.settings import Settings
from qgcir.targets.program import Program

# One simulation of more qubits than this takes seconds, and watches no clock.
_QUICK_QUBITS = 19


class Qaoa(Sampler):
    """A circuit's QAOA, on the local simulator or on the caller's Qiskit sampler."""

    name = "qaoa"
    quadratic = False
    runs_gates = True

    def __init__(self, backend: Any, options: Mapping[str, Any]) -> None:
        self._options = {**options, "sampler": backend}
        self.free = backend is None

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        from qgcir.solving.qaoa import sample_qaoa
        from qgcir.solving.qaoa.simulation import MAX_QUBITS

        own: dict[str, Any] = {
            "shots": reads,
            "seed": draw_seed(rng),
            "deadline": self.deadline.share(FOR_ANGLES).at,
        }
        known = inspect.signature(sample_qaoa).parameters.keys() - {"compiled", *own}
        check_keywords(self._options, known, self.name)
        start = time.perf_counter()
        is_slow = self.free and _QUICK_QUBITS < program.model.size <= MAX_QUBITS
        work = partial(sample_qaoa, program, **own, **self._options)
        run = call_within(self.deadline.left if is_slow else math.inf, work)
        yield Batch(run.samples, time.perf_counter() - start, details={"qaoa": run.report})


def open_sampler(settings: Settings, circuit: bool, warn: Warn, oracle: bool = False) -> Sampler:
    """By default QAOA for a `circuit`, Grover search for an `oracle`, else simulated annealing.

    Never a QPU unasked.
    """
    choice, options = settings.sampler, settings.sampler_options
    if choice is None and oracle:
        check_unused(settings, ("sweeps", "sampler_options"), "Grover search", warn)
        return Grover()
    if choice is None:
        choice = "qaoa" if circuit else "sa"
    name = choice if isinstance(choice, str) else None
    if hasattr(choice, "sample_cqm") and not hasattr(choice, "sample"):
        options, prefix = cqm_options(choice, settings), _prefix(choice, settings)
        return CqmSampler(type(choice).__name__, lambda: choice, warn, options, prefix)
    if name is None and (hasattr(choice, "sample") or hasattr(choice, "sample_poly")):
        return _callers_own(choice, settings, warn)
    _refuse_num_reads(settings)
    if name in ("sa", "tabu", "sqa"):
        return Heuristic(choice, settings.sweeps, options)
    if name == "exact":
        return Exact()
    if name in ("mock", "qpu"):
        return _annealer(choice, settings, warn)
    if oracle:
        remedy = "name no sampler; or run the circuit of `save(path, iterations=R)`, and decode"
        raise error("options", "Grover search runs only on the simulator", help=remedy)
    if not circuit:
        raise error("options", "QAOA needs a circuit", help="compile with --target qiskit")
    if name == "qaoa":
        return Qaoa(None, options)
    return Qaoa(choice, {"save_reads": settings.save_reads, **options})


def embed_with(
    settings: Settings,
    program: Program,
    hardware: Hardware | None = None,
    deadline: Deadline = NEVER,
) -> Embedding:
    """Embed on `hardware`, by default the graph that the settings describe."""
    if program.constrained:
        message = f"the target {program.target} has constraints, which no annealer takes"
        raise error("options", message, help='compile with target="dwave" to embed')
    return embed(
        as_quadratic(with_penalties(program)),
        hardware or _imagined_hardware(settings),
        seed=int(settings.seed),
        timeout=settings.embed_timeout,
        chain_strength=settings.chain_strength,
        cache=settings.embed_cache,
        deadline=deadline,
    )


def is_annealer(sampler: Any) -> bool:
    """Whether the sampler, a name or an object, runs its models on chains of qubits."""
    if isinstance(sampler, str):
        return sampler in ("mock", "qpu")
    return structured_part(sampler) is not None or embeds_itself(sampler)


def _imagined_hardware(settings: Settings) -> Hardware:
    ideal = ideal_hardware(settings.topology, settings.embed_size)
    return ideal.with_dead_qubits(settings.dead_qubits, int(settings.seed))


def _callers_own(device: Any, settings: Settings, warn: Warn) -> Sampler:
    structured, prefix = structured_part(device) is not None, _prefix(device, settings)
    # Elsewhere it is one call's number of reads, and harmless unless `reads` says otherwise.
    if settings.reads or is_annealer(device):
        _refuse_num_reads(settings)
    if structured:
        return _annealer(device, settings, warn)
    options = device_options(device, settings, embedded_here=False)
    if hasattr(device, "sample") and (prefix or embeds_itself(device)):
        return Service(type(device).__name__, lambda: device, warn, options, prefix)
    if settings.save_reads:
        raise error("options", "`save_reads` is not for a sampler of polynomials")
    return Supplied(device, options)


def _annealer(choice: Any, settings: Settings, warn: Warn) -> Annealer:
    named = isinstance(choice, str)

    def open_device() -> Any:
        if choice == "mock":
            hardware = _imagined_hardware(settings)
            return mock_qpu(
                hardware, settings.sweeps, settings.seed, settings.noise, lambda: annealer.deadline
            )
        return connect(settings.solver) if named else choice

    annealer = Annealer(
        choice if named else type(choice).__name__,
        open_device,
        warn,
        device_options(None if named else choice, settings, embedded_here=True),
        _prefix(choice, settings),
        owns_device=named,
        find_embedding=partial(embed_with, settings),
    )
    return annealer


def _prefix(choice: Any, settings: Settings) -> Path | None:
    """Where reads are saved. Those that are paid for always are."""
    if settings.save_reads:
        return Path(settings.save_reads)
    return Path("qgcir") if choice == "qpu" or remote_part(choice) is not None else None


def _refuse_num_reads(settings: Settings) -> None:
    if "num_reads" in settings.sampler_options:
        message = "`num_reads` in `sampler_options` would override the number of reads"
        raise error("options", message, help="give it as `reads`")
