"""Small connected pieces of a model, whose best angles are close to those of the whole."""

from __future__ import annotations

import math

import numpy as np

from qgcir.base.exact import Array
from qgcir.qaoa.clusters import Clusters, spread
from qgcir.qaoa.sites import Sites


def pieces(sites: Sites, count: int, states: int, rng: np.random.Generator) -> list[Clusters]:
    """Up to `count` pieces of up to so many `states`, or of two sites if that is more."""
    totals = sites.strengths.sum(axis=1)
    strengths = totals / 2 + sites.field_strengths
    order = np.argsort(strengths, kind="stable")
    made = []
    for root in order[np.repeat(*spread(strengths[order], count, rng))].tolist():
        members = _grow(sites, root, states, rng)
        energies = _energies(sites, members, totals).reshape(-1, 1)
        # Strong sites are drawn more often, so their pieces must not also count for more.
        weight = float(strengths.sum() / strengths[members].sum() / count)
        shape = sum((sites.shapes[site] for site in members), ())
        made.append(Clusters(shape, energies, weight * energies))
    return made


def _grow(sites: Sites, root: int, states: int, rng: np.random.Generator) -> list[int]:
    """Each site joins with a chance that follows its coupling to those before it."""
    members = [root]
    while True:
        pull = sites.strengths[members].sum(axis=0)
        pull[members] = 0
        if len(members) > 1:
            pull[sites.sizes * sites.sizes[members].prod() > states] = 0
        if not pull.any():
            return members
        members.append(int(rng.choice(len(pull), p=pull / pull.sum())))


def _energies(sites: Sites, members: list[int], totals: Array) -> Array:
    """The couplings inside grow to make up for the variance of those that are cut."""
    inside = sites.strengths[members][:, members].toarray()
    gain = math.sqrt(totals[members].sum() / inside.sum()) if inside.any() else 1
    grid = np.ix_(*map(range, sites.sizes[members]))
    energies = np.zeros(sites.sizes[members], dtype=np.float32)
    for site, axis in zip(members, grid, strict=True):
        energies += sites.fields[sites.states(site)][axis]
    for one, other in np.argwhere(np.triu(inside)):
        table = sites.coupling(members[one], members[other])[grid[one], grid[other]]
        energies += gain * table
    return energies
