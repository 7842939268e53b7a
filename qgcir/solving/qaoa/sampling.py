"""Choose the angles, sample the circuit, and say how well it did."""

from __future__ import annotations

import json
import math
import warnings
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.deadline import Deadline
from qgcir.base.diagnostics import Diagnostic, QgcWarning, error
from qgcir.base.exact import Array
from qgcir.base.threads import in_threads
from qgcir.ir.codes import state_bits
from qgcir.problems.solution import Solution, best_row
from qgcir.solving.paid.bill import Bill
from qgcir.solving.paid.read_log import ReadLog
from qgcir.solving.qaoa.choice import check_seed, search_angles
from qgcir.solving.qaoa.jobs import QiskitService, is_simulator
from qgcir.solving.qaoa.simulation import MAX_QUBITS, Simulation, too_many_qubits
from qgcir.targets.circuit import check_gamma, cost_circuit
from qgcir.targets.circuit_angles import Angles, ChosenAngles, is_auto, read_angles
from qgcir.targets.decoding.decoder import Decoder
from qgcir.targets.decoding.samples import Samples, as_samples
from qgcir.targets.noise import best_layers, program_noise, signal_warnings
from qgcir.targets.program import Program

DEFAULT_LAYERS = 3
DEFAULT_SHOTS = 1024
# Past twice this many states, the lowest in energy are all decoded and the rest are sampled.
_DECODED = 1 << 19
_CHUNK = 1 << 13


@dataclass(frozen=True, eq=False)
class QaoaRun:
    """The shots, which `Compiled.decode` takes as `samples.bits`, and a report fit for JSON."""

    samples: Samples
    report: dict[str, Any]


def sample_qaoa(
    compiled: Program,
    *,
    layers: Any = None,
    shots: int = DEFAULT_SHOTS,
    seed: int | None = None,
    sampler: Any = None,
    angles: Any = None,
    save_reads: str | Path | None = None,
    deadline: float = math.inf,
) -> QaoaRun:
    """Sample QAOA, with 3 layers unless `layers` or `angles` say otherwise.

    `layers="auto"` chooses them by the error rates of the sampler's backend, or else of the device.

    Angles that are not given are those of `choose_angles`. A Qiskit `sampler` primitive, if there
    is one, gets one job, which may be too wide to simulate.
    Its shots go to a file with the prefix `save_reads`: by default `qgcir`, unless it simulates.
    At `deadline`, a value of `time.monotonic()`, the search stops with the best angles so far.
    """
    service = sampler
    if sampler is not None and not isinstance(sampler, QiskitService):
        service = QiskitService(sampler, Bill(None, _warn))
    _check_request(shots, seed, service.sampler if service else None)
    if save_reads is not None and sampler is None:
        raise error("options", "`save_reads` is for the shots of a `sampler`")
    angles = None if is_auto(angles) else angles
    if is_auto(layers):
        cost_circuit(compiled)  # Refuses a target without one.
        noise = service.noise(compiled, seed) if service else None
        layers = best_layers(noise or program_noise(compiled), compiled.model.size)
    layers, fixed = read_angles(compiled.spin_terms, layers, angles, DEFAULT_LAYERS)
    layer, decoder, size = cost_circuit(compiled), compiled.decoder, compiled.model.size
    if fixed:
        check_gamma(layer, max(map(abs, fixed.gamma)))
    fits = size + decoder.ancillas <= MAX_QUBITS
    if not fits and service is None:
        raise too_many_qubits(compiled)
    simulation = Simulation(compiled) if fits and size else None
    if fixed is None:
        chosen = search_angles(compiled, simulation, layers, seed, Deadline(deadline))
    elif isinstance(angles, ChosenAngles):
        chosen = angles
    else:
        chosen = ChosenAngles.of(fixed, "ramp" if isinstance(angles, str) else "given")

    if not size:
        samples = Samples(np.zeros((1, 0), dtype=np.int8), np.array([shots]))
        chances = chances_over_states(decoder, np.ones(1), np.zeros(1))
        origin = _origin(None, True, "the model has no qubits, so no circuit was run")
    elif simulation is None:
        samples, origin = _run_job(compiled, service, chosen, shots, seed, save_reads)
        chances = chances_over_shots(decoder, samples)
    else:
        probabilities = simulation.probabilities(chosen)
        chances = chances_over_states(decoder, probabilities, simulation.energies, simulation.valid)
        if service is None:
            samples = _draw(probabilities, size, shots, seed)
            origin = _origin("state vector", True, "a noiseless simulation, not a quantum computer")
        else:
            samples, origin = _run_job(compiled, service, chosen, shots, seed, save_reads)
            measured = share_of_shots(decoder, samples, chances.best)
            chances = replace(chances, circuit=measured, exact=False)
    report = {
        "layers": layers,
        "shots": int(samples.counts.sum()),
        **chosen.report,
        "simulator_runs": simulation.runs if simulation else 0,
        **_chance_entries(chances),
        "error_free_share": None,
        **origin,
    }
    return QaoaRun(samples, report)


def _check_request(shots: object, seed: object, sampler: Any) -> None:
    if not isinstance(shots, Integral) or not 1 <= int(shots) < 2**62:
        raise error("options", f"the shots must be a whole number, 1 or more, not {shots!r}")
    check_seed(seed)
    if sampler is not None:
        from qiskit.primitives import BaseSamplerV2

        if not isinstance(sampler, BaseSamplerV2):
            message = f"a {type(sampler).__name__} is not a Qiskit sampler primitive"
            raise error("options", message, help="pass a SamplerV2, such as StatevectorSampler()")


def _draw(probabilities: Any, variables: int, shots: int, seed: int | None) -> Samples:
    counts = np.random.default_rng(seed).multinomial(shots, probabilities)
    states = np.flatnonzero(counts)
    return Samples(state_bits(states, variables), counts[states])


def _run_job(
    program: Program,
    service: QiskitService,
    angles: Angles,
    shots: int,
    seed: int | None,
    save_reads: str | Path | None,
) -> tuple[Samples, dict[str, Any]]:
    """The shots, and the report's entries on the job."""
    circuit = service.circuit(program, angles, seed)
    share = math.exp(-errors) if (errors := service.errors(circuit)) else None
    for found in signal_warnings(len(angles.gamma), share):
        service.warn(found)
    service.copies(1, shots)  # Refuses too many.
    if service.has_price:
        shots = service.bill.quote(service.price([circuit]), shots, "shot")
    if save_reads is None and not is_simulator(service.sampler):
        save_reads = "qgcir"
    log = ReadLog.of_program(Path(save_reads), program) if save_reads else None

    def line(job_id: str | None, counts: list[dict[str, int]]) -> bytes:
        return f"{json.dumps({'job_id': job_id, 'counts': counts[0]})}\n".encode()

    earlier = len(service.job_ids)
    try:
        (counts,), interrupted = service.run([circuit], shots, log, line)
    finally:
        if log:
            log.discard_if_empty()
    if interrupted:
        raise KeyboardInterrupt
    return as_samples(counts, program.model.size), {
        **origin_of(service.sampler),
        "error_free_share": share,
        "job_id": next(iter(service.job_ids[earlier:]), None),
        "saved_reads": str(log.path) if log and log.lines else None,
    }


def origin_of(sampler: Any) -> dict[str, Any]:
    name = type(sampler).__name__
    if is_simulator(sampler):
        return _origin(name, True, f"a simulation by {name}, not a quantum computer")
    return _origin(name, None, f"sampled by {name}, which may or may not be a simulation")


def _warn(diagnostic: Diagnostic) -> None:
    warnings.warn(diagnostic.render(), QgcWarning, stacklevel=2)


def _origin(sampler: str | None, simulated: bool | None, note: str) -> dict[str, Any]:
    return {"sampler": sampler, "simulated": simulated, "note": note}


def _chance_entries(chances: Chances) -> dict[str, Any]:
    return {
        "best_objective": chances.best.objective,
        "best_feasible": chances.best.feasible,
        "best_probability": chances.circuit,
        "random_probability": chances.random,
        "probabilities_exact": chances.exact,
    }


@dataclass(frozen=True)
class Chances:
    """The chance of a solution as good as `best`: under the circuit, and from a random state."""

    best: Solution
    circuit: float
    random: float | None
    exact: bool


def chances_over_states(
    decoder: Decoder, probabilities: Array, energies: Array, valid: Array | None = None
) -> Chances:
    """`best` is the best that any state decodes to, whatever its energy.

    If the circuit keeps to the states numbered `valid`, only those count, for guessing too.
    """
    if valid is not None:
        probabilities, energies = probabilities[valid], energies[valid]
    states, weights = np.arange(len(energies)), np.ones(min(len(energies), 2 * _DECODED))
    if len(states) > len(weights):
        lowest, rest = np.split(np.argpartition(energies, _DECODED), [_DECODED])
        states = np.concatenate([lowest, np.random.default_rng(0).choice(rest, _DECODED)])
        weights[_DECODED:] = len(rest) / _DECODED
    numbers = states if valid is None else valid[states]
    best, hits = _best_rows(decoder, state_bits(numbers, decoder.variables))
    circuit = min(1.0, float(probabilities[states[hits]] @ weights[hits]))
    random = float(weights[hits].sum() / len(energies))
    return Chances(best, circuit, random, exact=len(states) == len(energies))


def chances_over_shots(decoder: Decoder, samples: Samples) -> Chances:
    """`best` is the best of the shots, and nothing is known of random guessing."""
    best, hits = _best_rows(decoder, samples.bits)
    return Chances(best, float(samples.counts[hits].sum() / samples.counts.sum()), None, False)


def share_of_shots(decoder: Decoder, samples: Samples, best: Solution) -> float:
    """The share of the shots that decode to a solution as good as `best`."""
    found, hits = _best_rows(decoder, samples.bits)
    if (not found.feasible, found.exact_objective) > (not best.feasible, best.exact_objective):
        return 0.0
    return float(samples.counts[hits].sum() / samples.counts.sum())


def _best_rows(decoder: Decoder, bits: Array) -> tuple[Solution, Array]:
    """The best solution among the rows, and all the rows that tie with it."""
    problem = decoder.problem

    def best_of_chunk(start: int) -> tuple[Array, tuple[int, Fraction], Array]:
        labellings = decoder.labellings(bits[start : start + _CHUNK])
        violations = problem.violations(labellings)
        closest = np.flatnonzero(violations == violations.min())
        objectives = problem.objectives(labellings[closest])
        tied = closest[objectives.numerators == objectives.numerators.min()]
        return labellings[tied[0]].copy(), (int(violations.min()), objectives.min()), start + tied

    leaders, ranks, ties = zip(*in_threads(best_of_chunk, range(0, len(bits), _CHUNK)), strict=True)
    least = min(ranks)
    best = Solution.of(problem, leaders[best_row(problem, np.array(leaders))])
    return best, np.concatenate(
        [rows for rank, rows in zip(ranks, ties, strict=True) if rank == least]
    )
