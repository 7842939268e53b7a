"""Networks for a graph, in which vertices change places until the ends of each edge have met.

Terms commute, so the edges may be served in any order. To visit a triangle on the line a-b-c, serve
ab and bc, exchange a and b, and serve ac. A plan is such a placement and list of exchanges.

`SwapPlanner` anneals a placement, and finds the exchanges by beam search. `line_strategy_plans`
exchanges the even and the odd pairs of a line in turn, as in Weidenfeller et al., "Scaling of the
quantum approximate optimization algorithm on superconducting qubit based hardware".

`swap_network` then makes each exchange a SWAP. `twine_network` needs only two CNOTs for one, by the
Parity Twine of Dreier et al., "Connectivity-aware synthesis of quantum algorithms".
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array

from .beam import MET, OPEN, OPEN_EDGES, Beam, EdgeLists, Moves, complete, improve_placement
from .coupling import CouplingGraph
from .network import RZZ, ParityNetwork, Row, cnots, swap

# The beam is this wide, or narrower if the work would not pay for so many searches.
_WIDTH, _SEARCHES = 12, 40
# The share of the work that goes to new placements.
_FRESH = 0.3
# What a search costs outside its kernel, in edges looked at.
_OVERHEAD = 40_000

_TRIES = 8
_HOT, _COLD = 0.6, 0.15
# An edge that meets too late costs 1, and this much more for each round that it is late.
_SLOPE = 0.15


@dataclass(frozen=True, eq=False)
class SwapPlan:
    """Vertex v starts on `sites[v]`. Every site has a vertex: those past the graph's are idle."""

    sites: Array
    exchanges: Array


class _Found(NamedTuple):
    """A plan whose exchanges are numbers of couplers."""

    cost: float
    sites: Array
    path: Array


def edge_lists(edges: Array, size: int) -> EdgeLists:
    edges = np.ascontiguousarray(edges, dtype=np.int64)
    order = np.argsort(edges.ravel(), kind="stable")
    first = np.searchsorted(edges.ravel()[order], np.arange(size + 1))
    return EdgeLists(first, edges[:, ::-1].ravel()[order], order // 2, edges)


def placement(lists: EdgeLists, table: Array, heat: Array, generator: np.random.Generator) -> Array:
    """Sites that keep the edges' sum in `table` low, by a step of annealing at each `heat`."""
    sites, steps = generator.permutation(len(table)), len(heat)
    busy = np.flatnonzero(np.diff(lists.first))
    pairs = np.column_stack([generator.choice(busy, steps), generator.choice(sites, steps)])
    slack = heat * generator.standard_exponential(steps)
    improve_placement(lists, np.ascontiguousarray(table, dtype=float), sites, pairs, slack)
    return sites


class SwapPlanner:
    """A search for a cheap plan on a host. `Moves` explains `prices`, `merged` and `delay`."""

    def __init__(
        self,
        edges: Array,
        host: CouplingGraph,
        prices: Array,
        merged: float,
        delay: float,
        generator: np.random.Generator,
    ) -> None:
        self._lists, self._generator = edge_lists(edges, host.size), generator
        self._hops = host.distances / np.median(host.costs[host.costs > 0])
        self._gaps = np.where(host.costs > 0, 0, (self._hops - 1).clip(min=0.5))
        lengths, which = np.unique(self._gaps, return_inverse=True)
        self._gap_lengths = lengths, which.reshape(self._gaps.shape)
        self._typical_price = float(np.median(prices))
        keys = generator.integers(2**62, size=2 * host.size + len(edges)) * 2 + 1
        couplers = np.ascontiguousarray(host.couplers)
        self._moves = Moves(couplers, prices, merged, delay, host.distances, self._gaps, keys)
        self._step_work = len(couplers) * (2 + 4 * len(edges) // host.size) + len(edges)
        self._work, self._width = 0, 1

    def plan(self, work: int) -> SwapPlan:
        """The best plan from about `work` looks at an edge.

        A plan run backward is a plan too. So the search turns its plan round, keeps a random part,
        and completes that anew, again and again.
        """
        one_search = self._step_work * len(self._lists.edges)
        self._work, self._width = work, int(np.clip(work // (_SEARCHES * one_search), 1, _WIDTH))
        best = self._afresh()
        while self._work > (1 - _FRESH) * work and len(best.path):
            best = min(best, self._afresh(), key=lambda found: found.cost)
        while self._work > 0 and len(best.path):
            _, sites, path = best
            if self._generator.random() < 0.5:
                sites, path = _after(sites, self._moves.couplers[path]), path[::-1]
            kept = path[: self._generator.integers(len(path))]
            found = self._completed(sites, kept, len(path) * 5 // 4 + 4)
            if found and found.cost <= best.cost + 1e-6:
                best = found
        return SwapPlan(best.sites, self._moves.couplers[best.path])

    def _afresh(self) -> _Found:
        edges = self._lists.edges
        looks = 20 + 4 * len(edges) // len(np.flatnonzero(np.diff(self._lists.first)))
        steps = max(1000, min(self._work // (12 * looks), 30 * self._hops.size, 2_000_000))
        self._work -= steps * looks
        table = self._hops ** self._generator.uniform(0.3, 1)
        heat = table.std() * np.linspace(1, 0.05, steps)
        sites = placement(self._lists, table, heat, self._generator)
        room = 8 * len(edges) + 64
        while not (found := self._completed(sites, np.zeros(0, dtype=np.int64), room)):
            room *= 4
        return found

    def _completed(self, sites: Array, kept: Array, room: int) -> _Found | None:
        """A beam search under random estimates. None if it takes more exchanges than `room`."""
        reward, power, scale = self._generator.uniform((0.5, 0.6, 0.8), (3, 1.5, 2.5))
        lengths, which = self._gap_lengths
        estimates = scale * self._typical_price * (reward + lengths**power) * (lengths > 0)
        moves = self._moves._replace(estimates=estimates[which])
        status = np.where(self._gaps[tuple(sites[self._lists.edges].T)] > 0, OPEN, MET)
        start = np.concatenate([np.argsort(sites), sites, 0 * sites, status, [0, 0, 0]])
        start[OPEN_EDGES] = np.count_nonzero(status == OPEN)
        shape = 2, self._width
        states = np.full((*shape, len(start)), start, dtype=np.int32)
        history = np.empty((room, self._width, 2), dtype=np.int32)
        beam = Beam(states, np.zeros(shape), np.zeros(shape, dtype=np.int64), history)
        path = np.zeros(room, dtype=np.int64)
        path[: len(kept)] = kept
        length, cost = complete(self._lists, moves, beam, path, len(kept))
        searched = max(0, (room if length < 0 else length) - len(kept))
        self._work -= _OVERHEAD + 3 * self._gaps.size + self._width * self._step_work * searched
        return None if length < 0 else _Found(cost, sites, path[:length])


def _after(sites: Array, exchanges: Array) -> Array:
    holders = np.argsort(sites).tolist()
    for a, b in exchanges.tolist():
        holders[a], holders[b] = holders[b], holders[a]
    return np.argsort(holders)


def line_strategy_plans(
    edges: Array, size: int, steps: int, generator: np.random.Generator
) -> list[SwapPlan]:
    """The vertices in their own order, and in one that is annealed to need few rounds."""
    lists = edge_lists(edges, size)
    plans: list[SwapPlan] = []
    for parity in (0, 1):
        rounds = [np.arange((parity + number) % 2, size - 1, 2) for number in range(size)]
        met = _first_meetings(rounds, size)

        def needed(sites: Array, met: Array = met) -> int:
            return int(met[sites[edges[:, 0]], sites[edges[:, 1]]].max())

        orders = [np.arange(size)]
        # Either first round serves a searched order about equally well.
        if parity == 0:
            best, aim = orders[0], needed(orders[0]) // 3
            for _ in range(_TRIES):
                table = np.where(met > aim, 1 + _SLOPE * (met - aim), 0)
                heat = np.linspace(_HOT, _COLD, steps // _TRIES + 1)
                found = placement(lists, table, heat, generator)
                best = min(best, found, key=needed)
                aim = min(needed(best) - 1, (aim + needed(best) + 1) // 2)
            orders.append(best)
        for sites in orders:
            lefts = np.concatenate([np.zeros(0, dtype=np.int64), *rounds[: needed(sites)]])
            plans.append(SwapPlan(sites, np.column_stack([lefts, lefts + 1])))
    return plans


def _first_meetings(rounds: list[Array], size: int) -> Array:
    """After how many rounds the vertices that start on two sites are first neighbours."""
    met, holders = np.full((size, size), size), np.arange(size)
    np.fill_diagonal(met, 0)
    for number, lefts in enumerate(rounds):
        met[holders[:-1], holders[1:]] = np.minimum(met[holders[:-1], holders[1:]], number)
        holders[lefts], holders[lefts + 1] = holders[lefts + 1], holders[lefts]
    return np.asarray(np.minimum(met, met.T))


def swap_network(plan: SwapPlan, edges: Array, host: CouplingGraph, rzz: bool) -> ParityNetwork:
    """An exchange is a SWAP, whose first CNOT shows the parity of the two for nothing."""
    holders = np.argsort(plan.sites).tolist()
    waiting = set(map(frozenset, edges.tolist()))
    for a, b in plan.exchanges.tolist():
        waiting.discard(frozenset((holders[a], holders[b])))
        holders[a], holders[b] = holders[b], holders[a]
    holders = np.argsort(plan.sites).tolist()
    gates: list[Row] = []
    times = [0] * host.size

    def add(new: list[Row]) -> None:
        _, a, b = new[0]
        times[a] = times[b] = max(times[a], times[b]) + len(new)
        gates.extend(new)

    def meet(sites: range | tuple[int, int]) -> None:
        pairs = [(a, b) for a in sites for b in host.neighbours[a]]
        while pairs := [(a, b) for a, b in pairs if frozenset((holders[a], holders[b])) in waiting]:
            a, b = min(pairs, key=lambda pair: max(times[pair[0]], times[pair[1]]))
            waiting.remove(frozenset((holders[a], holders[b])))
            add([(RZZ, a, b)] if rzz else cnots([(a, b), (a, b)]))

    # A pair gets its gates just before one of the two leaves, so they hold up no earlier exchange.
    for a, b in plan.exchanges.tolist():
        meet((a, b))
        add(swap(a, b))
        holders[a], holders[b] = holders[b], holders[a]
    meet(range(host.size))
    return ParityNetwork.of(host.size, plan.sites, gates)


def twine_network(plan: SwapPlan) -> ParityNetwork:
    """On a line, let each site hold the parity of its vertex and the one before.

    An exchange then takes two CNOTs, and the pairs that it makes neighbours are already on wires.
    """
    size = len(plan.sites)
    ladder = [(site, site + 1) for site in range(size - 1)]
    exchanges = [
        (site, other)
        for site in plan.exchanges.max(axis=1).tolist()
        for other in (site - 1, site + 1)
        if other < size
    ]
    return ParityNetwork.of(size, plan.sites, cnots([*ladder[::-1], *exchanges, *ladder]))


def twine_prices(line: CouplingGraph) -> Array:
    """What an exchange on each coupler costs in `twine_network`."""
    costs = np.diag(line.costs, 1)
    return np.asarray(costs + np.append(costs[1:], 0))
