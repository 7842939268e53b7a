"""The schedules by which the annealer cools, for either goal."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .annealing import Annealer
from .chip import Chip
from .network import Network, Parities

_STAGES = 40
_HOT, _COLD, _FROZEN = 0.48, 0.24, 0.02
_DEADLINE, _LATENESS = 0.9, 0.5


@dataclass(frozen=True, eq=False)
class Cooling:
    """What stays the same from one run to the next. `spent` is told of the steps as they pass."""

    parities: Parities
    chip: Chip
    generator: np.random.Generator
    rzz: bool = False
    shallow: bool = False
    spent: Callable[[int], None] = lambda steps: None

    def rank(self, network: Network) -> tuple[float, float]:
        cost = round(network.cost(self.chip), 6)
        return (network.depth, cost) if self.shallow else (cost, network.depth)

    def cooled(self, network: Network, steps: int) -> Network:
        """The network after about so many steps of annealing, unless that made it worse."""
        annealer = Annealer(network, self.parities, self.chip, self.generator, self.rzz)
        stages = int(np.clip(steps // (4 * len(network.gates) + 1), 2, _STAGES))
        share = steps // stages + 1
        for temperature in np.linspace(_HOT, _COLD, stages)[1:]:
            if self.shallow:
                for _ in range(4):
                    annealer.run(
                        share // 4, temperature, int(_DEADLINE * annealer.depth), _LATENESS
                    )
            else:
                annealer.run(share, temperature)
            self.spent(share)
        lateness = 2 if self.shallow else 0.05
        annealer.run(
            share // 2, _FROZEN, int(0.8 * annealer.depth), 0.05 if not self.shallow else _LATENESS
        )
        annealer.run(share // 2, _FROZEN, annealer.depth - 1, lateness)
        self.spent(share)
        return min(annealer.network(), network, key=self.rank)
