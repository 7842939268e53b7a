"""The line SWAP strategy: exchange the even pairs, then the odd ones, until all edges have met."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array

from .meetings import Plan, links_of, placement

_TRIES = 8
_HOT, _COLD = 0.6, 0.15
# An edge that meets too late costs 1, and this much more for each round that it is late.
_SLOPE = 0.15


def brickwork_plans(
    edges: Array, size: int, steps: int, generator: np.random.Generator
) -> list[Plan]:
    """The vertices in their own order, and in one that is annealed to need few rounds."""
    links = links_of(edges, size)
    plans: list[Plan] = []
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
                found = placement(links, table, heat, generator)
                best = min(best, found, key=needed)
                aim = min(needed(best) - 1, (aim + needed(best) + 1) // 2)
            orders.append(best)
        for sites in orders:
            lefts = np.concatenate([np.zeros(0, dtype=np.int64), *rounds[: needed(sites)]])
            plans.append(Plan(sites, np.column_stack([lefts, lefts + 1])))
    return plans


def _first_meetings(rounds: list[Array], size: int) -> Array:
    """After how many rounds the vertices that start on two sites are first neighbours."""
    met, holders = np.full((size, size), size), np.arange(size)
    np.fill_diagonal(met, 0)
    for number, lefts in enumerate(rounds):
        met[holders[:-1], holders[1:]] = np.minimum(met[holders[:-1], holders[1:]], number)
        holders[lefts], holders[lefts + 1] = holders[lefts + 1], holders[lefts]
    return np.asarray(np.minimum(met, met.T))
