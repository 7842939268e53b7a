"""Angles for a circuit that is too wide to simulate.

The model is read as `sites`, such as a vertex's register,
with couplings between pairs of them. One layer is fitted on the light cones of its terms. More
layers are fitted by gradient descent on a few small subgraphs, whose couplings grow to make up for
those that were cut. Both are `clusters`.

Subgraphs miss how a dense model, or one with sizes, moves as a whole. For example, 15 vertices of a
complete graph on 60 keep only 14 of each vertex's 59 couplings. Then a `semiclassical` simulation
of the whole checks their angles, and if it finds a clear gain, rescales them or the ramp.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from qgcir.base.deadline import Deadline, OutOfTimeError
from qgcir.base.diagnostics import plural
from qgcir.base.exact import Array
from qgcir.solving.qaoa.clusters import light_cones, subgraphs, total_energy
from qgcir.solving.qaoa.descent import AngleTrials, follow_gradient, rescale, stretched
from qgcir.solving.qaoa.semiclassical import Semiclassical
from qgcir.solving.qaoa.sites import NoSitesError, Sites
from qgcir.solving.qaoa.statevector import StateVector, await_kernels
from qgcir.targets.circuit_angles import (
    ChosenAngles,
    gamma_unit,
    ramp,
    scaled_angles,
)
from qgcir.targets.program import Program

_GRADIENT_RUNS = 20
_RESCALING_RUNS = 12
# A deeper circuit gets the curves of these depths, stretched.
_DEEPEST_SUBGRAPHS = 24
_DEEPEST_WHOLE = 96
# The amplitudes that one run of all the subgraphs puts through a layer, and the most in one.
_SUBGRAPH_WORK = 2**20
_SUBGRAPH_STATES = 2**15
_SUBGRAPHS = (4, 8)
# The states that one semiclassical estimate puts through a layer, and its least and most runs.
_SEMICLASSICAL_WORK = 2**20
_SEMICLASSICAL_RUNS = (16, 512)
# That estimate often claims this share of the gain for angles that are in truth no better.
_FALSE_GAIN = 0.12
# Past so many layers, any two estimates may be off by this share as well.
_SHALLOW, _DEEP_ERROR = 4, 0.1
# Subgraphs that keep this share of their couplings are a better guide than that estimate.
_FAITHFUL = 0.6


def wide_angles(program: Program, layers: int, seed: int, deadline: Deadline) -> ChosenAngles:
    unit = gamma_unit(program.terms)
    search = _AngleChoice(layers, np.random.default_rng(seed), deadline)
    try:
        deadline.check()
        await_kernels(deadline)
        search.run(Sites.of(program.terms, unit, program.mixed_sets, program.model.owners))
    except NoSitesError as reason:
        search.note = str(reason)
    except OutOfTimeError:
        search.note = "; ".join(filter(None, [search.note, "time ran out"]))
    values = stretched(search.values, layers)
    return ChosenAngles.of(scaled_angles(values, unit), search.source, search.note)


class _AngleChoice:
    """The angles chosen so far, with their source and a note, wherever the deadline ends it."""

    def __init__(self, layers: int, rng: np.random.Generator, deadline: Deadline) -> None:
        self._layers, self._rng, self._deadline = layers, rng, deadline
        self.values, self.source, self.note = ramp(layers), "ramp", ""

    def run(self, sites: Sites) -> None:
        if self._layers == 1:
            note = "the least mean energy of the whole model, by light cones"
            # On a dense model the ramp may lie beyond the first valley, which is the deepest.
            self._fit(light_cones(sites, self._rng), self.values / 3, "light-cone", note)
            return
        layers = min(self._layers, _DEEPEST_SUBGRAPHS)
        states = min(_SUBGRAPH_STATES, _SUBGRAPH_WORK // (_SUBGRAPHS[0] * layers))
        count = min(_SUBGRAPHS[1], _SUBGRAPH_WORK // (states * layers))
        note = f"fitted on {plural(count, 'small piece')} of the model"
        clusters, kept = subgraphs(sites, count, states, self._rng)
        self._fit(clusters, ramp(layers), "transferred", note)
        if kept < _FAITHFUL:
            self._check_on_the_whole(sites)

    def _fit(self, clusters: list[StateVector], start: Array, source: str, note: str) -> None:
        trials = AngleTrials(self._deadline)
        try:
            follow_gradient(partial(total_energy, clusters), start, _GRADIENT_RUNS, trials)
        finally:
            if trials.best is not None:
                self.values, self.source, self.note = trials.best, source, note

    def _check_on_the_whole(self, sites: Sites) -> None:
        """Dense graphs and size limits make the whole stiffer than any subgraph of it."""
        # A coupling costs far less than a state.
        work = len(sites.fields) + (sites.couplings.nnz + sites.features.nnz) // 32
        least, most = _SEMICLASSICAL_RUNS
        layers = min(self._layers, _DEEPEST_WHOLE, 4 * _SEMICLASSICAL_WORK // (least * work))
        if layers < min(self._layers, _DEEPEST_SUBGRAPHS):
            self.note += ", which is too large to check them on"
            return
        runs = int(np.clip(_SEMICLASSICAL_WORK // (layers * work), least, most))
        energy, trials = Semiclassical(sites, runs, self._rng).energy, AngleTrials(self._deadline)
        starts = stretched(self.values, layers), ramp(layers)
        transferred, on_ramp = (trials.run(energy, start) for start in starts)
        try:
            for start in starts:
                rescale(energy, start, _RESCALING_RUNS, trials)
        finally:
            rival = min(on_ramp, (1 - _FALSE_GAIN) * trials.least)
            rival += _DEEP_ERROR * abs(rival) if layers > _SHALLOW else 0
            if trials.best is not None and transferred > rival:
                self.values, self.source = trials.best, "semiclassical"
                self.note = "scaled by a semiclassical simulation of the whole model"
