"""A network for all pairs on a caterpillar: a path, the spine, with leaves beside it.

Every active wire holds the parity of its own variable and the last courier's. The next courier
XORs itself onto all of them and retires. That takes two CNOTs on the spine, where it also moves
on, but only one for a leaf.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from .chip import Chip
from .network import Network, cnots

# Each site of the spine, in order, with its leaves.
Caterpillar = list[tuple[int, list[int]]]

_TRIES = 40


def caterpillar(host: Chip, count: int, generator: np.random.Generator) -> Caterpillar | None:
    """So many sites with a short and cheap spine. None if there is none, or it has no leaves."""

    def price(body: Caterpillar) -> float:
        spine = sum(host.costs[a, b] for (a, _), (b, _) in pairwise(body))
        return float(2 * spine + sum(host.costs[site, leaves].sum() for site, leaves in body))

    grown = (_grown(host, count, generator) for _ in range(_TRIES))
    return min((body for body in grown if body and len(body) < count - 2), key=price, default=None)


def _grown(host: Chip, count: int, generator: np.random.Generator) -> Caterpillar | None:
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


def courier_network(body: Caterpillar, host: Chip) -> Network:
    sites = [each for site, leaves in body for each in (site, *leaves)]
    pairs: list[tuple[int, int]] = []
    retired = sites[::-1]
    for number, home in enumerate(retired):
        active = set(retired[number:])
        spine = [(site, leaves) for site, leaves in body if site in active]
        stops = [site for site, _ in spine]
        if home != stops[-1]:
            stops.append(home)
        for position, site in enumerate(stops):
            leaves = spine[position][1] if position < len(spine) else []
            pairs += [(site, leaf) for leaf in leaves if leaf in active and leaf != home]
            if site != home:
                pairs += [(stops[position + 1], site), (site, stops[position + 1])]
    # Each courier ends with the parity of its variable and that of the courier before.
    pairs += [step for ends in pairwise(retired) for step in host.distant_cx(*ends)]
    return Network.of(host.size, sites, cnots(pairs))
