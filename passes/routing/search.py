"""Share the work out: build many networks, and anneal the best of them further.

1. Survey. Every construction makes one network, which is annealed briefly.
2. Restarts. The best one or two constructions make more, until several have come out equally well.
3. Finals. The best networks are annealed for longer, round after round, until that stops gaining.

Each piece of work has its own random numbers, so threads do not change the result. That never
costs more than Sabre's, or for the depth goal is never deeper.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qgcir.base.threads import in_threads, stop_if_unwanted

from .coupling import CouplingGraph, usable_part
from .network import ParityNetwork, Routed, RoutingTask, with_rotations

if TYPE_CHECKING:
    from .annealing import Cooling
    from .starts import Recipe

# Shares of the work.
_SURVEY, _RESTARTS = 0.12, 0.4
# For each round of the finals, how many networks take part and their share of the work.
_FINALS = ((4, 0.12), (2, 0.12), (2, 0.24))
# The share of an attempt that goes to its recipe rather than to annealing.
_PLANNING = 0.6
# A recipe is good if it comes first, or second within this share of the first's rank.
_CLOSE = 0.05
# A restart takes at least so many steps for each gate. They run in waves, up to a limit.
_SWEEPS, _WAVE, _MOST_WAVES = 1000, 8, 6
# If so many attempts tie for the best, there is hardly a better one to find.
_AGREEING = 4


def route(task: RoutingTask, progress: Callable[[float], None] | None = None) -> Routed:
    """The best layer that `task.effort` finds. `progress` is told the share of the work done."""
    device, qubits = usable_part(task)
    report = progress or (lambda share: None)
    if any(len(parity) > 1 for parity in task.parities) or task.ties:
        networks = _search(task, device, report)
    else:
        networks = [ParityNetwork.of(device.size, np.arange(task.variables), [])]
    # The annealer knows parities by their hashes. Should two collide, a start is still right.
    checked = (with_rotations(network, task.parities, task.variables) for network in networks)
    routed = next(layer for layer in checked if layer)
    report(1.0)
    gates = routed.gates.copy()
    gates[:, 1:3] = np.where(gates[:, 1:3] < 0, -1, qubits[gates[:, 1:3]])
    return Routed(gates, qubits[routed.initial], qubits[routed.final])


@dataclass
class _Meter:
    total: int
    report: Callable[[float], None]
    done: int = 0
    lock: threading.Lock = field(default_factory=threading.Lock)

    def spent(self, steps: int) -> None:
        stop_if_unwanted()
        with self.lock:
            self.done += steps
            self.report(min(1.0, self.done / self.total))


class _Attempt(NamedTuple):
    rank: tuple[float, float]
    network: ParityNetwork
    recipe: Recipe


def _search(
    task: RoutingTask, device: CouplingGraph, report: Callable[[float], None]
) -> list[ParityNetwork]:
    """The annealed networks, the best first, and then a start that was not annealed."""
    from .annealing import Cooling
    from .starts import Starts

    report(0.0)
    generator = np.random.default_rng(task.seed % 2**64)
    starts = Starts(task, device, generator)
    routings = list(starts.routings())
    meter = _Meter(_steps(task, min(len(network.gates) for network in routings)), report)
    shallow = task.goal == "depth"
    cooling = Cooling(task.parities, device, task.rzz, shallow, meter.spent, task.ties)
    sabre = min(routings, key=cooling.rank if shallow else cooling.cost)
    search = _Portfolio(cooling, meter.total, generator)
    search.attempt([_given(sabre), *starts.recipes()], _SURVEY)
    search.restart()
    search.refine()
    networks = [attempt.network for attempt in search.attempts]
    if not shallow:
        # The rank gives some weight to depth, which must not leave Sabre ahead on gates.
        networks = [network for network in networks if cooling.cost(network) <= cooling.cost(sabre)]
    return [*networks, sabre]


@dataclass
class _Portfolio:
    """The `attempts` so far, the best first, of a search that may take so many `steps`."""

    cooling: Cooling
    steps: int
    generator: np.random.Generator
    attempts: list[_Attempt] = field(default_factory=list)

    def attempt(self, recipes: list[Recipe], share: float, planning: float = _PLANNING) -> None:
        """Build a network by each recipe and anneal it, in this `share` of the steps."""
        steps = int(share * self.steps) // len(recipes)
        planned = int(planning * steps)

        def make(order: tuple[Recipe, np.random.Generator]) -> _Attempt:
            recipe, generator = order
            network = recipe(planned, generator)
            self.cooling.spent(planned)
            network = self.cooling.cooled(network, steps - planned, generator)
            return _Attempt(self.cooling.rank(network), network, recipe)

        orders = zip(recipes, self.generator.spawn(len(recipes)), strict=True)
        self.attempts += in_threads(make, orders)
        self.attempts.sort(key=lambda attempt: attempt.rank)

    def restart(self) -> None:
        """Try the one or two good recipes again, in pairs, which keep two cores busy."""
        best = self.attempts[0]
        # Ties across couplers that are better than the median can make a rank negative.
        bar = best.rank[0] + _CLOSE * abs(best.rank[0])
        good = [each.recipe for each in self.attempts[:2] if each.rank[0] <= bar]
        affordable = _RESTARTS * self.steps / (_SWEEPS * max(1, len(best.network.gates)))
        waves = int(np.clip(affordable // _WAVE, 1, _MOST_WAVES))
        pairs = int(np.clip(affordable, 2, _WAVE)) // 2
        for _ in range(waves):
            self.attempt([good[0], good[-1]] * pairs, _RESTARTS / waves)
            if self._agree():
                break

    def refine(self) -> None:
        """Anneal the leaders again. Two rounds with no gain end that, or one if they agree."""
        idle = 0
        for count, share in _FINALS:
            before, leaders = self.attempts[0].rank, self.attempts[:count]
            del self.attempts[:count]
            self.attempt([_given(leader.network) for leader in leaders], share, planning=0)
            idle = idle + 1 if self.attempts[0].rank == before else 0
            if idle >= (1 if self._agree() else 2):
                break

    def _agree(self) -> bool:
        ranks = [attempt.rank for attempt in self.attempts]
        return ranks.count(ranks[0]) >= _AGREEING


def _given(network: ParityNetwork) -> Recipe:
    return lambda steps, generator: network


def _steps(task: RoutingTask, gates: int) -> int:
    """The annealing steps for a layer that Sabre routes in so many gates."""
    steps = task.effort * min(20 * gates**2, 1_700_000 + 300 * gates, 6_000_000)
    # A step takes longer when it has to weigh each word.
    return steps if task.goal == "cnots" and task.errors is None else steps * 2 // 3
