"""Plans in which the ends of each edge meet: a placement, then exchanges of neighbours."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array

from .beam import MET, OPEN, OPEN_EDGES, Beam, Links, Moves, complete, improve_placement
from .chip import Chip

# The beam is this wide, or narrower if the work would not pay for so many searches.
_WIDTH, _SEARCHES = 12, 40
# The share of the work that goes to new placements.
_FRESH = 0.3
# What a search costs outside its kernel, in links looked at.
_OVERHEAD = 40_000


@dataclass(frozen=True, eq=False)
class Plan:
    """Vertex v starts on `sites[v]`. Every site has a vertex: those past the graph's are idle."""

    sites: Array
    exchanges: Array


class _Found(NamedTuple):
    """A plan whose exchanges are numbers of couplers."""

    cost: float
    sites: Array
    path: Array


def links_of(edges: Array, size: int) -> Links:
    edges = np.ascontiguousarray(edges, dtype=np.int64)
    order = np.argsort(edges.ravel(), kind="stable")
    first = np.searchsorted(edges.ravel()[order], np.arange(size + 1))
    return Links(first, edges[:, ::-1].ravel()[order], order // 2, edges)


def placement(links: Links, table: Array, heat: Array, generator: np.random.Generator) -> Array:
    """Sites that keep the edges' sum in `table` low, by a step of annealing at each `heat`."""
    sites, steps = generator.permutation(len(table)), len(heat)
    busy = np.unique(links.edges)
    pairs = np.column_stack([generator.choice(busy, steps), generator.choice(sites, steps)])
    slack = heat * generator.standard_exponential(steps)
    improve_placement(links, np.ascontiguousarray(table, dtype=float), sites, pairs, slack)
    return sites


class PlanSearch:
    """A search for a cheap plan on a host. `Moves` explains `prices`, `merged` and `delay`."""

    def __init__(
        self,
        edges: Array,
        host: Chip,
        prices: Array,
        merged: float,
        delay: float,
        generator: np.random.Generator,
    ) -> None:
        self._links, self._generator = links_of(edges, host.size), generator
        self._hops = host.distances / np.median(host.costs[host.costs > 0])
        self._gaps = np.where(host.costs > 0, 0, (self._hops - 1).clip(min=0.5))
        keys = generator.integers(2**62, size=2 * host.size + len(edges)) * 2 + 1
        couplers = np.ascontiguousarray(host.couplers)
        self._moves = Moves(couplers, prices, merged, delay, host.distances, self._gaps, keys)
        self._step_work = len(couplers) * (2 + 4 * len(edges) // host.size) + len(edges)
        self._work, self._width = 0, 1

    def plan(self, work: int) -> Plan:
        """The best plan from about `work` looks at a link.

        A plan run backward is a plan too. So the search turns its plan round, keeps a random part,
        and completes that anew, again and again.
        """
        one_search = self._step_work * len(self._links.edges)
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
        return Plan(best.sites, self._moves.couplers[best.path])

    def _afresh(self) -> _Found:
        edges = self._links.edges
        looks = 20 + 4 * len(edges) // len(np.unique(edges))
        steps = max(1000, min(self._work // (12 * looks), 30 * self._hops.size, 2_000_000))
        self._work -= steps * looks
        table = self._hops ** self._generator.uniform(0.3, 1)
        heat = table.std() * np.linspace(1, 0.05, steps)
        sites = placement(self._links, table, heat, self._generator)
        room = 8 * len(edges) + 64
        while not (found := self._completed(sites, np.zeros(0, dtype=np.int64), room)):
            room *= 4
        return found

    def _completed(self, sites: Array, kept: Array, room: int) -> _Found | None:
        """A beam search under random estimates. None if it takes more exchanges than `room`."""
        reward, power, scale = self._generator.uniform((0.5, 0.6, 0.8), (3, 1.5, 2.5))
        estimates = scale * np.median(self._moves.prices) * (reward + self._gaps**power)
        moves = self._moves._replace(estimates=np.where(self._gaps > 0, estimates, 0))
        status = np.where(self._gaps[tuple(sites[self._links.edges].T)] > 0, OPEN, MET)
        start = np.concatenate([np.argsort(sites), sites, 0 * sites, status, [0, 0, 0]])
        start[OPEN_EDGES] = np.count_nonzero(status == OPEN)
        shape = 2, self._width
        states = np.tile(start.astype(np.int32), (*shape, 1))
        history = np.empty((room, self._width, 2), dtype=np.int32)
        beam = Beam(states, np.zeros(shape), np.zeros(shape, dtype=np.int64), history)
        path = np.zeros(room, dtype=np.int64)
        path[: len(kept)] = kept
        length, cost = complete(self._links, moves, beam, path, len(kept))
        searched = max(0, (room if length < 0 else length) - len(kept))
        self._work -= _OVERHEAD + 3 * self._gaps.size + self._width * self._step_work * searched
        return None if length < 0 else _Found(cost, sites, path[:length])


def _after(sites: Array, exchanges: Array) -> Array:
    holders = np.argsort(sites).tolist()
    for a, b in exchanges.tolist():
        holders[a], holders[b] = holders[b], holders[a]
    return np.argsort(holders)
