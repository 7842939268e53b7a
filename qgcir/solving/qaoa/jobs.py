"""One job on a Qiskit sampler primitive, whose shots may be paid for and so are never lost."""

from __future__ import annotations

import json
import shlex
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgcir.base.diagnostics import QgcError, QgcWarning, error, warning
from qgcir.solving.annealing.read_log import ReadLog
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
    job = None
    try:
        job = sampler.run([circuit], shots=shots)
        counts = qiskit_counts(job.result())
        saved = _save(log, job, counts)
    except KeyboardInterrupt:
        if job is not None:
            _warn(f"interrupted: the job {_job_id(job)} {_wind_up(job, log)}")
        raise
    except Exception as cause:
        raise sampler_failure(sampler, cause, job) from cause
    finally:
        if log:
            log.discard_if_empty()
    return as_samples(counts, program.model.size), {"job_id": _job_id(job), "saved_reads": saved}


def sampler_failure(sampler: Any, cause: Exception, job: Any = None) -> QgcError:
    message = f"the sampler {type(sampler).__name__} failed: {type(cause).__name__}: {cause}"
    if job is None or is_simulator(sampler):
        return error("sampler", message)
    remedy = f"if the job {_job_id(job)} finishes after all, pass its result to `decode`"
    return error("sampler", message, help=remedy)


def _wind_up(job: Any, log: ReadLog | None) -> str:
    """Cancel the job, or keep its shots if it is too late for that. Says what became of it."""
    # A service can fail in any way here, and the job's id must still be shown.
    with suppress(Exception):
        if not _is_done(job) and job.cancel() is not False:
            return "was cancelled"
    with suppress(Exception):
        if _is_done(job) and log and _save(log, job, qiskit_counts(job.result())):
            command = shlex.join(["qgcc", "decode", str(log.map), str(log.path)])
            return f"had finished, and its shots are saved: `{command}`"
    return "could not be cancelled; once it finishes, pass its result to `decode`"


def _is_done(job: Any) -> bool:
    with suppress(Exception):
        return bool(job.done())
    return False


def _save(log: ReadLog | None, job: Any, counts: dict[str, int]) -> str | None:
    if log is None:
        return None
    try:
        if not log.path.stat().st_size:
            log.append((json.dumps({"job_id": _job_id(job), "counts": counts}) + "\n").encode())
    except OSError as cause:
        _warn(f"cannot save the shots of the job {_job_id(job)} to {log.path}: {cause.strerror}")
        return None
    return str(log.path)


def _job_id(job: Any) -> str | None:
    return str(job.job_id()) if hasattr(job, "job_id") else None


def _warn(message: str) -> None:
    warnings.warn(warning("job", message).render(), QgcWarning, stacklevel=2)
