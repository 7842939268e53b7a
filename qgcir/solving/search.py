"""The search for a good answer: sample, try fewer labels, then polish."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from qgcir.base.diagnostics import QgcError, plural, warning
from qgcir.base.progress import progress_bar
from qgcir.compiler.driver import compile_problem
from qgcir.decoding.decoder import Decoder
from qgcir.decoding.samples import Samples
from qgcir.ir import Guarantee
from qgcir.problems.problem import labels_used
from qgcir.problems.solution import Solution
from qgcir.sampling.sampler import Batch, Sampler, Warn
from qgcir.solving.answer import Answer, Floor, answer
from qgcir.solving.contest import Contest
from qgcir.solving.forms import with_constraints, with_penalties
from qgcir.solving.polish import polish
from qgcir.solving.reads import EMPTY_BATCH, Tally, standing
from qgcir.solving.samplers import as_quadratic, open_sampler
from qgcir.solving.settings import Settings
from qgcir.targets.program import Program


def solve_program(program: Program, settings: Settings, warn: Warn) -> Answer:
    """The best labelling that `settings` allow. Ctrl-C ends the search and keeps the best."""
    with closing(open_sampler(settings, program.model.circuit is not None, warn)) as sampler:
        return _Search(program, settings, sampler, warn).solve()


def best_of_samples(
    decoder: Decoder, parts: Iterable[Samples], polishing: bool, seed: int
) -> Answer:
    """The best of samples that were taken elsewhere, or what polishing makes of them."""
    problem, floor = decoder.problem, Floor.of(decoder.problem)
    tally = Tally(problem, decoder)
    for samples in parts:
        tally.add(Batch(samples, 0.0))
    best, found_by = tally.leaders[0], decoder.finder

    def can_improve() -> bool:
        return floor.is_below(standing(problem, best))

    if polishing and can_improve():
        rng = np.random.default_rng(seed)
        for labelling in polish(problem, tally.leaders, floor.labels, rng, can_improve):
            if standing(problem, labelling) < standing(problem, best):
                best, found_by = labelling, "polish"
    solution = Solution.of(problem, best, found_by)
    goal = solution.exact_objective if solution.feasible else None
    return answer(solution, floor, tally.report(goal))


class _Search(Contest):
    def __init__(self, program: Program, settings: Settings, sampler: Sampler, warn: Warn) -> None:
        super().__init__(program.problem, settings, program.model.least_labels)
        self.program, self.sampler, self.warn = program, sampler, warn
        self.rounds: list[tuple[dict[str, Any], Tally]] = []

    def run(self) -> None:
        if self.settings.heuristic:
            self.offer_greedy()
        self._sample(self.program)
        recompile = self.settings.recompile
        # Fewer labels means the first few, which is no loss only if they are exchangeable.
        narrows = self.problem.counts_labels and self.problem.exchangeable
        if narrows and (self.sampler.free if recompile is None else recompile):
            self._try_fewer_labels()
        if self.settings.polish and self.can_improve():
            self.polish([tally.leaders for _, tally in self.rounds])

    def sampling(self) -> dict[str, Any]:
        assert self.best is not None
        violations, objective = self.best[:2]
        goal = None if violations else objective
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

    def _sample(self, emitted: Program) -> None:
        formed = with_constraints(emitted) if self.sampler.constrained else with_penalties(emitted)
        program = as_quadratic(formed) if self.sampler.quadratic else formed
        model, tally = program.model, Tally(self.problem, program.decoder)
        shape = {"labels": model.labels, "encoding": model.scheme, "variables": model.size}
        if emitted.constrained:
            shape["penalized"] = not program.constrained
        self.rounds.append(({**shape, "quadratized": program is not formed}, tally))
        if not model.size:
            tally.add(EMPTY_BATCH)
            self.offer(tally.leaders[0], "presolve")
            ground = True
        else:
            reads = int(self.settings.reads or self.sampler.default_reads(program))
            title = f"{self.sampler.name}, {plural(model.labels, 'label')}"
            with progress_bar(self.settings.progress, title, "read", reads) as bar:
                for batch in self.sampler.sample(program, reads, self.rng):
                    tally.add(batch)
                    self.offer(tally.leaders[0], program.decoder.finder)
                    bar.update(tally.reads - bar.n)
                    ground = batch.ground
                    if tally.reads < reads and not ground and not self._wants_more_reads():
                        break
        if not ground or model.guarantee != Guarantee.OPTIMAL:
            return
        if emitted is self.program:
            self.settled = True
        elif (limit := emitted.problem.limit) and emitted.problem.violations(tally.leaders).all():
            # Not even a ground state is feasible, so every solution needs more labels.
            self.floor = Floor.of(self.problem, limit + 1)

    def _wants_more_reads(self) -> bool:
        """Reads that were asked for are all taken, since they may be meant to measure success."""
        assert self.best is not None
        is_proved = self.best[:2] == (0, self.floor.objective)
        return not (is_proved and self.settings.reads is None) and self.may_sample()

    def _try_fewer_labels(self) -> None:
        """A spare label slows a sampler down, so offer one fewer than the best answer uses."""
        options = self.program.options
        # A pipeline or a weight that the user gave may rely on there being a label count.
        custom = options.pipeline is not None or options.add_passes or options.weights
        label_cost = self.problem.label_cost if custom else Fraction(0)
        while self.best and not self.best[0] and self.can_improve():
            before, limit = self.best[1], int(labels_used(self.best[3][None])[0]) - 1
            if limit < self.floor.labels or not self.may_sample():
                return
            narrower = replace(self.problem, limit=limit, label_cost=label_cost)
            try:
                self._sample(compile_problem(narrower, self.program.target, options))
            except QgcError as failure:
                cause = failure.diagnostic
                message = f"cannot try {plural(limit, 'label')}: {cause.message}"
                self.warn(warning("recompile", message, help=cause.help))
                return
            if self.best[1] == before:
                return
