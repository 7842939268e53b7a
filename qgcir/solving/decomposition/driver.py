"""Solve a problem by rounds of small models, and then polish."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from qgcir.base.deadline import OutOfTimeError
from qgcir.base.diagnostics import Diagnostic, QgcError, error, plural
from qgcir.base.exact import Array, plain_number
from qgcir.base.options import Options
from qgcir.base.progress import progress
from qgcir.circuits.devices.reading import read_device
from qgcir.problems.problem import LIMITED, PAIRWISE, TABLES, Problem
from qgcir.solving.answer import Sampling
from qgcir.solving.contest import Contest
from qgcir.solving.decomposition.quota import LARGEST_SIZE, Quota
from qgcir.solving.decomposition.round_log import RoundLog
from qgcir.solving.decomposition.rounds import Offer, Rounds, random_start
from qgcir.solving.decomposition.small_model import lowered
from qgcir.solving.decomposition.sources import ReadSource, open_source
from qgcir.solving.decomposition.walker import PairIndex, Value
from qgcir.solving.family import Family
from qgcir.solving.paid.bill import unknown_price
from qgcir.solving.settings import Settings
from qgcir.solving.solver import Sampler
from qgcir.solving.solvers.qaoa import Qaoa
from qgcir.targets import TARGETS
from qgcir.targets.program import Program

# After so many tries in a row that found no move to offer, there is none.
_IDLE_ROUNDS = 50
_HANDLES = PAIRWISE | LIMITED | TABLES


def check_request(problem: Problem, settings: Settings, form: str) -> None:
    problem.check_handled(_HANDLES, "decomposing", "solve the whole model, without --decompose")
    if settings.recompile is not None:
        raise error("options", "`recompile` has no effect with `decompose`", help="leave it out")
    if form == "oracle":
        remedy = 'compile for the target "qiskit" or "dwave"'
        raise error("options", "the target grover takes no `decompose`", help=remedy)


class DecomposedRun(Contest):
    """`entries` has a line of the report for each round."""

    def __init__(self, family: Family, settings: Settings, sampler: Sampler) -> None:
        super().__init__(family.problem, settings)
        self.sampler, self.warn = sampler, sampler.warn
        self.target, self.options = "dwave", Options()
        if sampler.takes in ("circuit", "oracle"):
            sampler.check_form("circuit")
            is_circuit = TARGETS[family.target].form == "circuit"
            self.target, self.options = family.target if is_circuit else "qiskit", family.options
        sampler.deadline, self.bill = self.sampling_deadline, sampler.bill
        self.links = PairIndex(self.problem)
        self.failure: QgcError | None = None
        self.source: ReadSource | None = None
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

    def sampling(self) -> Sampling:
        """A read is no labelling here, so none counts as feasible or as a hit."""
        source, summary = self.source, {"models": sum(entry["models"] for entry in self.entries)}
        if source:
            saved = str(source.log.file.path) if source.log and source.reads else None
            details = {"size": source.quota.size, **source.cost(), **source.details}
            summary |= details | {"saved_reads": saved}
        return {
            "sampler": self.sampler.name,
            "seed": int(self.settings.seed),
            "reads": source.reads if source else 0,
            "submissions": source.submissions if source else 0,
            "feasible_reads": None,
            "hits": None,
            "success": None,
            "stopped": self.stopped,
            "decomposition": summary,
            "rounds": self.entries,
        }

    def _start(self) -> tuple[Array, str]:
        """The user's; or the greedy colouring if there are rules and it is allowed; or random."""
        if self.settings.heuristic:
            self.offer_greedy()
        members = self.problem.group_leaders
        if self.start is not None:
            highest = (self.problem.limit or len(members)) - 1
            return np.minimum(self.problem.numbered(self.start[None, members])[0], highest), "start"
        if self.best and self.best.feasible and self.problem.led_by_rules:
            return self.best.labelling[members], "heuristic"
        return random_start(self.links, self.floor.labels, self.rng), "start"

    def _sample(self, start: Array, found_by: str) -> None:
        source = self.source = self._open_source(start)
        self._quote(source)
        quota = source.quota
        rounds = Rounds(self.links, start, self.floor.labels, quota.size, quota.width, self.rng)
        initial = rounds.leader.record
        if prefix := self.sampler.save_reads:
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

    def _open_source(self, start: Array) -> ReadSource:
        sampler, vertices = self.sampler, self.links.size
        if not isinstance(sampler, Qaoa) or sampler.service is None:
            return open_source(sampler, self.settings, vertices, self._room())
        from qgcir.solving.decomposition.gate_jobs import GateJobs

        if sampler.service.device and not self.options.for_devices and not self.options.ancillas:
            # Our routing takes about half the gates of Qiskit's.
            self.options = replace(self.options, device=sampler.service.device)

        def trial(size: int) -> Program | None:
            offers = Rounds(self.links, start, self.floor.labels, size, 4, self.rng).offers(1)
            densest = max(offers, key=lambda o: np.count_nonzero(o.model.energy()), default=None)
            return self._lowered(densest) if densest else None

        room = self._room()
        if sampler.service.device:
            room = min(room, sampler.service.device.room)
        quota = Quota.of(self.settings, sampler, vertices, room)
        return GateJobs(sampler, quota, min(room, 2 * vertices), trial)

    def _lowered(self, offer: Offer) -> Program:
        return lowered(offer.model.energy(), self.links.denominator, self.target, self.options)

    def _quote(self, source: ReadSource) -> None:
        """Say what the run may cost, and plan only the rounds that the budget pays for."""
        if source.price:
            reads = self.sampler.bill.quote(source.price, source.quota.reads)
            source.quota = replace(source.quota, reads=reads)
        elif self.settings.budget and not self.sampler.free:
            raise unknown_price(self.sampler.name)
        elif not self.sampler.free:
            self.warn(_cost_note(source.cost()))

    def _room(self) -> int:
        if self.options.device is not None:
            return max(1, read_device(self.options.device).room)
        return self.sampler.room or LARGEST_SIZE

    def _take_rounds(self, rounds: Rounds, source: ReadSource) -> None:
        quota = source.quota
        with progress(self.sampler.name, quota.reads, "reads") as work:
            for left in range(quota.reads, 0, -quota.each):
                heat = min(left / quota.reads, self.sampling_time_left())
                tries = (rounds.offers(heat) for _ in range(_IDLE_ROUNDS))
                offers = next(filter(None, tries), None)
                if not offers or (self.entries and not self.may_sample()):
                    return
                reads = min(left, quota.each)
                if source.price and self.sampler.bill.affordable(source.price, reads) < reads:
                    return
                self._take_round(rounds, source, offers, reads)
                work.reach(source.reads, f"best {self.entries[-1]['best_objective']}")
                record = rounds.leader.record
                if not record.broken and self._objective(record) == self.floor.objective:
                    return

    def _take_round(
        self, rounds: Rounds, source: ReadSource, offers: list[Offer], reads: int
    ) -> None:
        before, programs = source.reads, [self._lowered(offer) for offer in offers]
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
    return Diagnostic("note", "cost", message)
