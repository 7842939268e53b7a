"""A network that visits all pairs of variables, on a caterpillar: a path with leaves beside it.

Each variable in turn is the pivot. It travels along the path, adds its wire to all those that have
not been the pivot yet, and then stays behind. Those wires hold their own variable plus the last
pivot, as does the new pivot's wire, so the last pivot cancels:

    at first     a     b     c     d
    pivot a      a     a+b   a+c   a+d
    pivot b      a     a+b   b+c   b+d
    pivot c      a     a+b   b+c   c+d

A pair takes two CNOTs on the path, where the pivot also moves on, and one at a leaf. A ladder of
CNOTs restores the wires. Compare Dreier et al., "Connectivity-aware synthesis of quantum
algorithms".
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from .coupling import CouplingGraph
from .network import ParityNetwork, cnots

# Each site of the spine, in order, with its leaves.
Caterpillar = list[tuple[int, list[int]]]

_TRIES = 40


def caterpillar(
    host: CouplingGraph, count: int, generator: np.random.Generator
) -> Caterpillar | None:
    """So many sites with a short and cheap spine. None if there is none, or it has no leaves."""

    def price(body: Caterpillar) -> float:
        spine = sum(host.costs[a, b] for (a, _), (b, _) in pairwise(body))
        return float(2 * spine + sum(host.costs[site, leaves].sum() for site, leaves in body))

    grown = (_grown(host, count, generator) for _ in range(_TRIES))
    return min((body for body in grown if body and len(body) < count - 2), key=price, default=None)


def _grown(host: CouplingGraph, count: int, generator: np.random.Generator) -> Caterpillar | None:
    site = int(generator.integers(host.size))
    body: Caterpillar = []
    used = {site}
    while True:
        leaves = [other for other in host.neighbours[site] if other not in used]
        leaves = generator.permutation(leaves).tolist()[: count - len(used)]
        used.update(leaves)
        body.append((site, leaves))
        if len(used) == count:
            return body
        if not leaves:
            return None
        site = max(leaves, key=lambda leaf: len(set(host.neighbours[leaf]) - used))
        leaves.remove(site)


def all_pairs_network(body: Caterpillar, host: CouplingGraph) -> ParityNetwork:
    sites = [each for site, leaves in body for each in (site, *leaves)]
    pairs: list[tuple[int, int]] = []
    pivots = sites[::-1]
    for number, home in enumerate(pivots):
        active = set(pivots[number:])
        spine = [(site, leaves) for site, leaves in body if site in active]
        stops = [site for site, _ in spine]
        if home != stops[-1]:
            stops.append(home)
        for position, site in enumerate(stops):
            leaves = spine[position][1] if position < len(spine) else []
            pairs += [(site, leaf) for leaf in leaves if leaf in active and leaf != home]
            if site != home:
                pairs += [(stops[position + 1], site), (site, stops[position + 1])]
    # Each pivot ends with the parity of its variable and that of the pivot before.
    pairs += [step for ends in pairwise(pivots) for step in host.distant_cx(*ends)]
    return ParityNetwork.of(host.size, sites, cnots(pairs))
