"""What Ocean's heuristics share: reads of so many sweeps, in batches that keep to the deadline."""

from __future__ import annotations

import copy
import inspect
import math
import time
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from qgcir.base.deadline import Deadline
from qgcir.base.diagnostics import Warn
from qgcir.base.threads import in_threads, thread_count
from qgcir.ir import Terms
from qgcir.solving.reads import Batch
from qgcir.solving.sampling.warm_start import warm_start
from qgcir.solving.settings import Settings
from qgcir.solving.solver import RoundSize, Sampler, check_keywords, draw_seed
from qgcir.targets.decoding.samples import as_samples
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program

DEFAULT_SWEEPS = 1000
_BATCH_WORK = 2e7
_DEFAULT_WORK = 6e8
# Until a batch has been timed, assume a slow machine.
_FIRST_WORK_PER_SECOND = 2e7


class Heuristic(Sampler):
    """Unless a subclass says otherwise, it anneals a model of spins."""

    uses = ("sweeps", "sampler_options")
    small_model = RoundSize(variables=48, reads=2)
    keeps_pace = True
    # The time of a sweep, where simulated annealing takes 1.
    slowness = 1
    thread_safe = True

    def __init__(self, settings: Settings, warn: Warn) -> None:
        super().__init__(settings, warn)
        settings.refuse_num_reads()
        options = settings.sampler_options
        self._sweeps = int(options.get("num_sweeps") or settings.sweeps or DEFAULT_SWEEPS)
        self._has_own_schedule = options.get("beta_schedule_type") == "custom"

    @abstractmethod
    def ocean_sampler(self, variables: int) -> tuple[Any, dict[str, Any]]:
        """The sampler for a model of this size, and the keywords that it should get by default."""

    def model(self, program: Program) -> tuple[Any, dict[str, Any]]:
        """The BQM to sample, and the keywords that depend on it."""
        schedule = {} if self._has_own_schedule else {"beta_range": beta_range(program.spin_terms)}
        return quadratic_model(program.spin_terms), schedule

    def length(self, reads: int, sweeps: int) -> dict[str, Any]:
        """The keywords for how long each read of a batch takes."""
        if self._has_own_schedule or sweeps == self._sweeps:
            return {"num_sweeps": self._sweeps}
        step = self.settings.sampler_options.get("num_sweeps_per_beta", 1)
        return {"num_sweeps": step * max(1, sweeps // step)}

    def default_reads(self, program: Program) -> int:
        return int(np.clip(_DEFAULT_WORK // self._work(program), 4, 200))

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        sampler, defaults = self.ocean_sampler(program.model.size)
        known = {*sampler.parameters, *inspect.signature(sampler.sample).parameters}
        check_keywords(self.settings.sampler_options, known - {"bqm", "kwargs", "seed"}, self.name)
        bqm, schedule = self.model(program)
        options = {**defaults, **schedule, **self.settings.sampler_options}
        details: dict[str, Any] = {}
        if (bits := self.initial_state(program)) is not None and (
            warm := warm_start(sampler, self.settings.sampler_options, bqm, bits)
        ):
            options, details = options | warm.options, {"start": warm.method}
        clock, whole, work = fine_clock(), self._sweeps, self._work(program)
        most = max(1, int(_BATCH_WORK // work))
        # Ocean takes in a model on one core, so a second large one could pass the deadline.
        in_turn = not self.thread_safe or (most == 1 and self.deadline.left < math.inf)
        threads = 1 if in_turn else thread_count()
        # Seeds are read ahead from a copy, so a batch that is never used leaves no trace.
        seeds = copy.deepcopy(rng)

        def take(order: dict[str, Any]) -> Batch:
            start = clock()
            found = sampler.sample(bqm, **{**options, **order})
            seconds = clock() - start
            return Batch(as_samples(found, program.model.size), seconds, details=details)

        for count, sweeps in paced(reads, most, whole, work / whole, self.deadline, threads):
            if sweeps < whole and not self._has_own_schedule:
                details = {"fewest_sweeps": sweeps} | details
            counts = [min(count, reads - taken) for taken in range(0, reads, count)[:threads]]
            reads -= sum(counts)
            orders = [
                {"num_reads": each, "seed": draw_seed(seeds), **self.length(each, sweeps)}
                for each in counts
            ]
            for batch in in_threads(take, orders):
                draw_seed(rng)
                yield batch

    def _work(self, program: Program) -> float:
        return self.slowness * self._sweeps * sweep_work(program.model.size, len(program.terms))


def beta_range(spin_terms: Terms) -> tuple[float, float]:
    """Ocean's default, which it works out in Python, in the time of many reads.

    At first any spin flips with a chance of a half. At last the weakest bias is overcome once in
    a hundred sweeps, among all the spins that have it.
    """
    if not len(spin_terms):
        return 1.0, 1.0
    parts = [(rows, np.abs(values.floats())) for rows, values in spin_terms.by_degree.values()]
    spins = np.concatenate([rows.ravel() for rows, _ in parts])
    sizes = np.concatenate([values.repeat(rows.shape[1]) for rows, values in parts])
    weakest, strongest = sizes.min(), np.bincount(spins, sizes).max()
    count = np.count_nonzero(np.bincount(spins[sizes == weakest]))
    return math.log(2) / (2 * strongest), math.log(100 * count) / (2 * weakest)


def sweep_work(variables: int, terms: int) -> float:
    """Work is counted in visits to a variable, not in seconds, so that a seed fixes the result."""
    return variables + terms / 10


def paced(
    reads: int, most: int, sweeps: int, work: float, deadline: Deadline, threads: int = 1
) -> Iterator[tuple[int, int]]:
    """The reads of each batch, at `most`, and their sweeps, each of which takes `work`.

    Batches shrink towards the deadline. A read gets fewer sweeps only if no whole one has been
    taken, and none would end in time. There is always a first batch.
    Each pair stands for a batch on each of the `threads`, as far as the reads go.
    """
    speed, longest = _FIRST_WORK_PER_SECOND, 0
    while reads:
        affordable = int(min(deadline.left * speed / work, most * sweeps))
        count, length = min(reads, max(1, affordable // sweeps)), max(1, min(sweeps, affordable))
        if affordable < sweeps and length <= longest:
            return
        start = time.monotonic()
        yield count, length
        speed = count * length * work / max(1e-6, time.monotonic() - start)
        reads, longest = max(0, reads - threads * count), length


def fine_clock() -> Callable[[], float]:
    """This thread's CPU clock, or the wall clock where that one is too coarse for a short run.

    On Windows it ticks every 16 ms, whatever resolution it claims, so it is tried out.
    """
    readings = set()
    for _ in range(3):
        readings.add(time.thread_time())
        sum(range(500))
    return time.thread_time if len(readings) == 3 else time.perf_counter
