"""The schedules by which the annealer cools, for either goal."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .annealing import Annealer
from .chip import Chip
from .network import Network, Parities
from .task import Ties
from .ties import tie_cost

_STAGES = 60
# Temperatures, in gates. Not far above the first, a circuit on a grid grows without bound.
_HOT, _COLD, _FROZEN = 0.48, 0.24, 0.02
# What a step past the deadline costs: next to a ban, or too little to be worth a gate.
_STRICT, _GENTLE = 2.0, 0.04
# Where gates are the goal, a layer of depth still counts as so much of a gate.
_LAYER = 0.3
# The last share of a run, which works on the second goal.
_FINISH = 0.15


@dataclass(frozen=True, eq=False)
class Cooling:
    """What stays the same from one run to the next. `spent` is told of the steps as they pass."""

    parities: Parities
    chip: Chip
    generator: np.random.Generator
    rzz: bool = False
    shallow: bool = False
    spent: Callable[[int], None] = lambda steps: None
    ties: Ties = field(default_factory=dict)

    def cost(self, network: Network) -> float:
        return network.cost(self.chip) + tie_cost(self.ties, network, self.chip)

    def rank(self, network: Network) -> tuple[float, float]:
        """Less is better."""
        cost, depth = round(self.cost(network), 6), network.depth
        return (depth, cost) if self.shallow else (cost + _LAYER * depth, cost)

    def cooled(self, network: Network, steps: int) -> Network:
        """The network after about so many steps of annealing, unless that made it worse."""
        cool = self._for_depth if self.shallow else self._for_gates
        return min(cool(network, steps), network, key=self.rank)

    def _for_gates(self, network: Network, steps: int) -> Network:
        annealer = self._annealer(network)
        for share, temperature in _schedule(network, (1 - _FINISH) * steps, _HOT, _COLD):
            annealer.run(share, temperature)
            self.spent(share)
        for share, temperature in _schedule(network, _FINISH * steps, _COLD, _FROZEN):
            annealer.run(share, temperature, int(0.9 * annealer.depth), _GENTLE)
            self.spent(share)
        return annealer.network()

    def _for_depth(self, network: Network, steps: int) -> Network:
        """Keep the deadline one below the least depth so far. Then drop gates at that depth."""
        annealer, depth = self._annealer(network), network.depth
        for share, temperature in _schedule(network, (1 - _FINISH) * steps, 1.2 * _HOT, _COLD):
            annealer.run(share, temperature, depth - 1, _STRICT)
            if annealer.depth <= depth:
                network, depth = annealer.network(), annealer.depth
            self.spent(share)
        annealer = self._annealer(network)
        for share, temperature in _schedule(network, _FINISH * steps, 0.8 * _HOT, _FROZEN):
            annealer.run(share, temperature, annealer.depth, 100 * _STRICT)
            self.spent(share)
        return min(annealer.network(), network, key=self.rank)

    def _annealer(self, network: Network) -> Annealer:
        return Annealer(network, self.parities, self.chip, self.generator, self.rzz, ties=self.ties)


def _schedule(network: Network, steps: float, hot: float, cold: float) -> list[tuple[int, float]]:
    """The steps and the temperature of each stage. A stage is at least a sweep there and back."""
    stages = int(np.clip(steps // (8 * len(network.gates) + 1000), 1, _STAGES))
    return [(int(steps) // stages + 1, heat) for heat in np.linspace(hot, cold, stages + 1)[1:]]
