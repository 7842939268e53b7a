"""Jobs on a Qiskit sampler primitive, whose shots may be paid for and so are never lost."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

from qgcir.base.diagnostics import QgcError, error
from qgcir.circuits.devices.device import Device
from qgcir.circuits.devices.reading import read_device
from qgcir.solving.paid.bill import Bill, JobPrice
from qgcir.solving.paid.job import Job
from qgcir.solving.paid.read_log import ReadLog
from qgcir.targets.circuit_angles import Angles, ramp_angles
from qgcir.targets.decoding.samples import qiskit_counts
from qgcir.targets.noise import Noise, circuit_errors
from qgcir.targets.program import Program

_SIMULATORS = (
    *("qiskit_aer.", "qiskit.providers.", "qiskit.primitives.statevector"),
    "qiskit_ibm_runtime.fake_provider.",
)
# IBM's estimate of what it bills: for a job, and for a shot, most of which is the delay before it.
_JOB_SECONDS, _SHOT_SECONDS, _DELAY = 2.0, 0.00035, 0.00025
# Its limit for all the circuits of a job.
_MOST_SHOTS = 10_000_000
# Twirling rounds a circuit's shots up, by at most so many.
_TWIRLED_SHOTS = 64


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


class QiskitService:
    """A sampler, with its backend's limits and price. `job_ids` has those of its jobs so far."""

    def __init__(self, sampler: Any, bill: Bill) -> None:
        self.sampler, self.bill, self.warn = sampler, bill, bill.warn
        self.backend = backend_of(sampler)
        self.job_ids: list[str] = []
        # Why the latest shots are on no disk. No more are then taken.
        self.unsaved: str | None = None

    @cached_property
    def device(self) -> Device | None:
        """None if there is no backend, or it couples all its qubits."""
        if getattr(self.backend, "coupling_map", None) is None:
            return None
        return read_device(self.backend)

    @property
    def has_price(self) -> bool:
        """A snapshot of an IBM machine has one too, so that a run can be rehearsed."""
        is_ibm = type(self.backend).__module__.startswith("qiskit_ibm_runtime.")
        return is_ibm or self.bill.budget is not None or not is_simulator(self.sampler)

    def circuit(self, program: Program, angles: Angles, seed: int | None) -> Any:
        """One that the backend will take."""
        from qgcir.solving.qaoa.fitting import circuit_for

        try:
            circuit = circuit_for(self.backend, self.device, program, angles, seed)
        except QgcError:
            raise
        except Exception as cause:
            raise sampler_failure(self.sampler, cause) from cause
        if self._option("twirling", "enable_gates") is True and "rzz" in circuit.count_ops():
            remedy = "turn `twirling.enable_gates` off, or use a backend without fractional gates"
            raise error("sampler", "the sampler cannot twirl the circuit's RZZ gates", help=remedy)
        return circuit

    def errors(self, circuit: Any) -> float:
        """Minus the logarithm of the share of error-free shots, or 0 if no rate is known."""
        target = getattr(self.backend, "target", None)
        return 0.0 if target is None else circuit_errors(circuit, target)

    def noise(self, program: Program, seed: int | None) -> Noise | None:
        def errors(layers: int) -> float:
            return self.errors(self.circuit(program, ramp_angles(program.terms, layers), seed))

        return Noise.of(errors) if self.backend is not None else None

    def price(self, circuits: Sequence[Any] = (), count: int = 1) -> JobPrice:
        """By IBM's estimate, for the `circuits`, or else for `count` short ones."""
        delay = self._option("execution", "rep_delay")
        delay = delay if isinstance(delay, float) else self._stated("default_rep_delay", _DELAY)
        longest = max(map(self._duration, circuits), default=0.0)
        each_shot = max(_SHOT_SECONDS, delay + max(longest, _SHOT_SECONDS - _DELAY))
        twirls = any(self._option("twirling", f"enable_{w}") is True for w in ("gates", "measure"))
        spare = _TWIRLED_SHOTS * (len(circuits) or count) * each_shot if twirls else 0
        return JobPrice("QPU time at IBM's rates", _JOB_SECONDS + spare, each_shot, _MOST_SHOTS)

    def run(
        self,
        circuits: Sequence[Any],
        shots: int,
        log: ReadLog | None,
        line: Callable[[str | None, list[dict[str, int]]], bytes],
    ) -> tuple[list[dict[str, int]], bool]:
        """One job with `shots` of each circuit: their counts, and whether Ctrl-C came too late.

        The log's `line` is made from the job's id and those counts, before they are read.
        """
        if self.unsaved:
            raise error("output", self.unsaved)
        copies = self.copies(len(circuits), shots)

        def counts(result: Any) -> list[dict[str, int]]:
            pubs = list(result)
            return [
                qiskit_counts(pubs[i * copies : (i + 1) * copies]) for i in range(len(circuits))
            ]

        pubs = [circuit for circuit in circuits for _ in range(copies)]
        send = partial(self.sampler.run, pubs, shots=shots // copies)
        job = QiskitJob(self.sampler, send, lambda result: line(job.id, counts(result)))
        self.bill.charge(estimate := self.price(circuits).seconds(shots * len(circuits)))
        try:
            result = job.run(log, self.warn)
        finally:
            self.job_ids += job.ids
        if billed := job.usage():
            self.bill.correct(estimate, billed)
        self.unsaved = job.unsaved
        return counts(result), job.interrupted

    def copies(self, circuits: int, shots: int) -> int:
        """How often each circuit must stand in the job, if the backend limits a circuit's shots."""
        least = -(-shots // self._stated("max_shots", shots))
        copies = next((count for count in range(least, 2 * least + 8) if not shots % count), least)
        if circuits * shots > _MOST_SHOTS or circuits * copies > self._stated(
            "max_experiments", copies * circuits
        ):
            message = f"{circuits * shots:,} shots are more than the sampler takes in one job"
            raise error("options", message, help="ask for fewer reads")
        return copies

    def _option(self, group: str, name: str) -> Any:
        return getattr(getattr(getattr(self.sampler, "options", None), group, None), name, None)

    def _stated(self, name: str, default: Any) -> Any:
        """An entry of an IBM backend's configuration."""
        with suppress(Exception):
            return (
                getattr(self.backend, name, None)
                or getattr(self.backend.configuration(), name)
                or default
            )
        return default

    def _duration(self, circuit: Any) -> float:
        with suppress(Exception):
            return float(circuit.estimate_duration(self.backend.target))
        return 0.0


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

    def usage(self) -> float:
        """The seconds that the service billed, or 0 if it does not say."""
        with suppress(Exception):
            return float(self.sent.usage())
        return 0.0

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
