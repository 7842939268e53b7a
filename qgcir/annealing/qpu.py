"""Sample on a QPU, or on anything with its interface: embed, submit, save, unembed."""

from __future__ import annotations

import shlex
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.annealing.connection import submission_failure
from qgcir.annealing.embedding import Embedding
from qgcir.annealing.hardware import Hardware
from qgcir.annealing.read_log import ReadLog
from qgcir.base.diagnostics import QgcError, error, plural
from qgcir.decoding.provenance import fingerprint
from qgcir.decoding.sample_files import raw_reads_line, unembed
from qgcir.sampling.sampler import Batch, Sampler, Warn, portions
from qgcir.targets.program import Program

# Microseconds, on the safe side, for the readout and the delay that follow each anneal.
_READOUT = 350.0


@dataclass(eq=False)
class Annealer(Sampler):
    """`open_device` gives a structured dimod sampler. It is called only when reads are needed."""

    name: str
    open_device: Callable[[], Any]
    find_embedding: Callable[[Program, Hardware], Embedding]
    warn: Warn
    annealing_time: float | None = None
    save_reads: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    owns_device: bool = True
    free = False

    @cached_property
    def device(self) -> Any:
        return self.open_device()

    def close(self) -> None:
        if self.owns_device and "device" in vars(self):
            self.device.close()

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        options = dict(self.options)
        if self.annealing_time is not None:
            options["annealing_time"] = self.annealing_time
        most = reads_per_submission(self.device.properties, options)
        hardware = Hardware.of_sampler(self.device)
        embedding = self.find_embedding(program, hardware)
        for diagnostic in embedding.warnings:
            self.warn(diagnostic)
        log = ReadLog(self.save_reads, program) if self.save_reads else None
        model, taken, breaks = fingerprint(program.binary_terms), 0, 0.0
        timing: dict[str, float] = {}
        try:
            for number, count in enumerate(portions(reads, most), 1):
                start = time.perf_counter()
                found = self._submit(embedding, {"num_reads": count, **options}, log, taken)
                seconds = time.perf_counter() - start
                fields = _timing_fields(found)
                if log:
                    self._save(log, raw_reads_line(found, embedding.chains, model, fields))
                samples, broken = unembed(found, embedding.chains)
                taken += int(samples.counts.sum())
                breaks += float(broken @ samples.counts)
                for key, value in fields.items():
                    each = key.endswith("_per_sample")
                    timing[key] = value if each else timing.get(key, 0.0) + value
                details = {
                    "solver": hardware.name,
                    "embedding": embedding.report,
                    "submissions": number,
                    "chain_break_fraction": breaks / taken,
                    "timing": dict(timing),
                    "saved_reads": str(log.path) if log else None,
                }
                programming = 0.0
                if "qpu_access_time" in fields:
                    self.time_source = "mock" if "mock" in hardware.name.lower() else "qpu"
                    seconds, programming = _qpu_seconds(fields, int(samples.counts.sum()))
                yield Batch(samples, seconds, programming, details)
        finally:
            if log:
                log.discard_if_empty()

    def _submit(
        self, embedding: Embedding, options: dict[str, Any], log: ReadLog | None, taken: int
    ) -> Any:
        if "num_reads" not in self.device.parameters:
            del options["num_reads"]
        try:
            found = self.device.sample(embedding.bqm, **options)
            found.resolve()
        except Exception as cause:
            failure = submission_failure(cause, self.device).diagnostic
            if log and taken:
                command = shlex.join(["qgcc", "decode", str(log.map), str(log.path)])
                failure = replace(failure, help=f"{plural(taken, 'read')} arrived: `{command}`")
            raise QgcError(failure) from None
        return found

    @staticmethod
    def _save(log: ReadLog, line: bytes) -> None:
        try:
            log.append(line)
        except OSError as cause:
            message = f"cannot save reads to {log.path}: {cause.strerror}"
            raise error("output", message, help="those that came before are in it") from None


def reads_per_submission(properties: Mapping[str, Any], options: Mapping[str, Any]) -> int:
    """The most reads that fit the solver's limits on their number and on their total time."""

    def setting(name: str) -> float:
        return float(options.get(name, properties.get(f"default_{name}", 0.0)))

    anneal = setting("annealing_time")
    if "annealing_time" in options:
        kind = "fast_anneal_time" if options.get("fast_anneal") else "annealing_time"
        low, high = properties.get(f"{kind}_range", (0, anneal))
        if not low <= anneal <= high:
            message = f"this solver anneals for {low:g} to {high:g} microseconds, not {anneal:g}"
            raise error("options", message, help="change --annealing-time")
    if schedule := options.get("anneal_schedule"):
        anneal = schedule[-1][0]
    most = int(properties.get("num_reads_range", (1, 10_000))[1])
    if "problem_run_duration_range" in properties:
        room = properties["problem_run_duration_range"][1] - setting("programming_thermalization")
        most = min(most, int(room // (anneal + _READOUT + setting("readout_thermalization"))))
    return max(1, most)


def _timing_fields(found: Any) -> dict[str, float]:
    fields = found.info.get("timing") or {}
    return {key: float(value) for key, value in fields.items() if isinstance(value, Real)}


def _qpu_seconds(fields: Mapping[str, float], reads: int) -> tuple[float, float]:
    """The time that the reads took, and the time to program the QPU."""
    parts = ("anneal", "readout", "delay")
    each = sum(fields.get(f"qpu_{part}_time_per_sample", 0.0) for part in parts)
    return each * reads / 1e6, fields.get("qpu_programming_time", 0.0) / 1e6
