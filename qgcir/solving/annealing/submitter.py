"""Send models to a device within its limits, and lose none of the reads that come back."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from qgcir.base.diagnostics import QgcError, error, plural, warning
from qgcir.solving.annealing.composites import embeds_itself, remote_part, solver_properties
from qgcir.solving.annealing.connection import submission_failure
from qgcir.solving.annealing.job import FETCH_LATER, Job
from qgcir.solving.annealing.parameters import access_time, checked_parameters, reads_per_submission
from qgcir.solving.annealing.read_log import ReadLog
from qgcir.solving.sampling.sampler import Batch, Warn, draw_seed, portions
from qgcir.targets.decoding.sample_files import unembed

# Makes the line of the log from a raw sample set and the solver's timing fields.
Line: TypeAlias = Callable[[Any, Mapping[str, float]], bytes]


@dataclass(eq=False)
class Submitter:
    """A series of submissions to `device`, with their totals. `options` are its parameters.

    Raw reads go to `log` before anything else is done with them. `labels` is as in `Hardware`.
    """

    device: Any
    options: Mapping[str, Any]
    warn: Warn
    labels: Sequence[Any] = ()
    log: ReadLog | None = None
    submissions: int = 0
    reads: int = 0
    timing: dict[str, float] = field(default_factory=dict)
    # Why the latest reads are on no disk. No more are then taken.
    unsaved: str | None = None
    _breaks: float = 0.0
    _job: Job | None = None

    def __post_init__(self) -> None:
        self.options = checked_parameters(self.device, self.options)

    @property
    def solver(self) -> str:
        return str(solver_properties(self.device).get("chip_id", type(self.device).__name__))

    @property
    def report(self) -> dict[str, Any]:
        return {
            "solver": self.solver,
            "submissions": self.submissions,
            "chain_break_fraction": self._breaks / self.reads if self.reads else None,
            "timing": dict(self.timing),
            "saved_reads": str(self.log.path) if self.log and self.log.lines else None,
        }

    @property
    def time_source(self) -> str:
        if "qpu_access_time" not in self.timing:
            return "measured"
        return "mock" if "mock" in self.solver.lower() else "qpu"

    @property
    def left_a_job(self) -> bool:
        return self._job is not None and not self._job.done

    def most_reads(self, qubits: int) -> int:
        """The reads that one submission of a model on so many qubits can take."""
        return self._gauges * reads_per_submission(self.device, self.options, qubits)

    def access_seconds(self, qubits: int, reads: int) -> float:
        """An estimate of the QPU access time that one such submission is billed for."""
        each = math.ceil(reads / self._gauges)
        return self._gauges * access_time(self.device, self.options, qubits, each) / 1e6

    def submit(
        self, bqm: Any, chains: list[list[int]], reads: int, line: Line, rng: np.random.Generator
    ) -> Iterator[Batch]:
        """Take `reads` reads of `bqm`: a batch for each submission, with a bit for each chain.

        After Ctrl-C the job is cancelled. If it was too late for that, its batch still comes,
        and the interrupt follows.
        """
        keep = partial(self._keep, line, chains)
        for count in portions(reads, self.most_reads(bqm.num_variables)):
            if self.unsaved:
                raise self._failure(error("output", self.unsaved))
            start = time.perf_counter()
            found, interrupted = self._run(self._sender(bqm, count, rng), keep)
            yield self._batch(found, chains, time.perf_counter() - start)
            if interrupted:
                raise KeyboardInterrupt

    @property
    def _gauges(self) -> int:
        """Ocean's spin reversals repeat a submission, with all of its reads, for each gauge."""
        return int(self.options.get("num_spin_reversal_transforms") or 1)

    def _sender(self, bqm: Any, reads: int, rng: np.random.Generator) -> Callable[[], Any]:
        known, options = getattr(self.device, "parameters", None) or (), {}
        if "num_reads" in known:
            options["num_reads"] = math.ceil(reads / self._gauges)
        if "seed" in known:
            options["seed"] = draw_seed(rng)
        if self.labels:
            bqm = bqm.relabel_variables({q: self.labels[q] for q in bqm.variables}, inplace=False)
        send = partial(self.device.sample, bqm, **{**options, **self.options})
        if not embeds_itself(self.device):
            return send
        # Its search for an embedding can be long, and only on this thread can Ctrl-C stop it.
        try:
            sent = send()
        except Exception as cause:
            raise self._failure(submission_failure(cause, self.device)) from None
        return lambda: sent

    def _run(self, send: Callable[[], Any], keep: Callable[[Any], None]) -> tuple[Any, bool]:
        """The saved sample set, and whether Ctrl-C came meanwhile."""
        before = self.log.path if self.log else None
        job = self._job = Job(send, keep)
        try:
            # Not through a composite, which would still have to work on the answer.
            job.finish(getattr(self.device, "client", None))
            return job.found, False
        except KeyboardInterrupt:
            job.wind_up(self.warn, self.log)
            if job.found is None:
                raise
            return job.found, True
        except Exception as cause:
            raise self._failure(submission_failure(cause, self.device, job.ids)) from None
        finally:
            self._tell_of_saving(job, before)

    def _keep(self, line: Line, chains: list[list[int]], found: Any) -> None:
        if self.labels:
            found.relabel_variables({label: qubit for qubit, label in enumerate(self.labels)})
        # A useless reply would make the whole log unreadable.
        if self.log and not _flaw(found, chains):
            try:
                self.log.keep(line(found, _timing_fields(found)))
            except Exception as cause:
                reason = getattr(cause, "strerror", None) or cause
                self.unsaved = f"cannot save reads to {self.log.path}: {reason}"

    def _tell_of_saving(self, job: Job, before: object) -> None:
        if self.unsaved:
            remedy = f"those of {job.name} count for the answer, and no more are taken"
            remedy += f"; {FETCH_LATER}" if remote_part(self.device) else ""
            self.warn(warning("output", self.unsaved, help=remedy))
        elif self.log and self.log.path != before:
            message = f"cannot save reads to {before}, so they are now in {self.log.path}"
            self.warn(warning("output", message, help="move that file and its map to a safe place"))

    def _batch(self, found: Any, chains: list[list[int]], seconds: float) -> Batch:
        reads, fields = int(found.record.num_occurrences.sum()), _timing_fields(found)
        self.submissions += self._gauges
        for key, value in fields.items():
            each = key.endswith("_per_sample")
            self.timing[key] = value if each else self.timing.get(key, 0.0) + value
        assert self._job is not None
        if flaw := _flaw(found, chains):
            raise self._failure(error("qpu", f"the reply to {self._job.name} {flaw}"))
        self.reads += reads
        samples, broken = unembed(found, chains)
        self._breaks += float(broken @ samples.counts)
        programming = 0.0
        if "qpu_access_time" in fields:
            parts = ("anneal", "readout", "delay")
            seconds = reads * sum(fields.get(f"qpu_{p}_time_per_sample", 0.0) for p in parts) / 1e6
            programming = fields.get("qpu_programming_time", 0.0) / 1e6
        return Batch(samples, seconds, programming, self.report)

    def _failure(self, failure: QgcError) -> QgcError:
        if not (self.log and self.log.lines):
            return failure
        remedy = f"{plural(self.reads, 'read')} arrived: `{self.log.command}`"
        return QgcError(replace(failure.diagnostic, help=remedy))


def _flaw(found: Any, chains: list[list[int]]) -> str | None:
    if not found.record.num_occurrences.any():
        return "holds no reads"
    if not set(found.variables).issuperset(qubit for chain in chains for qubit in chain):
        return "does not cover the model that was sent"
    return None


def _timing_fields(found: Any) -> dict[str, float]:
    fields = found.info.get("timing") or {}
    return {key: float(value) for key, value in fields.items() if isinstance(value, Real)}
