"""Grover adaptive search, simulated without noise."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error, plural
from qgcir.base.exact import Array
from qgcir.base.options import Options
from qgcir.circuits.oracles.conditions import label_reader
from qgcir.compiler.driver import options_for, plan
from qgcir.ir import Model
from qgcir.ir.codes import state_bits
from qgcir.pipeline.manager import run_passes
from qgcir.problems.problem import Problem
from qgcir.solving.reads import Batch
from qgcir.solving.solver import Rows, Sampler
from qgcir.targets.decoding.samples import Samples
from qgcir.targets.program import Program

MAX_VARIABLES = 24
_STATES_AT_ONCE = 2**15
# Boyer, Brassard, Høyer and Tapp let the iterations grow by this factor after each miss.
_GROWTH = 6 / 5
# At full length a try finds a marked state with a chance of about a half, and at least a quarter.
_LAST_TRIES = 20
_NOTE = "a noiseless simulation, from a table of what the oracle marks; no quantum hardware"


class Amplifier:
    """Measurements after Grover iterations.

    The iterations keep all marked amplitudes equal, and all others too, so two numbers are the
    whole state. `values` has the oracle's value for each state, and span + 1 if it is infeasible.
    """

    def __init__(self, values: Array) -> None:
        self.values = values
        self._order = np.argsort(values, kind="stable")
        self._ascending = values[self._order]

    def marked(self, level: int) -> int:
        return int(np.searchsorted(self._ascending, level))

    def chance(self, level: int, iterations: int) -> float:
        """That of measuring a marked state."""
        angle = math.asin(math.sqrt(self.marked(level) / len(self.values)))
        return math.sin((2 * iterations + 1) * angle) ** 2

    def measure(self, level: int, iterations: int, rng: np.random.Generator) -> int:
        marked, states = self.marked(level), len(self.values)
        hit = marked == states or rng.random() < self.chance(level, iterations)
        return int(self._order[rng.integers(marked) if hit else rng.integers(marked, states)])


@dataclass
class _Search:
    """One adaptive search: its best `state`, the `level` to beat, and what it has spent."""

    state: int
    level: int
    calls: int = 0
    calls_to_best: int = 0
    measurements: int = 1

    def run(self, amplifier: Amplifier, rng: np.random.Generator) -> None:
        """It sees only what it measures, and ends at the value 0 or after many misses."""
        longest, length, last_tries = math.sqrt(len(amplifier.values)), 1.0, 0
        while self.level and last_tries < _LAST_TRIES:
            iterations = int(rng.integers(math.ceil(length)))
            state = amplifier.measure(self.level, iterations, rng)
            self.calls += iterations
            self.measurements += 1
            if (value := int(amplifier.values[state])) < self.level:
                self.state, self.level, self.calls_to_best = state, value, self.calls
                length, last_tries = 1.0, 0
            else:
                last_tries += length == longest
                length = min(_GROWTH * length, longest)


class Grover(Sampler):
    """A read is one whole search, from a state at random."""

    name = "grover"
    takes = "oracle"
    # One search covers every number of labels, so another model would only add oracle calls.
    free = False

    def check_form(self, form: str) -> None:
        if form != "oracle":
            raise error("options", "Grover search needs an oracle", help="choose the target grover")

    def check_size(self, problem: Problem, target: str, options: Options) -> None:
        # The passes are quick, but the oracle's gates can take a minute.
        passes = plan(problem, options_for(target, options))
        _check_variables(run_passes(passes, Model.of(problem)).model.size)

    def default_reads(self, program: Program) -> int:
        return 1

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        size, top = program.model.size, program.required_oracle().scale.span + 1
        _check_variables(size)
        start, parts = time.perf_counter(), []
        for part in state_values(program):
            self.deadline.check()
            parts.append(part)
        amplifier = Amplifier(np.concatenate(parts))
        best, calls, calls_to_best, measurements = top, 0, 0, 0
        for _ in range(reads):
            guess = int(rng.integers(1 << size))
            search = _Search(guess, int(amplifier.values[guess]))
            search.run(amplifier, rng)
            if search.level < best:
                best, calls_to_best = search.level, calls + search.calls_to_best
            calls, measurements = calls + search.calls, measurements + search.measurements
            report = {
                "simulated": True,
                "note": _NOTE,
                "states": 1 << size,
                "oracle_calls": calls,
                "oracle_calls_to_best": calls_to_best,
                "measurements": measurements,
                "random_guesses": 2**size / amplifier.marked(best + 1) if best < top else None,
            }
            samples = Samples(state_bits(np.array([search.state]), size), np.ones(1, np.int64))
            yield Batch(samples, time.perf_counter() - start, details={"grover": report})
            start = time.perf_counter()

    def rows(self, details: dict[str, Any]) -> Rows:
        if not (report := details.get("grover")):
            return []
        calls = f"{report['oracle_calls']:,} in {plural(report['measurements'], 'measurement')}"
        calls += f"; the best came after {report['oracle_calls_to_best']:,}"
        rows: Rows = [("oracle calls", calls)]
        if (guesses := report["random_guesses"]) is not None:
            rows.append(("at random", f"as good a state takes {guesses:,.1f} guesses"))
        return [*rows, ("run", report["note"])]


def _check_variables(size: int) -> None:
    if size > MAX_VARIABLES:
        message = f"cannot simulate Grover search on {size:,} variables, only {MAX_VARIABLES}"
        remedy = "try -O2 or fewer labels, leave out --solve, or use --sampler local"
        raise error("limit", message, help=remedy)


def state_values(program: Program) -> Iterator[Array]:
    """What the oracle adds up for each state in turn, or span + 1 if that is infeasible."""
    model, reader = program.model, label_reader(program.model)
    scale, states = program.required_oracle().scale, 1 << model.size
    for first in range(0, states, _STATES_AT_ONCE):
        numbers = np.arange(first, min(first + _STATES_AT_ONCE, states))
        labels = reader.undo(state_bits(numbers, model.size))
        feasible = model.problem.violations(labels) == 0
        steps = (model.problem.objectives(labels[feasible]) - scale.least) * (1 / scale.step)
        values = np.full(len(labels), scale.span + 1, np.min_scalar_type(scale.span + 1))
        values[feasible] = steps.reduced().numerators
        yield values
