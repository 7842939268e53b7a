"""How likely a shot is to decode to the best solution."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.threads import in_threads
from qgcir.ir.codes import state_bits
from qgcir.problems.solution import Solution, best_row
from qgcir.targets.decoding.decoder import Decoder
from qgcir.targets.decoding.samples import Samples

# Past twice this many states, the lowest in energy are all decoded and the rest are sampled.
_DECODED = 1 << 19
_CHUNK = 1 << 13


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
