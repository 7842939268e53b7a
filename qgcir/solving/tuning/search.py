"""Find the trial whose best samples are best, from few and noisy pilots.

Users keep the best of many reads, so the mean read is a poor guide: good weights often leave half
of the reads infeasible. Trials are therefore compared by their *credit*. Pool the samples of all,
draw several, and keep the best; a trial's credit is the chance that this one came from it.

A `race` gives the credits of a few given trials. `refine` is the cross-entropy method: it draws
numbers around a centre, and moves the centre to their mean, weighted by credit.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.threads import in_threads
from qgcir.solving.tuning.pilots import JudgedSamples, Pilot
from qgcir.solving.tuning.trials import Knob, TuningTrial

_POPULATION = 12
_MOST_GENERATIONS = 8
# How far a generation moves the centre, and the spread, toward its own estimate.
_CENTRE_RATE, _SPREAD_RATE = 0.8, 0.3


def credits(pilots: Sequence[JudgedSamples], draws: int) -> Array:
    """For each pilot: the chance that it gives the best of so many `draws` from all of them."""
    standings = np.concatenate([np.column_stack([p.violations, p.objectives]) for p in pilots])
    shares = np.concatenate([p.weights / p.weights.sum() for p in pilots]) / len(pilots)
    levels = np.unique(standings, axis=0, return_inverse=True)[1].ravel()
    at_level = np.bincount(levels, shares)
    no_better = np.append(1, 1 - np.cumsum(at_level)).clip(0) ** draws
    by_share = -np.diff(no_better) / np.maximum(at_level, np.finfo(float).tiny)
    owners = np.repeat(np.arange(len(pilots)), [len(p.weights) for p in pilots])
    return np.bincount(owners, shares * by_share[levels])


@dataclass(eq=False)
class Search:
    """Runs pilots, and counts them. A `share` is a part of all the work that the pilot allows."""

    pilot: Pilot
    seed: int
    pilots: int = 0
    # All the samples of each trial that has raced.
    samples: dict[TuningTrial, JudgedSamples] = field(default_factory=dict)

    def race(self, trials: Sequence[TuningTrial], share: float) -> dict[TuningTrial, float]:
        """The credit of each trial that could run, in order."""
        trials = list(dict.fromkeys(trials))
        fresh = [trial for trial in trials if self.pilot.is_noisy or trial not in self.samples]
        for trial, found in zip(fresh, self._run(fresh, share), strict=True):
            if found:
                known = self.samples.get(trial)
                self.samples[trial] = known.joined(found) if known else found
        ran = [trial for trial in trials if trial in self.samples]
        if not ran:
            return {}
        earned = credits([self.samples[trial] for trial in ran], self.pilot.draws)
        return dict(zip(ran, earned.tolist(), strict=True))

    def refine(self, start: TuningTrial, knobs: Mapping[str, Knob], share: float) -> TuningTrial:
        affordable = self.pilot.affordable(start, share)
        pairs = int(np.clip(math.isqrt(affordable) // 2 + 1, 2, _POPULATION // 2))
        generations = min(_MOST_GENERATIONS, affordable // (2 * pairs))
        if not knobs or not generations:
            return start

        def trial_at(point: Array) -> TuningTrial:
            values = {name: knobs[name].value(x) for name, x in zip(knobs, point, strict=True)}
            return start.having(**values)

        centre = np.array([knob.position(start, name) for name, knob in knobs.items()])
        spread = np.array([knob.spread for knob in knobs.values()])
        rng = np.random.default_rng([self.seed, self.pilots])
        for _ in range(generations):
            # Steps come in opposite pairs, so that equal credits leave the centre where it is.
            steps = rng.normal(size=(pairs, len(knobs))) * spread
            steps = np.concatenate([steps, -steps])
            found = self._run([trial_at(centre + step) for step in steps], share / generations)
            if not any(found):
                break
            steps = steps[[samples is not None for samples in found]]
            earned = credits([samples for samples in found if samples], self.pilot.draws)
            centre = centre + _CENTRE_RATE * earned @ steps
            spread = 0.95 * np.sqrt(spread**2 + _SPREAD_RATE * (earned @ steps**2 - spread**2))
        return trial_at(centre)

    def _run(self, trials: Sequence[TuningTrial], share: float) -> list[JudgedSamples | None]:
        """A pilot's seed follows from its number, so threads may take them in any order."""

        def run(task: tuple[int, TuningTrial]) -> JudgedSamples | None:
            rng = np.random.default_rng([self.seed, task[0], 1])
            return self.pilot.run(task[1], share / len(trials), rng)

        found = in_threads(run, enumerate(trials, self.pilots))
        self.pilots += len(trials)
        return found
