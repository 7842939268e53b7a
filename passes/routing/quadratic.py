"""Two ways to turn a plan of exchanges into gates that visit the parity of each edge."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array

from .chip import Chip
from .meetings import Plan
from .network import Gate, Network, cnots, swap
from .task import RZZ


def swap_network(plan: Plan, edges: Array, host: Chip, rzz: bool) -> Network:
    """An exchange is a SWAP, whose first CNOT shows the parity of the two for nothing."""
    holders = np.argsort(plan.sites).tolist()
    waiting = set(map(frozenset, edges.tolist()))
    for a, b in plan.exchanges.tolist():
        waiting.discard(frozenset((holders[a], holders[b])))
        holders[a], holders[b] = holders[b], holders[a]
    holders = np.argsort(plan.sites).tolist()
    gates: list[Gate] = []
    times = [0] * host.size

    def add(new: list[Gate]) -> None:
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
    return Network.of(host.size, plan.sites, gates)


def twine_network(plan: Plan) -> Network:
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
    return Network.of(size, plan.sites, cnots([*ladder[::-1], *exchanges, *ladder]))


def twine_prices(line: Chip) -> Array:
    """What an exchange on each coupler costs in `twine_network`."""
    costs = np.diag(line.costs, 1)
    return np.asarray(costs + np.append(costs[1:], 0))
