"""Choose the sampler that the settings name, and the form of the model that it takes."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.annealing.connection import connect, mock_qpu
from qgcir.annealing.embedding import Embedding, embed
from qgcir.annealing.hardware import Hardware, ideal_hardware
from qgcir.annealing.qpu import Annealer
from qgcir.base.diagnostics import error
from qgcir.compiler.driver import compile_problem
from qgcir.sampling.exact import Exact
from qgcir.sampling.local import Heuristic, Supplied
from qgcir.sampling.sampler import Batch, Sampler, Warn, draw_seed
from qgcir.solving.settings import Settings
from qgcir.targets.program import Program


class Qaoa(Sampler):
    """A circuit's QAOA, on the local simulator or on the caller's Qiskit sampler."""

    name = "qaoa"
    quadratic = False

    def __init__(self, backend: Any, options: Mapping[str, Any]) -> None:
        self._options = {**options, "sampler": backend}
        self.free = backend is None

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        from qgcir.qaoa import sample_qaoa

        start = time.perf_counter()
        run = sample_qaoa(program, shots=reads, seed=draw_seed(rng), **self._options)
        yield Batch(run.samples, time.perf_counter() - start, details={"qaoa": run.report})


def open_sampler(settings: Settings, circuit: bool, warn: Warn) -> Sampler:
    """By default QAOA for a `circuit`, and simulated annealing otherwise. Never a QPU unasked."""
    choice, options = settings.sampler, settings.sampler_options
    if choice is None:
        choice = "qaoa" if circuit else "sa"
    if choice in ("sa", "tabu", "sqa"):
        return Heuristic(choice, settings.sweeps, options)
    if choice == "exact":
        return Exact()
    if choice in ("mock", "qpu") or getattr(choice, "edgelist", None):
        return _annealer(choice, settings, warn)
    if hasattr(choice, "sample") or hasattr(choice, "sample_poly"):
        if isinstance(choice, type):
            raise error("options", "the sampler is a class", help=f"pass {choice.__name__}()")
        return Supplied(choice, settings.sweeps, options)
    if choice != "qaoa" and not hasattr(choice, "run"):
        remedy = "give a name such as `sa`, a dimod sampler, or a Qiskit sampler"
        raise error("options", f"a {type(choice).__name__} is not a sampler", help=remedy)
    if not circuit:
        raise error("options", "QAOA needs a circuit", help="compile with --target qiskit")
    if choice == "qaoa":
        return Qaoa(None, options)
    return Qaoa(choice, {"save_reads": settings.save_reads, **options})


def as_quadratic(program: Program) -> Program:
    """`program` if its degree is at most 2, else the same encoding with auxiliaries."""
    if program.terms.degree <= 2:
        return program
    options = replace(program.options, encoding=program.model.scheme)
    if options.pipeline is not None:
        names = [step.name for step in program.passes]
        on_bits = program.passes[: names.index("ising")] if "ising" in names else program.passes
        options = replace(options, pipeline=[*on_bits, "quadratize"], add_passes=())
    return compile_problem(program.problem, "dwave", options)


def embed_with(settings: Settings, program: Program, hardware: Hardware | None = None) -> Embedding:
    """Embed on `hardware`, by default the ideal graph that the settings name."""
    return embed(
        as_quadratic(program),
        hardware or ideal_hardware(settings.topology, settings.embed_size),
        seed=int(settings.seed),
        timeout=settings.embed_timeout,
        chain_strength=settings.chain_strength,
        cache=settings.embed_cache,
    )


def _annealer(choice: Any, settings: Settings, warn: Warn) -> Annealer:
    named = isinstance(choice, str)
    paid = choice == "qpu" or hasattr(choice, "client")
    prefix = settings.save_reads or ("qgcir" if paid else None)

    def open_device() -> Any:
        if choice == "mock":
            return mock_qpu(settings.topology, settings.embed_size, settings.sweeps, settings.seed)
        return connect(settings.solver) if named else choice

    return Annealer(
        choice if named else type(choice).__name__,
        open_device,
        partial(embed_with, settings),
        warn,
        settings.annealing_time,
        Path(prefix) if prefix else None,
        settings.sampler_options,
        owns_device=named,
    )
