"""Plans in which the ends of each edge meet: a placement, then exchanges of neighbours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qgcir.base.exact import Array

from .beam import MET, OPEN, OPEN_EDGES, Beam, Links, Moves, complete, improve_placement
from .chip import Chip

_WIDTH, _TRIES = 12, 40
# What a round of the search costs outside its kernel, in links looked at.
_OVERHEAD = 40_000


@dataclass(frozen=True, eq=False)
class Plan:
    """Vertex v starts on `sites[v]`. Every site has a vertex: those past the graph's are idle."""

    sites: Array
    exchanges: Array


def links_of(edges: Array, size: int) -> Links:
    edges = np.ascontiguousarray(edges, dtype=np.int64)
    order = np.argsort(edges.ravel(), kind="stable")
    first = np.searchsorted(edges.ravel()[order], np.arange(size + 1))
    return Links(first, edges[:, ::-1].ravel()[order], order // 2, edges)


def placement(links: Links, table: Array, steps: int, generator: np.random.Generator) -> Array:
    """Sites for the vertices that keep the edges' sum in `table` low, by annealing."""
    sites = generator.permutation(len(table))
    busy = np.unique(links.edges)
    pairs = np.column_stack([generator.choice(busy, steps), generator.choice(sites, steps)])
    slack = table.std() * np.geomspace(1.5, 0.03, steps) * generator.exponential(size=steps)
    improve_placement(links, np.ascontiguousarray(table), sites, pairs, slack)
    return sites


def searched_plan(
    edges: Array,
    host: Chip,
    prices: Array,
    merged: float,
    delay: float,
    work: int,
    generator: np.random.Generator,
) -> Plan:
    """A cheap plan, with the costs that `Moves` explains, from about `work` looks at a link.

    A plan run backward is a plan too. So the search turns its plan round, keeps a random part, and
    completes that with a beam search under random estimates, again and again.
    """
    links = links_of(edges, host.size)
    step_work = len(host.couplers) * (2 + 4 * len(edges) // host.size) + len(edges)
    width = int(np.clip(work // (_TRIES * step_work * len(edges)), 1, _WIDTH))
    look = 20 + 4 * len(edges) // len(np.unique(edges))
    keys = generator.integers(2**62, size=2 * host.size + len(edges)) * 2 + 1
    unit = float(np.median(host.costs[host.costs > 0]))
    gaps = np.where(host.costs > 0, 0, (host.distances / unit - 1).clip(min=0.5))
    couplers = np.ascontiguousarray(host.couplers)
    shape = (2, width)
    states = np.zeros((*shape, 3 * host.size + len(edges) + 3), dtype=np.int32)

    def completed(sites: Array, kept: Array, room: int) -> tuple[float, Array, Array]:
        nonlocal work
        reward, power = generator.uniform(0, 1), generator.uniform(0.3, 1.2)
        scale = np.median(prices) * generator.uniform(0.4, 1.2)
        estimates = np.where(gaps > 0, scale * (reward + gaps**power), 0)
        moves = Moves(
            couplers, prices, float(merged), float(delay), host.distances, estimates, keys
        )
        status = np.where(gaps[sites[edges[:, 0]], sites[edges[:, 1]]] > 0, OPEN, MET)
        rounds = np.zeros(host.size)
        states[0, 0] = np.concatenate([np.argsort(sites), sites, rounds, status, [0, 0, 0]])
        states[0, 0, OPEN_EDGES] = np.count_nonzero(status == OPEN)
        history = np.empty((room, width, 2), dtype=np.int32)
        beam = Beam(states, np.zeros(shape), np.zeros(shape, dtype=np.int64), history)
        path = np.zeros(room, dtype=np.int64)
        path[: len(kept)] = kept
        length, cost = complete(links, moves, beam, path, len(kept))
        work -= (
            _OVERHEAD
            + 3 * gaps.size
            + width * step_work * max(0, (room if length < 0 else length) - len(kept))
        )
        return (np.inf if length < 0 else cost), sites, path[:length]

    def afresh() -> tuple[float, Array, Array]:
        nonlocal work
        steps = int(np.clip(work // (12 * look), 1000, 30 * host.size**2))
        steps = min(steps, 2_000_000)
        work -= steps * look
        sites = placement(
            links, (host.distances / unit) ** generator.uniform(0.3, 1), steps, generator
        )
        room = 4 * len(edges) + 64
        while (found := completed(sites, np.zeros(0, dtype=np.int64), room))[0] == np.inf:
            room *= 4
        return found

    best, total = afresh(), work
    while work > 0.7 * total and len(best[2]):
        best = min(best, afresh(), key=lambda found: found[0])
    while work > 0 and len(best[2]):
        cost, sites, path = best
        if generator.random() < 0.5:
            sites, path = _after(sites, couplers[path]), path[::-1]
        found = completed(sites, path[: generator.integers(len(path))], len(path) * 5 // 4 + 4)
        if found[0] <= cost + 1e-6:
            best = found
    return Plan(best[1], couplers[best[2]])


def _after(sites: Array, exchanges: Array) -> Array:
    holders = np.argsort(sites).tolist()
    for a, b in exchanges.tolist():
        holders[a], holders[b] = holders[b], holders[a]
    return np.argsort(holders)


def brickwork_plans(
    edges: Array, size: int, steps: int, generator: np.random.Generator
) -> list[Plan]:
    """The line SWAP strategy: exchange the even pairs, then the odd ones, until all have met.

    The vertices stand in their own order, or in one that is searched to need few rounds.
    """
    links, plans = links_of(edges, size), []
    for parity in (0, 1):
        rounds = [np.arange((parity + number) % 2, size - 1, 2) for number in range(size)]
        met, holders = np.full((size, size), size), np.arange(size)
        for number, lefts in enumerate(rounds):
            met[holders[:-1], holders[1:]] = np.minimum(met[holders[:-1], holders[1:]], number)
            holders[lefts], holders[lefts + 1] = holders[lefts + 1], holders[lefts]
        met = np.minimum(met, met.T)
        np.fill_diagonal(met, 0)

        def needed(sites: Array, met: Array = met) -> int:
            return int(met[sites[edges[:, 0]], sites[edges[:, 1]]].max())

        best = np.arange(size)
        for _ in range(6):
            table = np.maximum(0.0, met + 1 - needed(best) * generator.uniform(0.7, 1)) ** 0.5
            best = min(best, placement(links, table, steps, generator), key=needed)
        for sites in (np.arange(size), best):
            lefts = np.concatenate([np.zeros(0, dtype=np.int64), *rounds[: needed(sites)]])
            plans.append(Plan(sites, np.column_stack([lefts, lefts + 1])))
    return plans
