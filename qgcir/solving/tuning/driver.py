"""Which pilots to run: for the count of labels, then for the form, then for the weights."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

from qgcir.base.options import Options
from qgcir.compiler.driver import compile_problem, options_for, plan
from qgcir.encodings.registry import AUTO
from qgcir.ir import Model
from qgcir.pipeline.manager import Observer, run_passes
from qgcir.problems.problem import Problem
from qgcir.solving.tuning.pilots import Annealing, Pilot, Qaoa, Trial
from qgcir.solving.tuning.search import Knob, Search
from qgcir.targets.program import Program

# The shares of the pilots' budget.
_LABELS, _FORM, _WEIGHTS, _FINAL = 0.1, 0.2, 0.6, 0.2
_MOST_LABEL_ROUNDS = 4
_FEW_LABELS = 8
# With so many of its samples at their best value, a model has little left to gain.
_GOOD_ENOUGH = 0.9
# Tuning must win this credit against the proved model, or the guarantee is kept.
_WORTH_THE_GUARANTEE = 0.55
_FACTORS = {
    "encoding": Knob(0.35),
    "rule": Knob(0.4),
    "size": Knob(0.4),
    "count": Knob(0.7),
    "witness": Knob(0.7),
    "auxiliary": Knob(0.5),
}


def tuned(
    problem: Problem, target: str, options: Options, observer: Observer | None = None
) -> Program:
    seed = options.seed or 0
    options = replace(
        options_for(target, options),
        presolve=options.presolve in (None, True),
        seed=options.seed if options.device is not None else None,
    )
    pilot: Pilot = (Qaoa if options.form == "circuit" else Annealing)(problem, options)
    search = Search(pilot, seed)
    chosen = _Tuner(problem, target, options, search).best()
    program = compile_problem(problem, target, chosen.options(options), observer)
    report = {
        "by": pilot.name if search.samples else "rule",
        "pilots": search.pilots if search.samples else 0,
        "kept_proved": not chosen.soft,
        "numbers": dict(chosen.numbers),
    }
    return replace(program, tuning=report)


@dataclass(eq=False)
class _Tuner:
    problem: Problem
    target: str
    options: Options
    search: Search

    def best(self) -> Trial:
        proved = Trial(self.options.encoding or AUTO, soft=False)
        start = self._start()
        model = self._model(start)
        if not model.size or not (model.reasons or start.numbers or self._label_range):
            return proved
        if self.options.form == "polynomial" and model.code.binary and model.labels > 2:
            return start  # No pilot takes terms of higher degree.
        if not self.search.pilot.affordable(start, 1 / 8):
            return start
        start = self._with_labels(start)
        earned = self.search.race([*self._forms(start), proved], _FORM)
        tuned = start = max((t for t in earned if t.soft), key=earned.__getitem__, default=start)
        if start in earned and self.search.samples[start].share_at_best < _GOOD_ENOUGH:
            tuned = self.search.refine(start, self._knobs(start), _WEIGHTS)
        in_reach = [proved] if earned.get(proved, 0) > earned.get(start, 0) / 10 else []
        final = self.search.race([tuned, start, *in_reach], _FINAL)
        # Refining has seen far more samples than this race, so only a clear loss undoes it.
        tuned = start if final.get(start, 0) > 1.5 * final.get(tuned, 0) else tuned
        ours, theirs = final.get(tuned, 0), final.get(proved, 0)
        return tuned if ours >= _WORTH_THE_GUARANTEE * (ours + theirs) else proved

    def _start(self) -> Trial:
        """What the rule alone chooses."""
        model = self._presolved
        labels = model.labels
        if self._label_range:
            least, most = self._label_range
            is_loose = len(model.problem.pairs) or model.problem.sizes
            if model.problem.sizes:
                labels = min(most, least + (model.problem.limit is not None) * _FEW_LABELS)
            elif is_loose and not self.problem.limit:
                labels = min(most, max(_FEW_LABELS, 2 * least))
        return self._offering(Trial(""), labels)

    def _offering(self, trial: Trial, labels: int) -> Trial:
        """With so many labels, in the encoding that the rule gives them."""
        one_bit = (labels if self._presolved.problem.exchangeable else self._presolved.labels) <= 2
        by_rule = "log" if one_bit or self.options.form == "circuit" else "one-hot"
        named = self.options.encoding not in (None, AUTO)
        trial = Trial(str(self.options.encoding) if named else by_rule)
        if self.options.form == "circuit":
            trial = trial.having(size=0.5) if self.problem.sizes else trial
        return trial.having(labels=labels) if labels < self._presolved.labels else trial

    def _with_labels(self, trial: Trial) -> Trial:
        """Climb to the best count of labels. Spare ones slow a sampler, and upset even loads."""
        if not self._label_range:
            return trial
        least, most = self._label_range
        self.search.race([trial], _LABELS / 4)
        tried: set[int] = set()
        for _ in range(_MOST_LABEL_ROUNDS):
            if trial not in self.search.samples:
                break
            offered = int(dict(trial.numbers).get("labels", self._presolved.labels))
            samples = self.search.samples[trial]
            used, fails = int(samples.labels_used[samples.best]), samples.violations[samples.best]
            tried.add(offered)
            counts = {used + 1} if fails else {used - 1, used, used + 1}
            counts |= {used + used // 2} if used >= offered else set()
            counts |= {least, least + 1} if self.problem.sizes else set()
            counts = {min(max(count, least), most) for count in counts} - tried
            if not counts:
                break
            tried |= counts
            rivals = [self._offering(trial, count) for count in sorted(counts)]
            earned = self.search.race([trial, *rivals], _LABELS)
            trial = max(earned, key=earned.__getitem__)
        return trial

    def _forms(self, start: Trial) -> list[Trial]:
        forms = [start]
        if self.problem.sizes:
            size = dict(start.numbers).get("size", 1)
            loose = start.having(slack=0.6), start.having(slack=1, size=1.4 * size, encoding=1.2)
            bare = self._model(start).size
            forms += [trial for trial in loose if self._model(trial).size > bare]
        if self._model(start).auxiliaries:
            forms = [form.having(auxiliary=a) for form in forms for a in (1, 0.3, 0.1, 0.03)]
        if self.options.encoding in (None, AUTO) and start.encoding == "one-hot":
            forms.append(replace(start, encoding="domain-wall"))
        return forms

    def _knobs(self, trial: Trial) -> dict[str, Knob]:
        model = self._model(trial)
        kinds = {reason.kind for reason in model.reasons} - self.options.weights.keys()
        knobs = {kind: knob for kind, knob in _FACTORS.items() if kind in kinds}
        if model.code.exclusive and "encoding" in knobs:
            knobs["relief"] = Knob(0.25, (-2, 2))
        if dict(trial.numbers).get("slack"):
            knobs["slack"] = Knob(0.15, (0, 1))
        return knobs

    def _model(self, trial: Trial) -> Model:
        """As far as its energy."""
        passes = plan(self.problem, trial.options(self.options))
        early = takewhile(lambda step: step.name != "ising", passes)
        return run_passes(early, Model.of(self.problem)).model

    @cached_property
    def _presolved(self) -> Model:
        passes = plan(self.problem, self.options)
        early = takewhile(lambda step: step.name not in ("constrain", "encode"), passes)
        return run_passes(early, Model.of(self.problem)).model

    @cached_property
    def _label_range(self) -> tuple[int, int] | None:
        """The fewest and the most labels that may be worth offering, if there is a choice."""
        model = self._presolved
        problem = model.problem
        gathers = problem.exchangeable and (problem.sizes or (problem.costs.signs() < 0).any())
        if problem.exact or not (gathers or problem.counts_labels):
            return None
        least = max(2, model.least_labels, problem.fewest_parts, problem.paid)
        most = max(least, min(model.labels, problem.most_parts))
        return (least, min(most, model.labels)) if least < model.labels else None
