"""Share the work out: build several networks, and anneal the best of them.

Every construction gets one try, the best one or two get up to 48 more, and the last 35% of the work
goes to the three best networks. The result never costs more than Sabre's, or for the depth goal is
never deeper.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .coupling import CouplingGraph, usable_part
from .network import ParityNetwork, Routed, RoutingTask, with_rotations

if TYPE_CHECKING:
    from .starts import Recipe

# Shares of the work: each recipe is tried once, then the good ones again and again. The finals
# anneal so many of the best networks further.
_SURVEY, _REPEAT, _FINALS = 0.15, 0.5, ((3, 0.15), (1, 0.2))
# The share of an attempt that goes to its recipe rather than to annealing.
_PLANNING = 0.5
# A recipe is good if it comes first, or second within this share of the first's rank.
_CLOSE = 0.08
# An attempt is worth repeating only with so many steps for each gate.
_SWEEPS, _MOST = 1000, 48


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

    def spent(self, steps: int) -> None:
        self.done += steps
        self.report(min(1.0, self.done / self.total))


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
    cooling = Cooling(task.parities, device, generator, task.rzz, shallow, meter.spent, task.ties)
    sabre = min(routings, key=cooling.rank if shallow else cooling.cost)

    def attempts(recipes: list[Recipe], share: float) -> list[tuple[ParityNetwork, Recipe]]:
        steps = int(share * meter.total) // len(recipes)
        planning, made = int(_PLANNING * steps), []
        for recipe in recipes:
            network = recipe(planning)
            meter.spent(planning)
            made.append((cooling.cooled(network, steps - planning), recipe))
        return sorted(made, key=lambda attempt: cooling.rank(attempt[0]))

    tried = attempts([lambda steps: sabre, *starts.recipes()], _SURVEY)
    # Ties across couplers that are better than the median can make a rank negative.
    least = cooling.rank(tried[0][0])[0]
    bar = least + _CLOSE * abs(least)
    good = [recipe for network, recipe in tried[:2] if cooling.rank(network)[0] <= bar]
    repeats = int(
        np.clip(_REPEAT * meter.total // (_SWEEPS * max(1, len(tried[0][0].gates))), 1, _MOST)
    )
    tried += attempts([good[number % len(good)] for number in range(repeats)], _REPEAT)
    networks = sorted((network for network, _ in tried), key=cooling.rank)
    for count, share in _FINALS:
        steps = int(share * meter.total) // len(networks[:count])
        networks = [cooling.cooled(network, steps) for network in networks[:count]]
        networks.sort(key=cooling.rank)
    if not shallow:
        # The rank gives some weight to depth, which must not leave Sabre ahead on gates.
        networks = [network for network in networks if cooling.cost(network) <= cooling.cost(sabre)]
    return [*networks, sabre]


def _steps(task: RoutingTask, gates: int) -> int:
    """The annealing steps for a layer that Sabre routes in so many gates."""
    steps = task.effort * min(20 * gates**2, 1_700_000 + 300 * gates, 6_000_000)
    # A step takes longer when it has to weigh each word.
    return steps if task.goal == "cnots" and task.errors is None else steps * 2 // 3
