"""Which pilots to run: for the count of labels, then for the form, then for the weights."""

from __future__ import annotations

from dataclasses import replace

from qgcir.base.options import Options
from qgcir.base.progress import progress
from qgcir.compiler.driver import compile_problem, options_for
from qgcir.pipeline.manager import Observer
from qgcir.problems.problem import Problem
from qgcir.solving.tuning.pilots import AnnealingPilot, NoisyMockPilot, Pilot, QaoaPilot
from qgcir.solving.tuning.search import Search
from qgcir.solving.tuning.trials import TuningTrial, TuningTrials, small_piece
from qgcir.targets.program import Program

# The shares of the pilots' budget. Most problems have no choice of labels.
_LABELS, _FORM, _WEIGHTS, _FINAL = 0.08, 0.2, 0.65, 0.15
_MOST_LABEL_ROUNDS = 4
# With so many of its samples at their best value, a model has little left to gain.
_GOOD_ENOUGH = 0.8
# A tuned model needs this credit against the proved one, or the guarantee is kept.
_WORTH_THE_GUARANTEE = 0.55


@progress("tuning")
def tuned(problem: Problem, target: str, options: Options, observer: Observer | None) -> Program:
    seed = options.seed or 0
    options = replace(
        options_for(target, options),
        presolve=options.presolve is None or bool(options.presolve),
        seed=None if options.device is None else options.seed,
    )
    trials, by, pilots = TuningTrials(problem, options), "rule", 0
    chosen = trials.by_rule if trials.trusts_the_rule else trials.proved
    if trials.have_nothing_to_tune:
        chosen = trials.proved
    elif options.tune != "rule" and trials.can_be_piloted:
        kind = _pilot_for(trials)
        on_piece = kind is QaoaPilot and trials.model(trials.by_rule).size > QaoaPilot.MOST_QUBITS
        piloted = small_piece(trials, QaoaPilot.PIECE_QUBITS) if on_piece else trials
        search = Search(kind(piloted.problem, options), seed)
        found = best_trial(piloted, search)
        if search.samples:
            chosen, by, pilots = found, kind.name, search.pilots
        if search.samples and on_piece:
            share, by = piloted.problem.size / problem.size, f"{by} of a small piece"
            chosen = trials.by_rule.with_factors_of(found, share) if found.soft else trials.proved
    program = compile_problem(problem, target, chosen.options(options), observer)
    report = {"by": by, "pilots": pilots, "kept_proved": not chosen.soft}
    return replace(program, tuning=report | {"numbers": dict(chosen.numbers)})


def _pilot_for(trials: TuningTrials) -> type[Pilot]:
    if trials.options.form == "circuit":
        return QaoaPilot
    if trials.options.tune != "embedded":
        return AnnealingPilot
    fits = trials.model(trials.by_rule).size <= NoisyMockPilot.MOST_VARIABLES
    return NoisyMockPilot if fits else AnnealingPilot


def best_trial(trials: TuningTrials, search: Search) -> TuningTrial:
    if not search.pilot.affordable(trials.by_rule, 1 / 8):
        return trials.by_rule
    start, proved = _with_best_labels(trials, search), trials.proved
    earned = search.race([*trials.forms(start), *trials.proved_if_small], _FORM)
    refined = start = max((t for t in earned if t.soft), key=earned.__getitem__, default=start)
    if (samples := search.samples.get(start)) and samples.share_at_best < _GOOD_ENOUGH:
        refined = search.refine(start, trials.knobs(start), _WEIGHTS)
    elif samples and (tighter := trials.with_fewer(int(samples.labels_used[samples.best]))):
        # These labels are easy, and one fewer may be within reach of better weights.
        refined = search.refine(tighter, trials.knobs(tighter), _WEIGHTS)
    in_reach = [proved] if earned.get(proved, 0) > earned.get(start, 0) / 10 else []
    if refined == start and not in_reach:
        return start
    final = search.race([refined, start, *in_reach], _FINAL)
    # Refining has seen far more samples than this race, so only a clear loss undoes it.
    best = start if final.get(start, 0) > search.pilot.doubt * final.get(refined, 0) else refined
    ours, theirs = final.get(best, 0), final.get(proved, 0)
    return best if ours >= _WORTH_THE_GUARANTEE * (ours + theirs) else proved


def _with_best_labels(trials: TuningTrials, search: Search) -> TuningTrial:
    """Climb to the best count of labels. Spare ones slow a sampler, and upset even loads."""
    trial = trials.by_rule
    if not trials.label_range or not search.race([trial], _LABELS / 2):
        return trial
    tried = {trials.offered(trial)}
    for _ in range(_MOST_LABEL_ROUNDS):
        samples = search.samples[trial]
        used, is_feasible = samples.labels_used[samples.best], not samples.violations[samples.best]
        counts = trials.counts_near(trials.offered(trial), int(used), is_feasible) - tried
        if not counts:
            break
        tried |= counts
        earned = search.race([trial, *map(trials.offering, sorted(counts))], _LABELS)
        trial = max(earned, key=earned.__getitem__)
    return trial
