"""Small clusters of sites that stand for a whole model, and are simulated exactly.

`light_cones` serves one layer. The cost layer is diagonal, and the mixer does not matter outside
the one or two sites of the term that is read. So to those, all other sites are classical and in
uniformly random states. The estimate has no error but that of sampling, on any graph.

`subgraphs` serves more layers. Good angles differ little between models that look alike locally, so
those of a few connected subgraphs carry over. See Brandão et al., "For fixed control parameters the
quantum approximate optimization algorithm's objective function value concentrates for typical
instances".
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from qgcir.base.exact import Array
from qgcir.solving.qaoa.sites import Sites
from qgcir.solving.qaoa.statevector import StateVector, even_parts

_CONES = 512
_AMPLITUDES = 2**19
# Random states of all sites, and the entries that they may take up.
_SURROUNDINGS = 2048
_ENTRIES = 2**22


def total_energy(clusters: Sequence[StateVector], values: Array) -> tuple[float, Array]:
    means, slopes = zip(*(batch.evaluate(values) for batch in clusters), strict=True)
    return sum(means), np.sum(slopes, axis=0)


def _spread(strengths: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """A systematic sample of `count` draws by strength: those drawn, and how often."""
    marks = (np.arange(count) + rng.random()) / count * strengths.sum()
    drawn = np.searchsorted(np.cumsum(strengths)[:-1], marks, side="right")
    return np.unique(drawn, return_counts=True)


def light_cones(sites: Sites, rng: np.random.Generator) -> list[StateVector]:
    """Systems whose energies add up to the model's, less its mean."""
    cones = list(_cones(sites, rng))
    pool = int(np.clip(_ENTRIES // len(sites.fields), 1, _SURROUNDINGS))
    marks = sites.draw(pool, rng)
    felt = sites.fields[:, None] + sites.felt(marks)
    amplitudes = sum(sites.sizes[members].prod() for members, _ in cones)
    each = int(np.clip(_AMPLITUDES // amplitudes, 1, pool))

    by_shape = defaultdict(list)
    for members, weight in cones:
        columns = rng.choice(pool, each, replace=False)
        own = [felt[sites.states(site), columns] for site in members]
        if len(members) == 1:
            energies, observed = own[0], sites.fields[sites.states(members[0])]
        else:
            observed = sites.coupling(*members)
            first, second = (marks[sites.states(site), columns] for site in members)
            # Each felt the other as a random state, which the coupling itself replaces.
            energies = (own[0] - observed @ second)[:, None] + (own[1] - observed.T @ first)
            energies = (energies + observed[:, :, None]).reshape(-1, each)
        observed = np.broadcast_to(observed.reshape(-1, 1) * (weight / each), energies.shape)
        by_shape[sum((sites.shapes[site] for site in members), ())].append((energies, observed))
    return [
        StateVector(even_parts(shape), *map(np.hstack, zip(*tables, strict=True)))
        for shape, tables in by_shape.items()
    ]


def _cones(sites: Sites, rng: np.random.Generator) -> Iterator[tuple[list[int], float]]:
    """The sites of each field and coupling that is read, and how many like it it stands for."""
    pairs = sparse.triu(sites.strengths, 1)
    singles = np.flatnonzero(sites.field_strengths)
    yield from _sample(singles[:, None], sites.field_strengths[singles], rng)
    yield from _sample(np.column_stack([pairs.row, pairs.col]), pairs.data, rng)


def _sample(
    members: Array, strengths: Array, rng: np.random.Generator
) -> Iterator[tuple[list[int], float]]:
    weights = np.ones(len(members))
    if len(members) > _CONES:
        order = np.argsort(strengths, kind="stable")
        drawn, times = _spread(strengths[order], _CONES, rng)
        members = members[order[drawn]]
        weights = times * strengths.sum() / (_CONES * strengths[order[drawn]])
    return zip(members.tolist(), weights.tolist(), strict=True)


class Subgraphs(NamedTuple):
    """`kept` is the share of their sites' couplings, by variance, that lies inside them."""

    clusters: list[StateVector]
    kept: float


def subgraphs(sites: Sites, count: int, states: int, rng: np.random.Generator) -> Subgraphs:
    """So many subgraphs of up to so many `states`, or of two sites if that is more."""
    totals = sites.strengths.sum(axis=1)
    strengths = totals / 2 + sites.field_strengths
    order = np.argsort(strengths, kind="stable")
    clusters, kept = [], []
    for root in order[np.repeat(*_spread(strengths[order], count, rng))].tolist():
        members = _grow(sites, root, states, rng)
        inside = sites.strengths[members][:, members].toarray()
        kept.append(inside.sum() / totals[members].sum() if inside.any() else 1)
        # The couplings inside grow to make up for the variance of those that are cut.
        energies = _energies(sites, members, (inside > 0) / math.sqrt(kept[-1])).reshape(-1, 1)
        # Strong sites are drawn more often, so their subgraphs must not also count for more.
        weight = float(strengths.sum() / strengths[members].sum() / count)
        shape = sum((sites.shapes[site] for site in members), ())
        clusters.append(StateVector(even_parts(shape), energies, weight * energies))
    return Subgraphs(clusters, float(np.mean(kept)))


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
