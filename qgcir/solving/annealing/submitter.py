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

from qgcir.base.diagnostics import QgcError, Warn, error, plural
from qgcir.solving.annealing.composites import solver_properties, takes
from qgcir.solving.annealing.connection import OceanJob
from qgcir.solving.annealing.parameters import checked_parameters, gauges
from qgcir.solving.paid.bill import Bill, JobPrice
from qgcir.solving.paid.read_log import ReadLog
from qgcir.solving.reads import Batch
from qgcir.solving.solver import draw_seed
from qgcir.targets.decoding.sample_files import unembed
from qgcir.targets.decoding.samples import as_samples

# Makes the line of the log from a raw sample set and the solver's timing fields.
Line: TypeAlias = Callable[[Any, Mapping[str, float]], bytes]


@dataclass(eq=False)
class Submitter:
    """A series of submissions to `device`, with their totals. `options` are its parameters.

    Raw reads go to `log` before anything else is done with them. `labels` is as in `Hardware`.
    If the `price` is known, each submission is charged to the `bill`, and none passes its budget.
    """

    device: Any
    options: Mapping[str, Any]
    warn: Warn
    bill: Bill
    labels: Sequence[Any] = ()
    price: JobPrice | None = None
    log: ReadLog | None = None
    submissions: int = 0
    reads: int = 0
    timing: dict[str, float] = field(default_factory=dict)
    _breaks: float = 0.0
    job: OceanJob | None = None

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
    def unsaved(self) -> str | None:
        """Why the latest reads are on no disk. No more are then taken."""
        return self.job.unsaved if self.job else None

    def submit(
        self, bqm: Any, chains: list[list[int]], reads: int, line: Line, rng: np.random.Generator
    ) -> Iterator[Batch]:
        """Take `reads` reads of `bqm`: a batch for each submission, with a bit for each chain.

        After Ctrl-C the job is cancelled. If it was too late for that, its batch still comes,
        and the interrupt follows.
        """

        def raw_line(found: Any) -> bytes | None:
            found = self._on_qubits(found)
            # A useless reply would make the whole log unreadable.
            return None if _flaw(found, chains) else line(found, _timing_fields(found))

        most = self.price.most_reads if self.price else reads
        try:
            for taken in range(0, reads, most):
                count = min(most, reads - taken)
                if self.unsaved:
                    raise error("output", self.unsaved)
                if self.price and not (count := self.bill.affordable(self.price, count)):
                    return
                start, estimate = (
                    time.perf_counter(),
                    self.price.seconds(count) if self.price else 0,
                )
                self.bill.charge(estimate)
                job = self.job = OceanJob(self.device, self._sender(bqm, count, rng), raw_line)
                job.run(self.log, self.warn)
                self._correct_bill(estimate, _timing_fields(job.result))
                yield self._batch(job, chains, time.perf_counter() - start)
                if job.interrupted:
                    raise KeyboardInterrupt
        except QgcError as failure:
            if not (self.log and self.log.lines):
                raise
            remedy = f"{plural(self.reads, 'read')} arrived: `{self.log.command}`"
            raise QgcError(replace(failure.diagnostic, help=remedy)) from None

    def _correct_bill(self, estimate: float, timing: Mapping[str, float]) -> None:
        billed = timing.get("charge_time", timing.get("qpu_access_time", 0.0)) / 1e6
        # A mock's times are constants, and a rehearsal should spend what the real run would.
        if billed > (estimate if "mock" in self.solver.lower() else 0):
            self.bill.correct(estimate, billed)

    def _sender(self, bqm: Any, reads: int, rng: np.random.Generator) -> Callable[[], Any]:
        options = {}
        if takes(self.device, "num_reads"):
            options["num_reads"] = math.ceil(reads / gauges(self.options))
        if takes(self.device, "seed"):
            options["seed"] = draw_seed(rng)
        if self.labels:
            bqm = bqm.relabel_variables({q: self.labels[q] for q in bqm.variables}, inplace=False)
        sample = self.device.sample_cqm if hasattr(bqm, "constraints") else self.device.sample
        return partial(sample, bqm, **{**options, **self.options})

    def _on_qubits(self, found: Any) -> Any:
        """The reply as bits or spins of numbered qubits. A CQM's comes as integers or floats."""
        if found.vartype.name not in ("BINARY", "SPIN"):
            samples = as_samples(found, len(found.variables))
            return found.from_samples(samples.bits, "BINARY", 0, found.info, samples.counts)
        qubits = {label: qubit for qubit, label in enumerate(self.labels)}
        return found.relabel_variables(qubits, inplace=False) if qubits else found

    def _batch(self, job: OceanJob, chains: list[list[int]], seconds: float) -> Batch:
        found = self._on_qubits(job.result)
        reads, fields = int(found.record.num_occurrences.sum()), _timing_fields(found)
        self.submissions += gauges(self.options)
        for key, value in fields.items():
            each = key.endswith("_per_sample")
            self.timing[key] = value if each else self.timing.get(key, 0.0) + value
        if flaw := _flaw(found, chains):
            raise error("qpu", f"the reply to {job.name} {flaw}")
        self.reads += reads
        samples, broken = unembed(found, chains)
        if "chain_break_fraction" in found.record.dtype.names:  # From a composite that embeds.
            broken = found.record.chain_break_fraction
        self._breaks += float(broken @ samples.counts)
        programming = 0.0
        if "qpu_access_time" in fields:
            parts = ("anneal", "readout", "delay")
            seconds = reads * sum(fields.get(f"qpu_{p}_time_per_sample", 0.0) for p in parts) / 1e6
            programming = fields.get("qpu_programming_time", 0.0) / 1e6
        return Batch(samples, seconds, programming, self.report)


def _flaw(found: Any, chains: list[list[int]]) -> str | None:
    if not found.record.num_occurrences.any():
        return "holds no reads"
    if not set(found.variables).issuperset(qubit for chain in chains for qubit in chain):
        return "does not cover the model that was sent"
    return None


def _timing_fields(found: Any) -> dict[str, float]:
    hybrid = {key: found.info.get(key) for key in ("charge_time", "run_time")}
    fields = {**hybrid, **(found.info.get("timing") or {})}
    return {key: float(value) for key, value in fields.items() if isinstance(value, Real)}
