"""Small connected pieces of a model, whose best angles are close to those of the whole."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.qaoa.clusters import Clusters, spread
from qgcir.solving.qaoa.sites import Sites


class Pieces(NamedTuple):
    """`kept` is the share of their sites' couplings, by variance, that lies inside the pieces."""

    clusters: list[Clusters]
    kept: float


def pieces(sites: Sites, count: int, states: int, rng: np.random.Generator) -> Pieces:
    """So many pieces of up to so many `states`, or of two sites if that is more."""
    totals = sites.strengths.sum(axis=1)
    strengths = totals / 2 + sites.field_strengths
    order = np.argsort(strengths, kind="stable")
    clusters, kept = [], []
    for root in order[np.repeat(*spread(strengths[order], count, rng))].tolist():
        members = _grow(sites, root, states, rng)
        inside = sites.strengths[members][:, members].toarray()
        kept.append(inside.sum() / totals[members].sum() if inside.any() else 1)
        # The couplings inside grow to make up for the variance of those that are cut.
        energies = _energies(sites, members, (inside > 0) / math.sqrt(kept[-1])).reshape(-1, 1)
        # Strong sites are drawn more often, so their pieces must not also count for more.
        weight = float(strengths.sum() / strengths[members].sum() / count)
        shape = sum((sites.shapes[site] for site in members), ())
        clusters.append(Clusters(shape, energies, weight * energies))
    return Pieces(clusters, float(np.mean(kept)))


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


def _energies(sites: Sites, members: list[int], gains: Array) -> Array:
    """With an axis for each member, and each pair's coupling times its entry of `gains`."""
    grid = np.ix_(*map(range, sites.sizes[members]))
    energies = np.zeros(sites.sizes[members], dtype=np.float32)
    for site, axis in zip(members, grid, strict=True):
        energies += sites.fields[sites.states(site)][axis]
    for one, other in np.argwhere(np.triu(gains)):
        table = sites.coupling(members[one], members[other])
        energies += gains[one, other] * table[grid[one], grid[other]]
    return energies
