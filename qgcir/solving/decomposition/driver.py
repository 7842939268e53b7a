"""Solve a problem by rounds of small models, and then polish."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.deadline import OutOfTimeError
from qgcir.base.diagnostics import Diagnostic, QgcError, error, plural
from qgcir.base.exact import Array, plain_number
from qgcir.base.options import Options
from qgcir.base.progress import progress_bar
from qgcir.circuits.devices.reading import read_device
from qgcir.problems.problem import Problem
from qgcir.solving.annealing.qpu import Remote
from qgcir.solving.answer import Answer
from qgcir.solving.contest import Contest
from qgcir.solving.decomposition.budget import LARGEST_SIZE
from qgcir.solving.decomposition.round_log import RoundLog
from qgcir.solving.decomposition.rounds import Offer, Rounds, random_start
from qgcir.solving.decomposition.small_model import lowered
from qgcir.solving.decomposition.sources import Source, open_source
from qgcir.solving.decomposition.walker import PairIndex, Value
from qgcir.solving.qaoa.jobs import backend_of, is_simulator
from qgcir.solving.samplers import open_sampler
from qgcir.solving.sampling.sampler import Sampler, Warn
from qgcir.solving.settings import Settings
from qgcir.targets import TARGETS

# After so many tries in a row that found no move to offer, there is none.
_IDLE_ROUNDS = 50


def solve_decomposed(
    problem: Problem, settings: Settings, warn: Warn, target: str, options: Options
) -> Answer:
    """The best labelling that `settings` allow. If `target` is a circuit, so are the models."""
    with open_run(problem, settings, warn, target, options) as run:
        return run.solve()


@contextmanager
def open_run(
    problem: Problem, settings: Settings, warn: Warn, target: str, options: Options
) -> Iterator[Run]:
    if settings.recompile is not None:
        raise error("options", "`recompile` has no effect with `decompose`", help="leave it out")
    circuit = TARGETS[target].form == "circuit"
    if settings.sampler == "qaoa" or _is_qiskit_sampler(settings.sampler):
        target, circuit = target if circuit else "qiskit", True
    elif settings.sampler is not None or not circuit:
        target, circuit, options = "dwave", False, Options()
    prefix = None
    if _is_qiskit_sampler(settings.sampler):
        # Its shots go into the file of the rounds, and not into a file for each job.
        paid = not is_simulator(settings.sampler)
        prefix = Path(settings.save_reads or "qgcir") if settings.save_reads or paid else None
        settings = replace(settings, save_reads="")
    if circuit:
        # A search for each model's angles would take far longer than its shots.
        settings = replace(settings, sampler_options={"angles": "ramp", **settings.sampler_options})
    with closing(open_sampler(settings, circuit, warn)) as sampler:
        yield Run(problem, settings, sampler, warn, target, options, prefix)


def _is_qiskit_sampler(sampler: Any) -> bool:
    return hasattr(sampler, "run") and not hasattr(sampler, "sample")


class Run(Contest):
    """`entries` has a line of the report for each round. `prefix` is for Qiskit's shots."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        sampler: Sampler,
        warn: Warn,
        target: str,
        options: Options,
        prefix: Path | None,
    ) -> None:
        super().__init__(problem, settings)
        self.sampler, self.warn, self.target, self.options = sampler, warn, target, options
        sampler.deadline = self.sampling_deadline
        self.links = PairIndex(problem)
        self.prefix = prefix
        self.failure: QgcError | None = None
        self.source: Source | None = None
        self.entries: list[dict[str, Any]] = []

    def run(self) -> None:
        start, found_by = self._start()
        self.offer(start[self.problem.groups], found_by)
        # Where no solution exists, a closer attempt is worth this machine's time, but no money.
        if self.can_improve() or (self.floor.objective is None and self.sampler.free):
            self.prepare_to_polish()
            self._sample(start, found_by)
        if self.settings.polish and self.can_improve():
            self.polish([])

    def sampling(self) -> dict[str, Any]:
        """A read is no labelling here, so none counts as feasible or as a hit."""
        source, summary = self.source, {"models": sum(entry["models"] for entry in self.entries)}
        if source:
            saved = str(source.log.file.path) if source.log and source.reads else None
            details = {"size": source.budget.size, **source.cost(), **source.details}
            summary |= details | {"saved_reads": saved}
        return {
            "sampler": self.sampler.name,
            "seed": int(self.settings.seed),
            "reads": source.reads if source else 0,
            "submissions": source.submissions if source else 0,
            **dict.fromkeys(("feasible_reads", "hits", "success")),
            "stopped": self.stopped,
            "decomposition": summary,
            "rounds": self.entries,
        }

    def _start(self) -> tuple[Array, str]:
        """The greedy colouring if there are rules and it is allowed, else random labels."""
        if self.settings.heuristic:
            self.offer_greedy()
        if self.best and self.best.feasible and self.problem.led_by_rules:
            _, members = np.unique(self.problem.groups, return_index=True)
            return self.best.labelling[members], "heuristic"
        return random_start(self.links, self.floor.labels, self.rng), "start"

    def _sample(self, start: Array, found_by: str) -> None:
        source = self.source = open_source(
            self.sampler, self.settings, self.links.size, self._room()
        )
        budget = source.budget
        rounds = Rounds(self.links, start, self.floor.labels, budget.size, budget.width, self.rng)
        initial = rounds.leader.record
        if not self.sampler.free:
            self.warn(_cost_note(source.cost()))
        if prefix := self.sampler.save_reads if isinstance(self.sampler, Remote) else self.prefix:
            source.log = RoundLog(prefix, self.problem, self.links, start, found_by)
        try:
            self._take_rounds(rounds, source)
        except OutOfTimeError:
            self.sampling_was_cut = True
        except QgcError as failure:
            if not source.reads:
                raise
            self.stopped, self.failure = "failed", failure
            self.warn(replace(failure.diagnostic, severity="warning"))
        finally:
            # A labelling that only equals its start owes nothing to the sampler.
            if rounds.leader.record < initial:
                self.offer(rounds.leader.record_labels()[self.problem.groups], "sampler")
            if source.log:
                source.log.file.discard_if_empty()

    def _room(self) -> int:
        if self.options.device is not None:
            return max(1, read_device(self.options.device).room)
        backend = (
            backend_of(self.settings.sampler) if _is_qiskit_sampler(self.settings.sampler) else None
        )
        return int(getattr(backend, "num_qubits", None) or LARGEST_SIZE)

    def _take_rounds(self, rounds: Rounds, source: Source) -> None:
        budget = source.budget
        with progress_bar(self.settings.progress, self.sampler.name, "read", budget.reads) as bar:
            for left in range(budget.reads, 0, -budget.each):
                heat = min(left / budget.reads, self.sampling_time_left())
                tries = (rounds.offers(heat) for _ in range(_IDLE_ROUNDS))
                offers = next(filter(None, tries), None)
                if not offers or (self.entries and not self.may_sample()):
                    return
                self._take_round(rounds, source, offers, min(left, budget.each))
                bar.set_postfix_str(f"best {self.entries[-1]['best_objective']}", refresh=False)
                bar.update(source.reads - bar.n)
                record = rounds.leader.record
                if not record.broken and self._objective(record) == self.floor.objective:
                    return

    def _take_round(self, rounds: Rounds, source: Source, offers: list[Offer], reads: int) -> None:
        denominator, before = self.links.denominator, source.reads
        programs = [
            lowered(offer.model.energy(), denominator, self.target, self.options)
            for offer in offers
        ]
        steps = rounds.follow(offers, source.read(offers, programs, reads, self.rng))
        record = rounds.leader.record
        self.entries.append(
            {
                "reads": source.reads - before,
                "models": len(offers),
                "variables": max(offer.model.size for offer in offers),
                "best_objective": None if record.broken else plain_number(self._objective(record)),
            }
        )
        if source.log:
            source.log.keep_steps(steps)
        if source.interrupted:
            raise KeyboardInterrupt

    def _objective(self, value: Value) -> Fraction:
        return self.links.problem.constant + Fraction(value.cost, self.links.denominator)


def _cost_note(cost: dict[str, Any]) -> Diagnostic:
    submissions = plural(cost["most_submissions"], "submission")
    message = f"this run takes at most {submissions} and {plural(cost['most_reads'], 'read')}"
    if seconds := cost.get("most_qpu_seconds"):
        message += f", or about {seconds:.2g} s of QPU access time"
    return Diagnostic("note", "cost", message)
