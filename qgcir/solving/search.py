"""A run on whole models: sample, try fewer or more labels, then polish."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgcir.base.deadline import FOR_A_SMALLER_MODEL, Deadline, OutOfTimeError
from qgcir.base.diagnostics import QgcError, plural, warning
from qgcir.base.exact import Array
from qgcir.base.progress import progress
from qgcir.compiler.advice import advice_on_reads
from qgcir.compiler.report import model_warnings
from qgcir.ir import Guarantee
from qgcir.problems.problem import labels_used
from qgcir.solving.answer import Floor, Sampling, Standing
from qgcir.solving.contest import Contest
from qgcir.solving.family import Family, as_quadratic, with_constraints, with_penalties
from qgcir.solving.reads import EMPTY_BATCH, Tally, standing
from qgcir.solving.settings import Settings
from qgcir.solving.solver import Sampler
from qgcir.targets.program import Program

_FIRST_LABELS = 2
# Each is a few tenths of a second's work.
_BATCHES_BEFORE_POLISHING = 3
_ONLY_LABELS = 4
_TELLING_READS = 20
# Where polishing follows, larger models cost far more time than their reads gain.
_MOST_GROWN_TERMS = 1_000_000
# To build a model, hand it to Ocean and take one short read.
_SECONDS_PER_TERM = 2e-6


class WholeRun(Contest):
    """`rounds` has the shape and the reads of each model that was sampled."""

    def __init__(
        self, family: Family, whole: Program | None, settings: Settings, sampler: Sampler
    ) -> None:
        super().__init__(family.problem, settings, whole.model.least_labels if whole else 1)
        self.family, self.whole, self.sampler, self.warn = family, whole, sampler, sampler.warn
        self.recompiles = sampler.free if settings.recompile is None else settings.recompile
        self.rounds: list[tuple[dict[str, Any], Tally]] = []
        self._batches = 0
        # How good the answer was after polishing that ran ahead of the rest of the reads.
        self._polished: Standing | None = None

    def run(self) -> None:
        self.sampler.start, self.bill = self.start, self.sampler.bill
        if self.settings.heuristic:
            self.offer_greedy()
        if self.best is None or self.can_improve():
            self.prepare_to_polish()
        try:
            self._sample_models()
        except OutOfTimeError:
            self.sampling_was_cut = True
        if self.sampling_was_cut and not any(len(tally.leaders) for _, tally in self.rounds):
            message = f"the time limit left the sampler `{self.sampler.name}` no time for a read"
            remedy = "the answer is classical; give it longer"
            remedy += "" if self.sampler.takes == "oracle" else ", or use --decompose"
            self.warn(warning("time-limit", message, help=remedy))
        if self.best is None:
            self.offer_any()
        if self.settings.polish and self.can_improve() and not self._is_polished:
            self.polish([tally.leaders for _, tally in self.rounds])
        self._advise()

    def _advise(self) -> None:
        """Only a full run of a heuristic says anything about its model."""
        program, tallies = self.whole or self.family.last_grown, [t for _, t in self.rounds]
        is_telling = sum(tally.reads for tally in tallies) >= _TELLING_READS or self._polished
        is_heuristic = not (self.sampler.exhaustive or self.sampler.is_control)
        if not (program and is_telling and is_heuristic) or self.sampling_was_cut:
            return
        if self.best and self.best.feasible:
            best_read = min(
                (value for tally in tallies for value in tally.objectives), default=None
            )
            for note in advice_on_reads(program, best_read, self.best.standing.objective):
                self.warn(note)

    def sampling(self) -> Sampling:
        assert self.best is not None
        goal = self.best.standing.objective if self.best.feasible else None
        rounds = [
            {**model, **tally.report(goal), **tally.details}
            for model, tally in self.rounds
            if tally.reads
        ]
        reads, hits = (sum(entry[key] for entry in rounds) for key in ("reads", "hits"))
        return {
            "sampler": self.sampler.name,
            "seed": int(self.settings.seed),
            "reads": reads,
            "feasible_reads": sum(entry["feasible_reads"] for entry in rounds),
            "hits": hits,
            "success": hits / reads if reads else None,
            "stopped": self.stopped,
            "rounds": rounds,
        }

    def _sample_models(self) -> None:
        # An exact solver proves nothing of the problem from a model with too few labels.
        prefers_few = self.recompiles and not self.sampler.exhaustive
        if self.whole is None or (prefers_few and self.family.grows):
            self._try_more_labels()
            return
        if self._has_time_for(len(self.whole.terms)):
            self._sample(self.whole, self.sampling_deadline)
        # Fewer labels means the first few, which is no loss only if they are exchangeable.
        if self.recompiles and self.problem.counts_labels and self.problem.exchangeable:
            self._try_fewer_labels()

    def _has_time_for(self, terms: int) -> bool:
        """Whether a model of this size would get a read. Any will do if nothing else gives one."""
        if not terms or (self.best is None and not self.settings.polish):
            return True
        return self.may_sample(terms * _SECONDS_PER_TERM if self.sampler.free else 0)

    def _may_compile(self, labels: int) -> bool:
        # Routing for a device watches no clock.
        if self.rounds and self.settings.time_limit and self.family.options.device is not None:
            return False
        return self._has_time_for(self.family.rough_terms(labels))

    def _sample(self, emitted: Program, deadline: Deadline) -> None:
        self.sampler.deadline = deadline
        takes = self.sampler.takes
        if takes == "constrained":
            formed = with_constraints(emitted)
        else:
            # A circuit's own mixer or oracle needs no penalties in its place.
            formed = emitted if takes in ("circuit", "oracle") else with_penalties(emitted)
        program = as_quadratic(formed) if takes in ("quadratic", "constrained") else formed
        model, tally = program.model, Tally(self.problem, program.decoder)
        shape = {"labels": model.labels, "encoding": model.scheme, "variables": model.size}
        if emitted.constrained or emitted.model.mixer != model.mixer:
            shape["penalized"] = not program.constrained
        self.rounds.append(({**shape, "quadratized": program is not formed}, tally))
        if not model.size:
            tally.add(EMPTY_BATCH)
            self.offer(tally.leaders[0], "presolve")
            ground = True
        else:
            ground = self._take_reads(program, tally)
        if not ground or model.guarantee != Guarantee.OPTIMAL:
            return
        if emitted is self.whole:
            self.settled = True
        elif (limit := emitted.problem.limit) and emitted.problem.violations(tally.leaders).all():
            # Not even a ground state is feasible, so every solution needs more labels.
            self.floor = Floor.of(self.problem, limit + 1)

    def _take_reads(self, program: Program, tally: Tally) -> bool:
        """Returns whether they are proved to be ground states."""
        reads = int(self.settings.reads or self.sampler.default_reads(program))
        title = f"{self.sampler.name}, {plural(program.model.labels, 'label')}"
        with progress(title, reads, "reads") as work:
            for batch in self.sampler.sample(program, reads, self.rng):
                if "start" in batch.details and not tally.reads:
                    self._offer_initial_state(program)
                tally.add(batch)
                self.offer(tally.leaders[0], program.decoder.finder)
                work.reach(tally.reads)
                if batch.ground:
                    return True
                if tally.reads < reads and (self._has_enough(tally) or not self.may_sample()):
                    return False
        if self.settings.time_limit and self.sampler.keeps_pace and not self.sampler.bill.cut:
            self.sampling_was_cut |= tally.reads < reads or "fewest_sweeps" in tally.details
        return False

    def _offer_initial_state(self, program: Program) -> None:
        """To fit the start into a model can improve it, and that is not the sampler's work."""
        if (bits := self.sampler.initial_state(program)) is not None:
            self.offer(program.decoder.labellings(bits[None])[0], "presolve", given=True)

    def _has_enough(self, tally: Tally) -> bool:
        """Whether to end sampling early. Long sampling first lets polishing set a mark.

        Reads that were asked for are all taken, since they may be meant to measure success.
        """
        self._batches += 1
        if self.settings.reads is not None:
            return False
        is_due = self._batches == _BATCHES_BEFORE_POLISHING
        if is_due and self.settings.polish and self.sampler.free and self.can_improve():
            self.polish([found.leaders for _, found in self.rounds])
            self._polished = self._standing
        if self._standing == (0, self.floor.objective):
            return True
        return self._is_polished and tally.is_far_behind(self._standing)

    @property
    def _standing(self) -> Standing:
        assert self.best is not None
        return self.best.standing

    @property
    def _is_polished(self) -> bool:
        return self._polished == self._standing

    def _try_fewer_labels(self) -> None:
        """A spare label slows a sampler down, so offer one fewer than the best answer uses."""
        while self.best and self.best.feasible and self.can_improve():
            before, labels = self.best.standing.objective, _used(self.best.labelling) - 1
            if labels < self.floor.labels or not self._may_compile(labels):
                return
            if not self._tried(self.family.narrowed, labels, self.sampling_deadline):
                return
            if self.best.standing.objective == before:
                return

    def _try_more_labels(self) -> None:
        """Start with few labels, and double them while more may help.

        They may if the best read breaks a rule, or if it uses every label and beats the best
        read of the model before.
        """
        first = _FIRST_LABELS if self.recompiles else _ONLY_LABELS
        labels = max(first, self.floor.labels, _used(self.best.labelling) if self.best else 0)
        most, before = self.family.most_labels, None
        labels = min(labels, most)
        if not self.recompiles:
            message = f"the number of parts is unknown, and the sampler gets only {labels} labels"
            remedy = "set them with --labels K, or let them grow with --recompile"
            self.warn(warning("few-labels", message, help=remedy))
        while self._may_compile(labels):
            is_last = not self.recompiles or labels == most or self._is_too_large(2 * labels)
            deadline = self.sampling_deadline.share(1 if is_last else FOR_A_SMALLER_MODEL)
            if not self._tried(self.family.grown, labels, deadline):
                return
            leader = self.rounds[-1][1].leaders[0]
            now = standing(self.problem, leader)
            gains = (before is None or now < before) and _used(leader) == labels
            if is_last or not (gains or now.violations) or not self.can_improve():
                return
            more = 2 * labels
            if self._is_polished and self.best:
                # Polishing has shown how many labels are worth having.
                if (needed := _used(self.best.labelling)) <= labels:
                    return
                more = more if self._is_too_large(needed) else needed
            labels, before = min(more, most), now

    def _is_too_large(self, labels: int) -> bool:
        return self.settings.polish and self.family.rough_terms(labels) > _MOST_GROWN_TERMS

    def _tried(self, build: Callable[[int], Program], labels: int, deadline: Deadline) -> bool:
        """Sample the model with so many labels. A failure is an error only if it is the first."""
        is_first = not self.rounds
        try:
            program = build(labels)
            # The whole model's warnings were given when it was compiled.
            for found in () if self.whole else model_warnings(program):
                self.warn(found)
            self._sample(program, deadline)
        except QgcError as failure:
            if is_first:
                raise
            cause = failure.diagnostic
            message = f"cannot try {plural(labels, 'label')}: {cause.message}"
            self.warn(warning("recompile", message, help=cause.help))
            return False
        return True


def _used(labelling: Array) -> int:
    return int(labels_used(labelling[None])[0])
