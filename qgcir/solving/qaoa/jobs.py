"""One job on a Qiskit sampler primitive, whose shots may be paid for and so are never lost."""

from __future__ import annotations

import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgcir.base.diagnostics import Diagnostic, QgcError, QgcWarning, error
from qgcir.solving.paid.job import Job
from qgcir.solving.paid.read_log import ReadLog
from qgcir.targets.decoding.samples import Samples, as_samples, qiskit_counts
from qgcir.targets.program import Program

_SIMULATORS = (
    *("qiskit_aer.", "qiskit.providers.", "qiskit.primitives.statevector"),
    "qiskit_ibm_runtime.fake_provider.",
)


def backend_of(sampler: Any) -> Any:
    """A property on Qiskit's samplers, a method on IBM's, and private on Aer's. May be None."""
    backend = getattr(sampler, "backend", None)
    if backend is None:
        return getattr(sampler, "_backend", None)
    return backend() if callable(backend) else backend


def is_simulator(sampler: Any) -> bool:
    """False means only that it is not known to be one."""
    backend = backend_of(sampler)
    return type(sampler if backend is None else backend).__module__.startswith(_SIMULATORS)


def run_job(
    program: Program, sampler: Any, circuit: Any, shots: int, save_reads: str | Path | None
) -> tuple[Samples, dict[str, Any]]:
    """The shots, and the report's entries on the job. They are on disk before they are read."""
    if save_reads is None and not is_simulator(sampler):
        save_reads = "qgcir"
    log = ReadLog.of_program(Path(save_reads), program) if save_reads else None

    def line(result: Any) -> bytes:
        return f"{json.dumps({'job_id': job.id, 'counts': qiskit_counts(result)})}\n".encode()

    job = QiskitJob(sampler, lambda: sampler.run([circuit], shots=shots), line)
    try:
        result = job.run(log, _warn)
    finally:
        if log:
            log.discard_if_empty()
    if job.interrupted:
        raise KeyboardInterrupt
    entries = {"job_id": job.id, "saved_reads": str(log.path) if log and log.lines else None}
    return as_samples(qiskit_counts(result), program.model.size), entries


class QiskitJob(Job):
    """What is sent is the primitive's job. Its service can fail in any way at any call."""

    noun, left_behind = "the job", "could not be cancelled"
    fetch_later = "once it finishes, pass its result to `decode`"
    _cancelled = False

    @property
    def id(self) -> str | None:
        return str(self.sent.job_id()) if hasattr(self.sent, "job_id") else None

    @property
    def ids(self) -> list[str]:
        return [self.id] if self.id else []

    def _fetch(self) -> Any:
        return self.sent.result()

    def _reconnect(self, cause: Exception) -> bool:
        with suppress(Exception):
            return self._is_done() or not self.sent.in_final_state()
        return False

    def _cancel(self) -> bool:
        with suppress(Exception):
            self._cancelled = not self._is_done() and self.sent.cancel() is not False
        # One that is not done may sit in a queue for hours.
        return not self._cancelled and self._is_done()

    def _was_cancelled(self) -> bool:
        return self._cancelled

    def _error(self, cause: Exception) -> QgcError:
        if self.sent is None or is_simulator(self.sampler):
            return sampler_failure(self.sampler, cause)
        remedy = f"if {self.name} finishes after all, pass its result to `decode`"
        return sampler_failure(self.sampler, cause, remedy)

    def _is_done(self) -> bool:
        with suppress(Exception):
            return bool(self.sent.done())
        return False


def sampler_failure(sampler: Any, cause: Exception, remedy: str | None = None) -> QgcError:
    message = f"the sampler {type(sampler).__name__} failed: {type(cause).__name__}: {cause}"
    return error("sampler", message, help=remedy)


def _warn(diagnostic: Diagnostic) -> None:
    warnings.warn(diagnostic.render(), QgcWarning, stacklevel=2)
