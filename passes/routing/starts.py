"""Which constructions give the networks from which annealing starts.

Sabre takes any terms. The others work on a graph: that of the variables, or that of the vertices if
they have `registers`. Terms that are no edge of it, such as the label count's, go to Sabre last.

    swaps           SWAPs on a compact region
    twine           exchanges of two CNOTs on a line
    line-strategy   even and odd rounds of SWAPs on a line, for the depth goal
    all-pairs       every pair of vertices, edge or not, for dense graphs
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np
from numpy.random import Generator

from qgcir.base.exact import Array

from .all_pairs import all_pairs_network, caterpillar
from .annealing import Cooling
from .coupling import CouplingGraph, compact_region, long_line
from .network import ParityNetwork, RoutingTask
from .registers import Expander, SlotGraph, Structure, grown_slots
from .sabre import embedded_network, followed_by, ladders, sabre_network
from .swaps import SwapPlanner, line_strategy_plans, swap_network, twine_network, twine_prices

# Makes a new network each time, with about the work of so many steps of annealing.
Recipe = Callable[[int, Generator], ParityNetwork]
Method = Literal["swaps", "twine", "line-strategy", "all-pairs"]

# A step of the annealer takes as long as so many looks at an edge in the search for a plan.
_LOOKS_PER_STEP = 100
_WIDEST_REGISTER = 10
# Visiting all pairs pays if this share of them are edges.
_DENSE = 0.7
# A grouping of the variables is tried if it leaves at most this share of the parities to Sabre.
_MOST_LEFT, _MOST_LEFT_BY_REGISTERS = 0.3, 0.9
# For each goal, a further round of exchanges costs as much as so many exchanges.
_DELAYS = {"cnots": 0.7, "depth": 4.0}
# The share of a SWAP's price that is left if it also serves an edge, without and with RZZ.
_MERGED, _MERGED_RZZ = 0.4, 2 / 3
# The share of the work on registers that goes to the plan rather than to annealing.
_PLAN_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Starts:
    """The ways to begin a task on a device."""

    task: RoutingTask
    device: CouplingGraph
    generator: Generator

    def routings(self) -> Iterator[ParityNetwork]:
        """Qiskit's placement and routing of each all-to-all network."""
        task = self.task
        # These CNOTs cancel, and only make Sabre bring tied variables together.
        tied = np.array(list(task.ties), dtype=np.int64).reshape(-1, 2).repeat(2, axis=0)
        for network in (*task.networks, ladders(task.parities)):
            pairs = np.concatenate([tied, network, tied])
            if embedded := embedded_network(pairs, task.variables, self.device):
                yield embedded
            else:
                trials = int(np.clip(500 * task.effort // len(pairs), 1, task.effort))
                yield sabre_network(
                    pairs, task.variables, self.device, trials, _seed(self.generator)
                )

    def recipes(self) -> Iterator[Recipe]:
        """Constructions on the graph of the variables, and on that of the registers."""
        line = np.array(long_line(self.device, self.task.variables, self.generator))
        for structure in self._structures():
            for slot_graph, method in self._layouts(line, structure):
                yield partial(self._build, structure, slot_graph, method)

    def _structures(self) -> Iterator[Structure]:
        groupings = [np.arange(self.task.variables)[:, None]]
        registers = np.asarray(self.task.registers)
        if registers.ndim == 2 and 1 < registers.shape[1] <= _WIDEST_REGISTER:
            free = np.unique(registers[(registers >= 0).all(axis=1)], axis=0)
            if len(np.unique(free)) == free.size:
                groupings.append(free)
        count = sum(len(parity) > 1 for parity in self.task.parities)
        for grouping in groupings:
            structure = Structure.of(self.task.parities, grouping)
            most_left = _MOST_LEFT if grouping.shape[1] == 1 else _MOST_LEFT_BY_REGISTERS
            if structure.shared and len(structure.rest) <= most_left * count:
                yield structure

    def _layouts(self, line: Array, structure: Structure) -> Iterator[tuple[SlotGraph, Method]]:
        device, generator = self.device, self.generator
        count, width = structure.registers.shape
        slots = line[: count * width].reshape(count, width)
        rows = [SlotGraph.of(device, slots, in_line=True)]
        if width == 1:
            areas = [SlotGraph.of(device, compact_region(device, 2 * count + 6)[:, None])]
        else:
            grown = [grown_slots(device, count, width, generator) for _ in range(16)]
            areas = [SlotGraph.of(device, some) for some in (slots, *grown) if some is not None]
            areas = sorted(areas, key=lambda slot_graph: slot_graph.spread)
            areas = list(
                {round(slot_graph.spread, 6): slot_graph for slot_graph in areas}.values()
            )[:2]
            order = long_line(areas[0].host, count, generator)
            rows.append(SlotGraph.of(device, areas[0].slots[order], in_line=True))
        row = min(rows, key=lambda slot_graph: slot_graph.spread)
        yield from ((area, "swaps") for area in areas)
        yield row, "twine"
        if self.task.goal == "depth":
            yield row, "line-strategy"
        elif len(structure.shared) >= _DENSE * count * (count - 1) / 2:
            if width == 1:
                areas = [SlotGraph.of(device, compact_region(device, 5 * count)[:, None])]
            yield from ((area, "all-pairs") for area in areas)

    def _build(
        self,
        structure: Structure,
        slot_graph: SlotGraph,
        method: Method,
        steps: int,
        generator: Generator,
    ) -> ParityNetwork:
        edges, shallow = structure.edges, self.task.goal == "depth"
        if slot_graph.slots.shape[1] == 1:
            coupled = self.device.costs[
                tuple(slot_graph.slots[slot_graph.host.couplers, 0].T)
            ].all()
            rzz = self.task.rzz and bool(coupled)
            network = self._planned(edges, slot_graph.host, method, rzz, steps, generator)
        else:
            # A gate saved between registers saves many on the device, so anneal before expanding.
            planning = int(steps * _PLAN_SHARE)
            network = self._planned(edges, slot_graph.host, method, False, planning, generator)
            cooling = Cooling(edges.tolist(), slot_graph.host, shallow=shallow)
            network = cooling.cooled(network, steps - planning, generator)
        network = self._expander.expand(network, slot_graph, structure, self.task.variables)
        if not structure.rest:
            return network
        return followed_by(
            network, structure.rest, structure.registers, self.device, _seed(generator)
        )

    def _planned(
        self,
        edges: Array,
        host: CouplingGraph,
        method: Method,
        rzz: bool,
        steps: int,
        generator: Generator,
    ) -> ParityNetwork:
        """A network on the host that visits the parity of each edge.

        Where there is no caterpillar for all pairs, SWAPs serve.
        """
        if method == "all-pairs" and (body := caterpillar(host, edges.max() + 1, generator)):
            return all_pairs_network(body, host)
        if method == "line-strategy":
            tries = int(np.clip(4 * steps, 1000, 16_000_000))
            plans = line_strategy_plans(edges, host.size, tries, generator)
            networks = (swap_network(plan, edges, host, rzz) for plan in plans)
            return min(networks, key=lambda network: network.depth)
        if method == "twine":
            prices, merged = twine_prices(host), 1.0
        else:
            prices, merged = 3 * host.costs[tuple(host.couplers.T)], _MERGED_RZZ if rzz else _MERGED
        delay = _DELAYS[self.task.goal] * float(np.median(prices))
        search = SwapPlanner(edges, host, prices, merged, delay, generator)
        plan = search.plan(_LOOKS_PER_STEP * steps)
        return twine_network(plan) if method == "twine" else swap_network(plan, edges, host, rzz)

    @cached_property
    def _expander(self) -> Expander:
        return Expander(self.device, self.task.seed)


def _seed(generator: Generator) -> int:
    return int(generator.integers(2**31))
