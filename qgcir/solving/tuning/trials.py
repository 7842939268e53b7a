"""The models that tuning may choose among, for one problem."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from qgcir.base.limits import limit
from qgcir.base.options import Options
from qgcir.compiler.driver import plan
from qgcir.encodings.registry import AUTO
from qgcir.ir import Model
from qgcir.pipeline import Pass
from qgcir.pipeline.manager import run_passes
from qgcir.problems.adjacency import adjacency
from qgcir.problems.problem import TABLES, Problem
from qgcir.problems.terms.sizes import SizeLimit

_FEW_LABELS = 8
# No pilot could afford a larger model, so none is built for one.
_MOST_TERMS = 1_500_000


@dataclass(frozen=True)
class TuningTrial:
    """A model to try. `numbers` are those of `Options.tuning`; without `soft` it is proved."""

    encoding: str
    numbers: tuple[tuple[str, float], ...] = ()
    soft: bool = True

    def get(self, name: str, default: float = 1) -> float:
        return dict(self.numbers).get(name, default)

    def having(self, **numbers: float) -> TuningTrial:
        return replace(self, numbers=tuple(sorted((dict(self.numbers) | numbers).items())))

    def with_factors_of(self, piece: TuningTrial, share: float) -> TuningTrial:
        """Those of a piece with this `share` of the vertices. Labels and encoding stay."""
        numbers = {name: value for name, value in piece.numbers if name != "labels"}
        if "size" in numbers:  # In a circuit, loads stray by the root of the number of vertices.
            numbers["size"] = float(f"{numbers['size'] * math.sqrt(share):.2g}")
        return self.having(**numbers)

    def options(self, given: Options) -> Options:
        return replace(given, encoding=self.encoding, tune=self.soft, tuning=dict(self.numbers))


@dataclass(frozen=True)
class Knob:
    """A number to search, by steps of about `spread`: on a log scale, unless it has `ends`."""

    spread: float
    ends: tuple[float, float] | None = None

    def position(self, trial: TuningTrial, name: str) -> float:
        return trial.get(name, 0) if self.ends else math.log(trial.get(name))

    def value(self, position: float) -> float:
        """Short, since it stands in the pipeline."""
        if self.ends:
            return round(float(np.clip(position, *self.ends)), 2) + 0.0
        return float(f"{math.exp(position):.2g}")


_FACTORS = {
    "encoding": Knob(0.35),
    "rule": Knob(0.4),
    "size": Knob(0.4),
    "count": Knob(0.7),
    "witness": Knob(0.7),
    "auxiliary": Knob(0.5),
}


@dataclass(eq=False)
class TuningTrials:
    """Each keeps what the `options` name: an encoding, a weight, a mixer."""

    problem: Problem
    options: Options
    _models: dict[TuningTrial, Model] = field(default_factory=dict)

    @property
    def proved(self) -> TuningTrial:
        return TuningTrial(self.options.encoding or AUTO, soft=False)

    @property
    def proved_if_small(self) -> list[TuningTrial]:
        return [self.proved] if self._rough_terms(self._presolved.labels) <= _MOST_TERMS else []

    @cached_property
    def by_rule(self) -> TuningTrial:
        """What the problem's statistics suggest, before any pilot."""
        problem, labels = self._presolved.problem, self._presolved.labels
        if self.label_range and not self.problem.limit:
            least, most = self.label_range
            if problem.sizes:
                labels = min(most, least + 1)
            elif len(problem.pairs):
                labels = min(most, max(_FEW_LABELS, 2 * least))
        return self.offering(labels)

    @property
    def trusts_the_rule(self) -> bool:
        """Without sizes, tables and `labels = K` often sample better at their proved weights."""
        model = self._presolved
        return bool(model.problem.sizes) or not (
            model.problem.features & TABLES or model.needs_witnesses
        )

    @property
    def have_nothing_to_tune(self) -> bool:
        """Whether presolve leaves nothing, or bits that need no penalty."""
        if not self._presolved.problem.size:
            return True
        if self.by_rule.encoding != "log" or self.label_range:
            return False
        return not self.model(self.by_rule).reasons

    @property
    def can_be_piloted(self) -> bool:
        if self.options.form == "circuit":
            return True
        labels = self.offered(self.by_rule)
        has_high_degree = self.options.form == "polynomial" and self.options.encoding == "log"
        return self._rough_terms(labels) <= _MOST_TERMS and not (has_high_degree and labels > 2)

    @cached_property
    def label_range(self) -> tuple[int, int] | None:
        """The fewest and the most labels that may be worth offering, if there is a choice."""
        model = self._presolved
        problem = model.problem
        gathers = (problem.costs.signs() < 0).any() and model.labels > _FEW_LABELS
        is_open = problem.counts_labels or (problem.exchangeable and (problem.sizes or gathers))
        least = max(2, model.least_labels, problem.fewest_parts, problem.paid)
        if problem.exact or not is_open or least >= model.labels:
            return None
        return least, max(least, min(model.labels, problem.most_parts))

    def offered(self, trial: TuningTrial) -> int:
        return int(trial.get("labels", self._presolved.labels))

    def offering(self, labels: int) -> TuningTrial:
        """The rule's trial with so many labels."""
        model, for_gates = self._presolved, self.options.form == "circuit"
        width = labels if model.problem.exchangeable else model.labels
        is_huge = self._rough_terms(labels) > limit("terms") // 4
        encoding = "log" if for_gates or width <= 2 or is_huge else "one-hot"
        trial = TuningTrial(self._named or encoding)
        if labels < model.labels:
            trial = trial.having(labels=labels)
        if for_gates and model.problem.sizes:
            trial = trial.having(size=0.5)
        # A pin saves qubits, and settles rules. But where costs gather vertices, an annealer
        # names their part by chance, and often not as the pin does.
        return trial if for_gates or model.problem.led_by_rules else trial.having(pin=0)

    def counts_near(self, offered: int, used: int, is_feasible: bool) -> set[int]:
        """The counts of labels to try next, once the best read has `used` so many."""
        assert self.label_range
        problem, (least, most) = self._presolved.problem, self.label_range
        counts = {offered + offered // 2} if used >= offered else set()
        if problem.sizes:
            counts |= {least, least + 1, offered - 1, offered + 1}
        elif problem.counts_labels:
            counts |= {used - 1, used} if is_feasible else {offered + 1}
        elif used + 2 < offered:  # Better reads than the pilots' may need a few more.
            counts.add(used + 2)
        counts = {min(max(count, least), most) for count in counts}
        return {count for count in counts if self._rough_terms(count) <= _MOST_TERMS}

    def with_fewer(self, used: int) -> TuningTrial | None:
        """The rule's trial with one label fewer than `used`, if that could save lambda."""
        may_save = self.problem.counts_labels and self.label_range and used > self.label_range[0]
        return self.offering(used - 1) if may_save else None

    def forms(self, start: TuningTrial) -> list[TuningTrial]:
        """Trials that differ from `start` by more than a search on its numbers would bridge."""
        model, forms = self.model(start), [start]
        if self.problem.sizes:
            size = start.get("size")
            loose = start.having(slack=0.6), start.having(slack=1, size=round(1.4 * size, 2))
            forms += [trial for trial in loose if self.model(trial).size > model.size]
            forms.append(start.having(size=2 * size))
        if self.options.form == "circuit":
            return forms
        if model.auxiliaries:
            return [form.having(auxiliary=tie) for form in forms for tie in (1, 0.3, 0.1, 0.03)]
        if len(self.problem.different) and len(self.problem.pairs) and self.options.presolve:
            forms.append(start.having(pin=1 - start.get("pin")))
        if start.encoding == "domain-wall":  # A backward wall earns what a forward one pays.
            forms += [start.having(encoding=weight) for weight in (2, 4, 8)]
        if start.encoding == "one-hot":
            forms.append(start.having(encoding=2))
            forms += [start.having(relief=0.7)] if (self.problem.costs.signs() > 0).any() else []
            forms += [] if self._named else [replace(start, encoding="domain-wall")]
        return forms

    def knobs(self, trial: TuningTrial) -> dict[str, Knob]:
        model = self.model(trial)
        kinds = {reason.kind for reason in model.reasons} - self.options.weights.keys()
        knobs = {kind: knob for kind, knob in _FACTORS.items() if kind in kinds}
        if model.code.exclusive and "encoding" in knobs:
            knobs["relief"] = Knob(0.25, (-2, 2))
        if trial.get("slack", 0):
            knobs["slack"] = Knob(0.15, (0, 1))
        return knobs

    def model(self, trial: TuningTrial) -> Model:
        """As far as its energy."""
        if trial not in self._models:
            options = trial.options(self.options)
            self._models[trial] = self._lowered(options, lambda step: step.name != "ising")
        return self._models[trial]

    @cached_property
    def _presolved(self) -> Model:
        return self._lowered(self.options, lambda step: step.name != "constrain")

    @property
    def _named(self) -> str | None:
        return None if self.options.encoding == AUTO else self.options.encoding

    def _lowered(self, options: Options, is_wanted: Callable[[Pass], bool]) -> Model:
        passes = takewhile(is_wanted, plan(self.problem, options))
        return run_passes(passes, Model.of(self.problem)).model

    def _rough_terms(self, labels: int) -> int:
        """Of a one-hot model."""
        problem = self._presolved.problem
        pairs = (
            problem.size**2 // 2 if problem.sizes else len(problem.pairs) + len(problem.different)
        )
        return labels * (pairs + labels * (len(problem.tabled_pairs) + problem.size // 2))


def small_piece(trials: TuningTrials, qubits: int) -> TuningTrials:
    """Those of a connected piece of about so many `qubits`, with its share of each limit."""
    model = trials.model(trials.by_rule)
    problem = model.problem
    count = max(2, qubits // max(1, model.registers.shape[1]))
    links = np.concatenate([problem.pairs, problem.different, problem.tabled_pairs])
    graph = adjacency(problem.size, links)
    # Each vertex to join is the one with the most links into the piece.
    pull, target = graph.degrees / (1 + graph.degrees.max()), np.full(problem.size, -1)
    for number in range(min(count, problem.size)):
        vertex = int(np.where(target < 0, pull, -1).argmax())
        target[vertex] = number
        pull[graph.around(np.array([vertex]))[1]] += 1
    piece = problem.relabelled(target, range(int(target.max()) + 1))
    sizes = tuple(
        _shrunk(part, whole.total) for part, whole in zip(piece.sizes, problem.sizes, strict=True)
    )
    labels = min(trials.offered(trials.by_rule), piece.size) if piece.exchangeable else piece.limit
    piece = replace(piece, sizes=sizes, limit=labels, paid=1)
    return TuningTrials(piece, trials.options)


def _shrunk(part: SizeLimit, whole: int) -> SizeLimit:
    share = part.total / max(1, whole)
    most = None if part.most is None else math.ceil(part.most * share)
    by_label = part.by_label
    if by_label is not None:
        ends = np.floor(by_label[:, 0] * share), np.ceil(by_label[:, 1] * share)
        by_label = np.column_stack(ends).astype(np.int64)
    return replace(part, least=math.floor(part.least * share), most=most, by_label=by_label)
