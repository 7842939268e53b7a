"""Sample on a QPU, on anything with its interface, or on a service that takes any model."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.deadline import Deadline
from qgcir.base.diagnostics import QgcError, warning
from qgcir.solving.annealing.embedding import Embedding
from qgcir.solving.annealing.hardware import Hardware
from qgcir.solving.annealing.submitter import Submitter
from qgcir.solving.paid.read_log import ReadLog
from qgcir.solving.sampling.local import SUPPLIED_READS
from qgcir.solving.sampling.sampler import Batch, Sampler, Warn
from qgcir.targets.cqm import constrained_model
from qgcir.targets.decoding.provenance import fingerprint
from qgcir.targets.decoding.sample_files import raw_reads_line
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program


@dataclass(eq=False)
class Remote(Sampler):
    """A sampler whose reads may be paid for. `open_device` is called only when they are needed."""

    name: str
    open_device: Callable[[], Any]
    warn: Warn
    options: Mapping[str, Any] = field(default_factory=dict)
    save_reads: Path | None = None
    owns_device: bool = False
    _latest: Submitter | None = field(default=None, init=False)
    free = False

    @cached_property
    def device(self) -> Any:
        return self.open_device()

    def submitter(self, labels: Sequence[Any] = ()) -> Submitter:
        """A new series of submissions. It saves its reads once it is given a `log`."""
        self._latest = Submitter(self.device, self.options, self.warn, labels)
        return self._latest

    def close(self) -> None:
        latest, failure = self._latest, sys.exception()
        if latest and latest.log and latest.log.lines and isinstance(failure, Exception):
            remedy = failure.diagnostic.help if isinstance(failure, QgcError) else None
            if latest.log.command not in (remedy or ""):
                message = "the run failed, but the reads that had arrived are saved"
                self.warn(warning("job", message, help=f"decode them with `{latest.log.command}`"))
        # Ocean's `close` would wait for a job that the user has chosen to leave behind.
        left_a_job = latest and latest.job and latest.job.running
        if self.owns_device and "device" in vars(self) and not left_a_job:
            self.device.close()

    def _batches(
        self,
        submitter: Submitter,
        program: Program,
        sent: tuple[Any, list[list[int]]],
        reads: int,
        rng: np.random.Generator,
    ) -> Iterator[Batch]:
        """`sent` is the model that stands for `program` on the device, and its chains."""
        (bqm, chains), model = sent, fingerprint(program.binary_terms)

        def line(found: Any, timing: Mapping[str, float]) -> bytes:
            return raw_reads_line(found, chains, model, timing)

        if self.save_reads:
            submitter.log = ReadLog.of_program(self.save_reads, program)
        try:
            for batch in submitter.submit(bqm, chains, reads, line, rng):
                self.time_source = submitter.time_source
                yield batch
        except QgcError:
            # Reads that no disk would take must at least reach the answer.
            if not (submitter.unsaved and submitter.reads):
                raise
        finally:
            if submitter.log:
                submitter.log.discard_if_empty()


@dataclass(eq=False, kw_only=True)
class Annealer(Remote):
    """The device is a structured dimod sampler, or a composite over one, so models are embedded."""

    find_embedding: Callable[[Program, Hardware, Deadline], Embedding]

    @cached_property
    def hardware(self) -> Hardware:
        return Hardware.of_sampler(self.device)

    def submitter(self, labels: Sequence[Any] = ()) -> Submitter:
        return super().submitter(self.hardware.labels)

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        submitter = self.submitter()
        embedding = self.find_embedding(program, self.hardware, self.deadline)
        for diagnostic in embedding.warnings:
            self.warn(diagnostic)
        sent = embedding.bqm, embedding.chains
        for batch in self._batches(submitter, program, sent, reads, rng):
            yield replace(batch, details={**batch.details, "embedding": embedding.report})


class Service(Remote):
    """The device takes a model as it is: an embedding composite, or a hybrid solver."""

    def default_reads(self, program: Program) -> int:
        return SUPPLIED_READS

    def model(self, program: Program) -> Any:
        return quadratic_model(program.binary_terms)

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        sent = self.model(program), [[v] for v in range(program.model.size)]
        for batch in self._batches(self.submitter(), program, sent, reads, rng):
            del batch.details["chain_break_fraction"]
            yield batch


class CqmSampler(Service):
    """The device has `sample_cqm`. It may cost money, so it is called once for a model."""

    constrained = True

    def model(self, program: Program) -> Any:
        return constrained_model(program)
